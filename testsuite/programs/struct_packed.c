/* The packed attribute, before the tag, after the body and on a member. */
struct __attribute__((packed)) before {
  char tag;
  int value;
};
struct after {
  char tag;
  long value;
} __attribute__((__packed__));
struct member {
  char tag;
  int value __attribute__((packed));
  short tail;
};

int main(void) {
  struct before b = {1, 0x04030201};
  struct after a[2] = {{1, 2}, {3, 40}};
  a[1].value += ((unsigned char *)&b)[3];
  return sizeof b + sizeof a * 2 + sizeof(struct member) * 4 + a[1].value;
}
