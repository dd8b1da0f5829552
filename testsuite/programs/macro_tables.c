/* One list makes an enum, a table and a switch. */
#define COMMANDS(X) X(start, 3) X(stop, 14) X(reset, 25)
#define AS_ENUM(name, cost) command_##name,
#define AS_NAME(name, cost) [command_##name] = #name,
#define AS_CASE(name, cost) case command_##name: return cost;

enum command { COMMANDS(AS_ENUM) command_count };
static const char *const names[] = {COMMANDS(AS_NAME)};

static int cost(enum command c) {
  switch (c) { COMMANDS(AS_CASE) default: return 0; }
}

int main(void) {
  int total = 0;
  for (int c = 0; c < command_count; c++) total += cost(c) + names[c][2] - 'a';
  return total;
}
