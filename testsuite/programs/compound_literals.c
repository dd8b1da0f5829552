/* Compound literals are objects that can be changed and pointed to. */
struct span {
  const int *start;
  int count;
};

static int *lasting = (int[]){7, 8, 9};

static int sum(struct span s) { return s.count ? *s.start + sum((struct span){s.start + 1, s.count - 1}) : 0; }

int main(void) {
  int *counter = &(int){10};
  *counter += ++(int){4};
  lasting[1] = 20;
  return *counter + sum((struct span){lasting, 3}) + sum((struct span){(const int[]){1, 2, *counter}, 3}) +
         sizeof (int[]){1, 2};
}
