/* typeof of types and of expressions, and __auto_type. */
typedef short T;

int main(void) {
  long values[3] = {1, 2, 3};
  int effects = 0;
  typeof(T) a = (typeof(T))70000;
  typeof(T *) p = &a;
  __typeof__(values) twin = {4};
  __typeof(effects++ + 1.0) half = 0.5;
  typeof(typeof(char)[5]) text;
  __auto_type first = values;
  const __auto_type narrow = (unsigned char)300;
  return *p % 100 + sizeof twin + (int)(half * 8) + sizeof text + first[2] + narrow + sizeof narrow + effects;
}
