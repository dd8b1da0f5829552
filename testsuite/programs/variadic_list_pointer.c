/* A helper consumes arguments through a pointer to the va_list. */
#include <stdarg.h>
#include <stddef.h>

static const char *next(va_list *list) { return va_arg(*list, const char *); }

static int initials(const char *first, ...) {
  va_list list;
  int total = 0;
  va_start(list, first);
  for (const char *word = first; word; word = next(&list)) total = total * 3 + *word - 'a';
  va_end(list);
  return total;
}

int main(void) {
  int (*call)(const char *, ...) = initials;
  return call("cat", "dog", "eel", "fox", (const char *)NULL);
}
