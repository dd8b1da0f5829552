// Memory that code without a body can read is an output.
#include "case.h"
#include <string.h>

struct frame { uint16_t word; };
struct header { const struct frame *body; };
void show(const struct frame *frame);
void send(const struct header *header);
void by_value(struct frame frame);
void watch(struct frame *frame);
void subscribe(uint16_t (*source)(void));
struct frame *mailbox(void);
static volatile struct frame device;

static uint16_t source(void) {
  return int_in(-5, 5); // WRAP escapes
}

int main(void) {
  struct frame shown, linked, passed, watched, copied, compared, sent, private, zero = {0};
  shown.word = int_in(-5, 5); // WRAP escapes
  show(&shown);
  linked.word = int_in(-5, 5); // WRAP escapes
  send(&(struct header){&linked});
  passed.word = int_in(-5, 5); // WRAP escapes
  by_value(passed);
  watch(&watched);
  watched.word = int_in(-5, 5); // WRAP escapes
  copied.word = int_in(-5, 5); // WRAP escapes
  device = copied;
  private.word = int_in(-5, 5); // WRAP cancelled
  struct frame *box = mailbox();
  if (!box) return 0;
  box->word = int_in(-5, 5); // WRAP escapes
  sent.word = int_in(-5, 5); // WRAP escapes
  memcpy(box, &sent, sizeof sent);
  subscribe(source);
  compared.word = int_in(-5, 5); // WRAP escapes
  if (memcmp(&compared, &zero, sizeof zero)) return 1;
  return (int16_t)private.word; // WRAP cancelled
}
