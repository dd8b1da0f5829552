// What a loop has written into a buffer of unknown contents does not outlast a call that may change it.
void exchange(int *buffer);
unsigned choose(void);
int buffer[100];

int main(void) {
  unsigned count = choose() % 100, index = choose();
  exchange(buffer);
  for (unsigned i = 0; i < count; i++)
    buffer[i] = 1;
  exchange(buffer);
  return index < count ? 10 / buffer[index] : 0; // ALARM division-by-zero
}
