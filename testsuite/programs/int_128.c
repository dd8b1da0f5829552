/* Products, shifts and division in __int128. */
static unsigned long long high_product(unsigned long long a, unsigned long long b) {
  return (unsigned __int128)a * b >> 64;
}

int main(void) {
  __int128 negative = -((__int128)1 << 100) / 12345;
  __uint128_t all = ~(__uint128_t)0;
  __int128_t rest = negative % 1000;
  unsigned long long high = high_product(0xfedcba9876543210, 0x123456789abcdef1);
  return (all * all + all / 77 + high - rest + sizeof negative) % 250 + 1;
}
