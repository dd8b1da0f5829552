// A long option stores its index and its flag, and its argument points into the command line.
#include <getopt.h>
#include <stdio.h>

#include "case.h"

static int quiet = 1, sink;
static const struct option options[] = {{"quiet", 0, &quiet, 0}, {"level", 1, 0, 'l'}, {0, 0, 0, 0}};
static const struct option endless[] = {{"level", 1, 0, 'l'}};

int main(int argc, char **argv) {
  int option, which;
  while ((option = getopt_long(argc, argv, "l:", options, &which)) != -1) {
    if (option == 0) puts(options[which].name);
    if (option == 'l') sink = atoi(optarg);
    if (option == 'l' && coin()) free(optarg); // ALARM invalid-free
  }
  if (coin()) getopt_long(argc, argv, "", endless, 0); // ALARM out-of-bounds
  return 1 / quiet;                                    // ALARM division-by-zero
}
