// A caller may pass an entry the very object that another has handed out.
static int level = 1;
int *level_address(void) { return &level; }
int store(int *to) {
  level = 1;
  *to = 0;
  return 100 / level; // ALARM division-by-zero
}
