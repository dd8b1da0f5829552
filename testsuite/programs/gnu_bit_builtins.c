/* Builtins that count and swap bits. */
int main(void) {
  unsigned x = 0x00f01200;
  unsigned long long y = 0x0000100000000300;
  int total = __builtin_popcount(x) + __builtin_clz(x) * 2 + __builtin_ctz(x) * 3 + __builtin_ffs(x);
  total += __builtin_popcountll(y) + __builtin_clzll(y) + __builtin_ctzl(y) + __builtin_parity(x + 1);
  total += __builtin_bswap16(x) + (__builtin_bswap32(x) >> 12 & 0xf) + (__builtin_bswap64(y) >> 48);
  return total;
}
