// A block leaks when nothing surely leads to it at the end; freeing it or keeping it in a variable is fine.
// args: --enable memory-leak
#include <stdio.h>
#include <string.h>

#include "case.h"

struct holder {
  char *name;
};

static struct holder *kept;

static int work(void) {
  char *first = malloc(8);  // ALARM memory-leak
  if (!first) return 1;
  char *second = malloc(8);
  if (!second) return 1;
  free(first);
  free(second);
  return 0;
}

int main(void) {
  char *tidy = malloc(4);
  if (!tidy) return 1;
  if (coin()) exit(2);
  free(tidy);
  for (int i = int_in(0, 1000); i > 0; i--) free(malloc(16));

  kept = malloc(sizeof *kept);
  if (!kept) return 1;
  kept->name = strdup("old");  // ALARM memory-leak
  kept->name = strdup("new");
  if (!kept->name) return 1;
  FILE *log = fopen("log", "w");
  if (log) fputs("done", log);
  return work();
}
