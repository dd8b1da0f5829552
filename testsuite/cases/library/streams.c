// A stream may fail to open, and cannot be used once it is closed. Input stays within its buffer.
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "case.h"

static int counts[256], sink;

int main(void) {
  errno = 0;
  FILE *file = fopen("data", "r");
  if (coin()) sink = fgetc(file);  // ALARM null-dereference
  if (!file) {
    assert(errno != 0);
    fprintf(stderr, "%s\n", strerror(errno));
    return 1;
  }
  char line[32];
  while (fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = 0;
    char *colon = strchr(line, ':');
    if (colon) sink = atoi(colon + 1);
    puts(line);
  }
  if (coin()) fgets(line, 33, file);  // ALARM out-of-bounds

  int c = fgetc(file), header;
  if (c != EOF) counts[c] = 1;
  if (coin()) counts[getchar()] = 1;  // ALARM out-of-bounds
  if (fread(&header, sizeof header, 1, file) == 1) sink = header & 1;
  else if (coin()) sink = header & 1;  // ALARM uninitialized
  size_t got = fread(line, 1, sizeof line - 1, file);
  line[got] = 0;
  if (coin()) fwrite(line, 2, sizeof line, stdout);  // ALARM out-of-bounds

  if (coin()) free(file);  // ALARM invalid-free
  fclose(file);
  if (coin()) fclose(file);  // ALARM use-after-free
  return 0;
}
