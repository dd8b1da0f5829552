/* Runs each program of a batch on RUNS streams of inputs, each run in a process of its own.
   The batch defines `programs` before it includes this. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_INPUTS = 2000 };

volatile int current_line;
static uint64_t random_state, recent[4];
static unsigned inputs_read, style;

static uint64_t next_random(void) {
  uint64_t mixed = random_state += 0x9e3779b97f4a7c15u;
  mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9u;
  mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebu;
  return mixed ^ mixed >> 31;
}

/* Claims fail at their edges, so most inputs are small, near a power of two, or near an earlier one. */
static uint64_t choose_input(void) {
  uint64_t choice = next_random(), bits = next_random(), nudge = (choice >> 8 & 3) % 3 - 1;
  switch (choice >> 16 & 1 ? style : choice & 7) {
    case 0: return bits & 3;
    case 1: return bits & 15;
    case 2: return (bits & 31) - 16;
    case 3: return bits & 255;
    case 4: return ((uint64_t)1 << ((8 << (bits & 3)) - 1)) * (1 + (bits >> 2 & 1)) + nudge;
    case 5: return recent[bits & 3] + nudge;
    case 6: return bits >> (choice >> 24 & 63);
    default: return bits;
  }
}

unsigned long long __VERIFIER_nondet_ulonglong(void) {
  if (++inputs_read > MOST_INPUTS) _exit(0);
  uint64_t value = choose_input();
  return recent[inputs_read & 3] = value;
}

void bitan_claim_failed(const char *file, long line, const char *claim) {
  printf("claim %ld %s\n", line, claim);
  _exit(1);
}

void unknown_bytes(void *bytes, size_t size) {
  for (unsigned char *byte = bytes; size > 0; size--) *byte++ = choose_input();
}

void report_fault(const char *kind, const char *description) {
  printf("%s %d %s\n", kind, current_line, description);
  _exit(1);
}

#ifdef __SANITIZE_ADDRESS__
const char *__asan_get_report_description(void);

void __asan_on_error(void) { report_fault("address", __asan_get_report_description()); }
#endif

#ifdef MEMORY_SANITIZER
void __sanitizer_report_error_summary(const char *summary) { report_fault("memory", summary); }
#endif

/* Standard input is a few random characters, and often none. */
static void make_input(void) {
  int ends[2];
  char text[40];
  size_t size = next_random() % 4 ? next_random() % sizeof text : 0;
  for (size_t at = 0; at < size; at++) text[at] = "0123459 \n-ax\0\377"[next_random() % 14];
  if (pipe(ends) || write(ends[1], text, size) < 0 || close(ends[1]) || dup2(ends[0], 0)) abort();
}

int main(void) {
  setvbuf(stdout, NULL, _IONBF, 0);
  for (unsigned program = 0; program < sizeof programs / sizeof *programs; program++) {
    for (unsigned run = 0; run < RUNS; run++) {
      pid_t child = fork();
      if (child == 0) {
        struct itimerval limit = {.it_value.tv_usec = MICROSECONDS};
        setitimer(ITIMER_PROF, &limit, NULL);
        random_state = run, style = run & 7;
        make_input();
        programs[program]();
        _exit(0);
      }
      int status;
      if (child < 0 || waitpid(child, &status, 0) < 0) return 1;
      printf("\nend %u %d\n", program, WIFSIGNALED(status) ? WTERMSIG(status) : 0);
      if (WIFSIGNALED(status)) break;
    }
  }
  return 0;
}
