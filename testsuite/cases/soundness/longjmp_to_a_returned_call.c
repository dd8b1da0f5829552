// The buffer was set by an inner call that has returned; an outer call of the same function is still running.
#include <setjmp.h>
#include "case.h"
static jmp_buf recover;
static void parse(int depth) {
  int mine[1] = {depth};
  if (setjmp(recover)) {
    assert(mine[0] == 1);
    exit(0);
  }
  if (depth > 0) parse(depth - 1);
  if (depth == 1) longjmp(recover, 1); // ALARM invalid-argument
}
int main(void) {
  parse(2);
  return 0;
}
