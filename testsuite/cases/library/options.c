// getopt gives an argument only to the options that take one.
#include <stdio.h>
#include <unistd.h>

#include "case.h"

static int level;

int main(int argc, char **argv) {
  int option;
  while ((option = getopt(argc, argv, "vl:q")) != -1) {
    switch (option) {
      case 'l':
        level = atoi(optarg);
        break;
      case 'q':
        puts(optarg);  // ALARM null-dereference
        break;
    }
  }
  if (optind < argc) puts(argv[optind]);
  return 0;
}
