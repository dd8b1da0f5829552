/* The sieve of Eratosthenes up to 1000. */
static char composite[1000];

int main(void) {
  int count = 0;
  for (int i = 2; i < 1000; i++) {
    if (composite[i]) continue;
    count++;
    for (int j = i * i; j < 1000; j += i) composite[j] = 1;
  }
  return count;
}
