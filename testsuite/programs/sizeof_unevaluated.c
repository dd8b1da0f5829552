/* The operand of sizeof is not evaluated. */
static int calls;
static long count(void) { return ++calls; }
static int decayed(char text[100]) { return sizeof(&text[0]) + (text[0] == 0); }

int main(void) {
  int i = 0, *none = 0;
  char text[100] = "";
  int total = sizeof(i++) + sizeof count() + sizeof *none + sizeof(1 / i) + sizeof "four" + sizeof text;
  total += sizeof(int (*)[5]) + sizeof(char[2][3]) + sizeof(i ? 'a' : 1.0);
  return total + decayed(text) + i * 50 + calls * 50;
}
