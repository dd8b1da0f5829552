/* A bytecode interpreter that jumps through label addresses. */
int main(void) {
  static const void *const handlers[] = {&&push, &&add, &&twice, &&stop};
  static const unsigned char code[] = {0, 5, 0, 16, 1, 2, 0, 3, 1, 2, 3};
  const unsigned char *pc = code;
  int stack[4], *top = stack;
  goto *handlers[*pc++];
push:
  *top++ = *pc++;
  goto *handlers[*pc++];
add:
  top--;
  top[-1] += *top;
  goto *handlers[*pc++];
twice:
  top[-1] *= 2;
  goto *handlers[*pc++];
stop:
  return top[-1];
}
