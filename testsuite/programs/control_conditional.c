/* The conditional operator on numbers, pointers, structs and void. */
struct pair {
  int a, b;
};

int main(void) {
  struct pair left = {1, 2}, right = {30, 40};
  int yes = 1, no = 0, count = 0;
  const int *pointer = no ? 0 : &left.b;
  const void *any = yes ? (void *)&right : pointer;
  yes ? (void)count++ : (void)(count += 10);
  double mixed = (yes ? 7 : 0.5) / 2;
  return (no ? left : right).b + *pointer + *(const int *)any + count + (int)(mixed * 2) + (no ? 1 : yes ? 20 : 3);
}
