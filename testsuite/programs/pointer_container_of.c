/* From a member back to the struct that holds it. */
#include <stddef.h>

struct link {
  struct link *next;
};
struct task {
  char priority;
  double load;
  struct link link;
};
#define TASK_OF(p) ((struct task *)((char *)(p) - offsetof(struct task, link)))

int main(void) {
  struct task c = {3, 1.5, {0}}, b = {20, 2, {&c.link}}, a = {7, 10, {&b.link}};
  double total = 0;
  for (struct link *p = &a.link; p; p = p->next) total += TASK_OF(p)->priority * TASK_OF(p)->load;
  return (int)total;
}
