/* Case values are converted to the promoted type of the selector. */
static int wide(unsigned long long x) {
  switch (x) {
  case -1: return 1;
  case 0xffffffff: return 2;
  case 1ULL << 32: return 4;
  }
  return 0;
}

static int narrow(unsigned char x) {
  switch (x) {
  case -1: return 100;
  case 255: return 8;
  }
  return 0;
}

int main(void) { return wide(~0ULL) + wide(~0u) * 5 + wide(0x100000000) * 7 + wide(0) + narrow(-1); }
