/* Loops whose trip count follows from the data. */
static unsigned long long power(unsigned long long base, unsigned exponent, unsigned modulus) {
  unsigned long long result = 1;
  for (; exponent; exponent >>= 1, base = base * base % modulus)
    if (exponent & 1) result = result * base % modulus;
  return result;
}

static unsigned gcd(unsigned a, unsigned b) {
  while (b) {
    unsigned rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}

int main(void) { return power(7, 1000003, 1000000007) % 200 + gcd(832040 * 3, 514229 * 3); }
