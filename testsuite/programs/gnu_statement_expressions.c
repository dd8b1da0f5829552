/* Statement expressions give a value and may be left by a jump. */
#define MAX(a, b) ({ __typeof__(a) left = (a); __typeof__(b) right = (b); left > right ? left : right; })
#define TRY(x) ({ int result = (x); if (result < 0) return 7; result; })

static int add(int a, int b) { return TRY(a) + TRY(b); }

int main(void) {
  int i = 3, total = MAX(i++, 2);
  for (int j = 0; j < 10; j++) total += ({
    if (j == 4) break;
    int sum = 0;
    for (int k = 0; k <= j; k++) sum += k;
    sum;
  });
  return total + i + add(20, 30) + add(1, -1);
}
