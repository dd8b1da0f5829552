/* Attributes after `enum` and on enumerators. */
enum __attribute__((packed)) tiny { A, B = 200 };
enum __attribute__((packed)) signed_tiny { C = -1, D = 200 };
enum trailing { E __attribute__((unused)) = 70000 } __attribute__((packed));

int main(void) {
  enum tiny t = B;
  t += 100;
  int sizes = sizeof(enum tiny) + sizeof(enum signed_tiny) * 10 + sizeof(enum trailing) * 20;
  return sizes + t + sizeof A;
}
