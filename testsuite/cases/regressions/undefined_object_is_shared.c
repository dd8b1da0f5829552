// The code that defines an object may change it, and follow the pointers in it.
extern int status, *result;
void poll(void);

int main(void) {
  int count = 1;
  status = 1;
  result = &count;
  poll();
  int first = 10 / status; // ALARM division-by-zero
  return first ^ 10 / count; // ALARM division-by-zero
}
