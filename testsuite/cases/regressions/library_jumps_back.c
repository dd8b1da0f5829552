// A library that is given a jump buffer may report an error through it.
#include <setjmp.h>
void decode(jmp_buf on_error);
jmp_buf failure;
int *message;

int main(void) {
  if (setjmp(failure))
    return *message; // ALARM null-dereference
  decode(failure);
  return 0;
}
