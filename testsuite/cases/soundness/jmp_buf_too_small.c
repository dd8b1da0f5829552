// setjmp writes a whole jmp_buf, not two bytes.
#include <setjmp.h>
#include "case.h"
int main(void) {
  jmp_buf *recover = malloc(sizeof recover);
  if (!recover) return 0;
  if (setjmp(*recover)) return 0; // ALARM out-of-bounds
  return 1;
}
