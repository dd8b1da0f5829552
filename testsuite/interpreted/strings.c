// <string.h>, <ctype.h> and the heap.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int sign(int order) { return (order > 0) - (order < 0); }

int main(void) {
  char text[24];
  memset(text, '.', sizeof text);
  strncpy(text, "pump", 6);
  strncat(strcat(text, "-unit"), "s and more", 1);
  memmove(text + 1, text, strlen(text) + 1);
  printf("%s %zu %d\n", text, strnlen(text, 3), text[20]);
  printf("%s %s %s %s\n", strchr(text, 'u'), strrchr(text, 'u'), strstr(text, "it"), strpbrk(text, "-m"));
  printf("%zu %zu %d\n", strspn(text, "pu"), strcspn(text, "-"), memchr(text, 'z', sizeof text) == NULL);
  printf("%d %d %d\n", sign(strcmp(text, "pq")), strncmp(text, "ppuz", 3), sign(memcmp(text, "pa", 2)));
  printf("%d %ld\n", atoi(" -42x"), atol("+7"));

  int (*const classes[])(int) = {isalnum, isalpha, isblank, iscntrl, isdigit, isgraph,
                                 islower, isprint, ispunct, isspace, isupper, isxdigit};
  unsigned hash = 0;
  for (int c = -1; c < 256; c++) {
    for (int i = 0; i < 12; i++) hash = hash * 33 + !!classes[i](c);
    hash += tolower(c) - 2 * toupper(c);
  }
  printf("%u\n", hash);

  char **copies = calloc(1, sizeof *copies);
  copies[0] = strdup(text);
  copies = realloc(copies, 2 * sizeof *copies);
  copies[1] = strndup(text, 2);
  printf("%s %s\n", copies[0], copies[1]);
  free(copies[0]);
  return 0;
}
