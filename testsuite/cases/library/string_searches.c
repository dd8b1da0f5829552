// Searches are exact on constant strings, and stay within the others.
#include <string.h>
#include <strings.h>

#include "case.h"

int main(void) {
  const char *path = "/usr/lib/libm.so";
  assert(strrchr(path, '/') == path + 8 && strstr(path, "lib") == path + 5 && !strstr(path, "bin"));
  assert(strspn(path, "/rsu") == 5 && strcspn(path, ".") == 13 && strpbrk(path, "bm") == path + 7);
  assert(strchr(path, 0) == path + 16 && strcasecmp("Lib", "lIB") == 0 && strcmp("lib", "libm") < 0);

  char list[] = "12,,345;6";
  int sum = 0, count = 0;
  for (char *item = strtok(list, ",;"); item; item = strtok(NULL, ",;")) sum += atoi(item), count++;
  assert(sum == 363 && count == 3);

  char word[8] = {0};
  for (int i = 0; i < 7; i++) word[i] = (char)int_in(0, 127);
  char *dot = strchr(word, '.');
  if (coin()) *dot = 0;  // ALARM null-dereference
  if (dot) assert(dot >= word && dot < word + 7);
  word[strcspn(word, "\n")] = 0;
  assert(strlen(word) <= 7);
  assert(strcmp(word, "yes") != 0);  // ALARM assertion
  return 0;
}
