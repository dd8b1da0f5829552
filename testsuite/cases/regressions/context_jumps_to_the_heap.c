// A function without a body may jump to a buffer that its caller knows by another name.
#include <setjmp.h>
#include <stdlib.h>

void keep(jmp_buf *), work(void);
static int stage;

static void step(void) { work(); }

int main(void) {
  jmp_buf *buffer = malloc(sizeof *buffer);
  if (!buffer) return 0;
  if (setjmp(*buffer)) return 1 / (stage - 1); // ALARM division-by-zero
  keep(buffer);
  stage = 1;
  step();
}
