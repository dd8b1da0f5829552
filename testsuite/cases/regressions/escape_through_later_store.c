// What is stored into escaped memory can be reached through a pointer from outside.
int **remember(int **slot);
int *slot;

int main(void) {
  int **same = remember(&slot);
  int divisor = 1;
  slot = &divisor;
  int *target = same ? *same : 0;
  if (target)
    *target = 0;
  return 10 / divisor; // ALARM division-by-zero
}
