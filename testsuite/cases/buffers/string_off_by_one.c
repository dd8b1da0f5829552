// A scan may go as far as the zero of a string, and no further.
#include <stdio.h>
#include <string.h>
#include <bitan.h>
#include "case.h"

static char *any_string(void) {
  size_t size = uint_in(1, 5000);
  char *text = malloc(size);
  if (!text) exit(0);
  bitan_unknown(text, size);
  text[size - 1] = 0;
  return text;
}

static int escapes(const char *text) {
  while (*text) text += text[0] == '\\' && text[1] ? 2 : 1;
  return *text;
}

static int careless_escapes(const char *text) {
  while (*text) text += text[0] == '\\' ? 2 : 1; // ALARM out-of-bounds
  return 0;
}

static int past_the_end(const char *text) {
  size_t at = 0;
  while (text[at]) at++;
  return text[at + 1]; // ALARM out-of-bounds
}

static int without_its_end(char *text) {
  size_t length = strlen(text);
  text[length] = 'x';
  while (*text) text++; // ALARM out-of-bounds
  return 0;
}

static int in_capitals(char *text) {
  for (char *p = text; *p; p++)
    if (*p >= 'a') *p -= 32;
  return strlen(text) == 0;
}

static int line(void) {
  char text[200];
  if (!fgets(text, sizeof text, stdin)) return 0;
  size_t at = 0;
  while (text[at] && text[at] != '\n') at++;
  text[at] = 0;
  if (coin() && at < 199) return text[at + 1] == 0; // ALARM uninitialized
  return strlen(text) == 0;
}

int main(int argc, char **argv) {
  if (argc < 2) return 0;
  switch (int_in(0, 7)) {
    case 0: return escapes(any_string());
    case 1: return escapes(argv[1]);
    case 2: return careless_escapes(argv[1]);
    case 3: return past_the_end(any_string()) == 0;
    case 4: return without_its_end(any_string());
    case 5: return in_capitals(any_string());
    case 6: return in_capitals(argv[1]);
    default: return line();
  }
}
