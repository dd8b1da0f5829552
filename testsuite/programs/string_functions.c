/* Copying, joining, comparing and searching strings. */
#include <string.h>

int main(void) {
  char path[24], padded[6];
  strcat(strcpy(path, "usr/"), "local/bin");
  strncpy(padded, "ab", sizeof padded);
  int total = strlen(path) + padded[5] + (strcmp(path, "usr/lib") > 0) + !strncmp(path, "usr/x", 4) * 2;
  total += (strchr(path, '/') - path) * 10 + (strrchr(path, '/') - path) * 5;
  return total + (strstr(path, "cal") - path);
}
