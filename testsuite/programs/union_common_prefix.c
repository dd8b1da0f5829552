/* Structs in a union share their first members. */
union message {
  struct { short kind, length; } header;
  struct { short kind, length; int code; } error;
  struct { short kind, length; char text[6]; } note;
};

static union message make(void) { return (union message){.note = {2, 5, "hello"}}; }

int main(void) {
  union message m = make();
  m.error.length += 10;
  return m.header.kind * m.header.length + (m.error.code >> 8 & 0xff) + sizeof m;
}
