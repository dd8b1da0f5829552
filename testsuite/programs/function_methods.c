/* A table of methods and a struct that extends its first member. */
struct shape {
  const struct methods *methods;
};
struct methods {
  int (*area)(const struct shape *);
};
struct box {
  struct shape base;
  int width, height;
};
struct square {
  struct shape base;
  char side;
};

static int box_area(const struct shape *s) { return ((struct box *)s)->width * ((struct box *)s)->height; }
static int square_area(const struct shape *s) { return ((struct square *)s)->side * ((struct square *)s)->side; }
static const struct methods box_methods = {box_area}, square_methods = {square_area};

int main(void) {
  struct box box = {{&box_methods}, 6, 7};
  struct square square = {{&square_methods}, 9};
  const struct shape *shapes[] = {&box.base, &square.base};
  return shapes[0]->methods->area(shapes[0]) + shapes[1]->methods->area(shapes[1]);
}
