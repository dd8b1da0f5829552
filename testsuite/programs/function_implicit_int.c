/* C89's implicit int and implicit function declarations. */
static counter = 4;
const limit = 9;

bump(by) {
  register i;
  auto total = 0;
  for (i = 0; i < by; i++) total += counter++;
  return total;
}

main() {
  auto first = bump(limit);
  return first + later(5);
}

later(x) { return x * counter; }
