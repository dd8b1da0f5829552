/* Where bit-fields lie: units, zero widths and unnamed fields. */
#include <string.h>

struct fields {
  unsigned char a : 5, b : 5;
  unsigned : 0;
  unsigned short c : 9;
  unsigned : 3;
  unsigned long long d : 40;
  signed char e : 2;
};

int main(void) {
  struct fields f;
  unsigned hash = sizeof f;
  memset(&f, 0, sizeof f);
  f.a = 21, f.b = 10, f.c = 0x155, f.d = 0x123456789a, f.e = -1;
  for (unsigned i = 0; i < sizeof f; i++) hash = hash * 31 + ((unsigned char *)&f)[i];
  return hash % 250 + 1;
}
