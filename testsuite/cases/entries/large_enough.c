// A pointer with no length beside it leads to the start of an object that is large enough, and may be a string.
#include <string.h>
void trim(char *text) {
  size_t length = strlen(text);
  if (length) text[length - 1] = 0;
}
void widen(short *out, const unsigned char *in, size_t count) {
  for (size_t i = 0; i < count; i++) out[4 * i] = in[i];
}
void careless_trim(char *text) {
  text[strlen(text) - 1] = 0; // ALARM out-of-bounds
}
int stamp(unsigned long long moment, unsigned char *out, unsigned long long seed) {
  out[0] = 0;
  if (seed >> 63) return 1 / (int)(seed & 1); // ALARM division-by-zero
  return moment >> 63 ? 1 / (int)(moment & 1) : 0; // ALARM division-by-zero
}
