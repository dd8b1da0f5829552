// A handler runs only once it is installed, and not while its signal is blocked.
#include <signal.h>
#include <string.h>

static volatile sig_atomic_t stop;
static unsigned received;
static int scale, quotient;

static void on_alarm(int number) { received++; quotient = number / scale; }
static void on_interrupt(int number) { (void)number; stop = 1; }

int main(void) {
  received += 2;
  scale = 3;
  struct sigaction action;
  memset(&action, 0, sizeof action);
  action.sa_handler = on_alarm;
  sigemptyset(&action.sa_mask);
  sigaction(SIGALRM, &action, 0);
  signal(SIGINT, on_interrupt);
  signal(SIGPIPE, SIG_IGN);
  sigset_t blocked, before;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGALRM);
  while (!stop) {
    sigprocmask(SIG_BLOCK, &blocked, &before);
    received--;
    scale = 0;
    scale = 5;
    sigprocmask(SIG_SETMASK, &before, 0);
    received--; // ALARM data-race
  }
}
