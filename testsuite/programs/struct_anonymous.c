/* Members of anonymous structs and unions belong to the enclosing type. */
struct colour {
  int id;
  union {
    struct {
      unsigned char red, green, blue, alpha;
    };
    unsigned packed;
  };
};

int main(void) {
  struct colour c = {.id = 3, .green = 20, 30};
  c.packed += 0x01000005;
  return c.id + c.red + c.green + c.blue * 2 + c.alpha * 100;
}
