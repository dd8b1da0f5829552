// The strings of argv and of the environment have any length, which a test or an allocation can match.
#include <stdio.h>
#include <string.h>

#include "case.h"

static char name[16];

int main(int argc, char **argv) {
  if (argc < 2) return 0;
  const char *given = argv[1], *home = getenv("HOME");
  if (coin()) strcpy(name, given);  // ALARM out-of-bounds
  if (coin()) puts(home);           // ALARM null-dereference
  if (strlen(given) < sizeof name) strcpy(name, given);
  assert(strlen(name) < sizeof name);
  if (!home) return 0;

  char *path = malloc(strlen(home) + strlen(given) + 2);
  if (!path) return 0;
  strcpy(path, home);
  strcat(path, "/");
  strcat(path, given);
  puts(path);
  free(path);

  char *copy = malloc(strlen(home));
  if (copy && coin()) strcpy(copy, home);  // ALARM out-of-bounds
  free(copy);

  char *twin = strdup(given);
  if (!twin) return 0;
  char *equals = strchr(twin, '=');
  if (equals) puts(equals + 1);
  free(twin);
  if (coin()) puts(twin);  // ALARM use-after-free
  return 0;
}
