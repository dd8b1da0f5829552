/* A large zeroed array with a few scattered writes. */
static struct {
  int key;
  char payload[12];
} table[100000];

int main(void) {
  int total = 0;
  for (int i = 1; i <= 10; i++) table[i * 9973].key = i;
  table[99999].payload[11] = 50;
  for (int i = 0; i <= 10; i++) total += table[i * 9973].key + table[i * 9973 + 1].key;
  return total + table[99999].payload[11] + table[5].payload[0];
}
