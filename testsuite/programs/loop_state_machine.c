/* A table-driven scanner counts words and numbers. */
enum state { SPACE, WORD, NUMBER };

static const enum state next[3][3] = {
  [SPACE] = {SPACE, WORD, NUMBER},
  [WORD] = {SPACE, WORD, WORD},
  [NUMBER] = {SPACE, WORD, NUMBER},
};

int main(void) {
  int entered[3] = {0};
  enum state state = SPACE;
  for (const char *p = "set r1 to 42 then 7up  and 9"; *p; p++) {
    enum state to = next[state][*p == ' ' ? 0 : *p > '9' ? 1 : 2];
    entered[to] += to != state;
    state = to;
  }
  return entered[SPACE] + entered[WORD] * 10 + entered[NUMBER] * 50;
}
