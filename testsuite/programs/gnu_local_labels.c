/* __label__ gives each expansion its own label. */
#define INDEX_OF(array, wanted) ({ \
  __label__ found; \
  int i = 0; \
  for (; i < 5; i++) \
    if (array[i] == (wanted)) goto found; \
  i = -1; \
found: \
  i; \
})

int main(void) {
  int primes[] = {2, 3, 5, 7, 11};
  return INDEX_OF(primes, 7) * 20 + INDEX_OF(primes, 4) + INDEX_OF(primes, 11);
}
