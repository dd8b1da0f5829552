// In a loop that never ends, a block that a round forgets is lost.
// args: --enable memory-leak
#include <stdlib.h>

extern volatile int ready;

int main(void) {
  char *lasting = malloc(8);
  if (!lasting) return 1;
  for (;;) {
    char *used = malloc(8);
    if (!used) continue;
    lasting[0] = used[0] = 1;
    free(used);
    char *message = malloc(8);  // ALARM memory-leak
    if (!message) continue;
    if (ready) free(message);
  }
}
