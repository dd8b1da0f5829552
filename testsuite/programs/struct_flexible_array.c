/* A flexible array member on the heap. */
#include <stdlib.h>

struct packet {
  char length;
  short words[];
};

int main(void) {
  struct packet *p = malloc(sizeof *p + 6 * sizeof p->words[0]);
  if (!p) abort();
  p->length = 6;
  for (int i = 0; i < p->length; i++) p->words[i] = i * i;
  int total = sizeof *p;
  for (int i = 0; i < p->length; i++) total += p->words[i];
  free(p);
  return total;
}
