/* Identifiers with UTF-8, universal character names and dollars. */
static int température = 21;
static int \u03b1 = 3;

struct $pair {
  int first$, größe;
};

int main(void) {
  struct $pair $ = {4, 50};
  temp\u00e9rature += α;
  return température + $.first$ + $.größe;
}
