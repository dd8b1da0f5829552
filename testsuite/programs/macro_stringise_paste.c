/* The # and ## operators, before and after expansion. */
#define STRING(x) #x
#define EXPANDED(x) STRING(x)
#define JOIN(a, b) a##b
#define JOIN_EXPANDED(a, b) JOIN(a, b)
#define VALUE 1234

int main(void) {
  int JOIN(item, VALUE) = 3, JOIN_EXPANDED(item, VALUE) = 5;
  int total = itemVALUE * item1234 + JOIN(0x, 1f) + JOIN(, 2) + JOIN(1, e1);
  total JOIN(+, =) sizeof STRING(VALUE) + sizeof EXPANDED(VALUE) * 2;
  return total + sizeof STRING(  a  +   "b\n"  '\\' );
}
