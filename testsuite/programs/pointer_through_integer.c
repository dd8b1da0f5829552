/* A pointer survives a trip through uintptr_t. */
#include <stdint.h>

int main(void) {
  int values[4] = {11, 22, 33, 44};
  uintptr_t first = (uintptr_t)values, last = (uintptr_t)&values[3];
  int *second = (int *)(first + sizeof(int));
  void *number = (void *)(intptr_t)17;
  *second += 1;
  return *(int *)last + values[1] + (int)(last - first) + (int)(intptr_t)number;
}
