// The last element of `argv` is null, in a copy too.
#include <string.h>

int main(int argc, char **argv) {
  char *first;
  memcpy(&first, argv, sizeof first);
  return *first; // ALARM null-dereference
}
