// Wide strings are checked as narrow ones are, in elements.
#include <stdio.h>
#include <wchar.h>

#include "case.h"

static int sink;

int main(void) {
  wchar_t name[8], line[] = L"a,b", open[2] = {L'o', L'k'}, unset[4];
  char narrow[4];
  wcscpy(name, L"abc");
  wcscat(name, line);
  assert(wcslen(name) == 6 && wcscmp(name, L"abd") < 0 && wcschr(line, L',') == line + 1);
  if (coin()) wcscat(name, L"xy");                     // ALARM out-of-bounds
  if (coin()) sink = wcslen(open);                     // ALARM out-of-bounds
  if (coin()) sink = wcslen(unset);                    // ALARM uninitialized
  if (coin()) wmemset(name, 0, sizeof name);           // ALARM out-of-bounds
  if (coin()) wcsncpy(name, line, sizeof name);        // ALARM out-of-bounds
  if (coin()) swprintf(name, sizeof name, L"%d", 1);   // ALARM out-of-bounds
  if (coin()) wprintf(L"%ls", 1);                      // ALARM invalid-argument
  if (coin()) printf("%ls", open);                     // ALARM out-of-bounds
  if (coin()) mbstowcs(unset, "abcdef", 8);            // ALARM out-of-bounds
  if (coin()) wcstombs(narrow, L"abcdef", 8);          // ALARM out-of-bounds
  printf("%.2ls", open);
  if (fgetws(name, 8, stdin)) sink = name[wcslen(name)];
  *wcschr(line, L',') = 0;
  return 1 / line[1]; // ALARM division-by-zero
}
