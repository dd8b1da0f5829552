/* Repeated declarations make one object with the composite type. */
int count;
int count;
extern int table[];
static int hidden;
extern int hidden;
int single[];
struct later *early;

static int read(void) { return table[2] + count + hidden; }

int table[4] = {1, 2, 30};
int count = 12;
static int hidden = 5;
struct later { int value; } object = {9};

int main(void) {
  early = &object;
  return read() + sizeof table + single[0] + early->value;
}
