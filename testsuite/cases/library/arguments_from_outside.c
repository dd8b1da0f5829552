// An entry's arguments may be streams and wide strings.
// args: --entry show
#include <stdio.h>
#include <wchar.h>

int show(FILE *out, const wchar_t *title) {
  fputs("title: ", out);
  return wcslen(title) > 3 && fclose(out);
}
