/* An unnamed `unsigned __int128` parameter is a type, not a name. */
static int top_byte(unsigned __int128);
static int sign(signed __int128);

int main(void) {
  unsigned __int128 value = 0x5a;
  return top_byte(value << 120) + sign(-(__int128)(value << 70));
}

static int top_byte(unsigned __int128 value) { return value >> 120; }
static int sign(signed __int128 value) { return value < 0 ? -1 : 1; }
