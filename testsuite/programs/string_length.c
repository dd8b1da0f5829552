/* strlen of literals, of their tails and of arrays that change. */
#include <string.h>

int main(void) {
  char text[20] = "abstract";
  const char *words[] = {"", "one", "seven\0hidden"};
  size_t total = strlen(text) + strlen(text + 5);
  text[8] = 's';
  total += strlen(text) * 2;
  text[2] = 0;
  total += strlen(text) * 3;
  for (int i = 0; i < 3; i++) total += strlen(words[i]) * 10;
  return total;
}
