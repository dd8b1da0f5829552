/* _Alignas and the aligned attribute on members and types. */
#include <stdalign.h>
#include <stddef.h>

struct a { char x; _Alignas(16) char y; };
struct b { char x; alignas(double) short y; };
struct c { char x; } __attribute__((aligned(32)));
typedef int roomy __attribute__((aligned(8)));
struct d { char x; roomy y; char z __attribute__((aligned)); };

int main(void) {
  return sizeof(struct a) + offsetof(struct b, y) + alignof(struct c) * 2 + offsetof(struct d, y) +
         offsetof(struct d, z) + sizeof(struct d) * 3;
}
