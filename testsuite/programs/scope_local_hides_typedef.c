/* Variables, enumerators and members may reuse a typedef's name. */
typedef short T;
struct holder { T T; };

int main(void) {
  int total = sizeof(T);
  {
    long T = 5;
    total += sizeof(T) + (T)*2;
  }
  {
    enum { T = 30 };
    total += (T)+1;
  }
  for (unsigned T = 0; T < 3; T++) total += T;
  T value = (T)65540;
  struct holder h = {.T = value};
  return total + h.T;
}
