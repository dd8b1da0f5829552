/* Slips that compilers accept. */
;
struct loose {
  ;
  int a;;
  char b
};;

static int sum(struct loose l) { return l.a + l.b; };

int main(void) {
  struct loose l = {30, 4,};;
  return sum(l) + sizeof l;
};
