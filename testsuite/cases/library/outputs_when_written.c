// An output is initialised only on the ways out that write it, and an input must be initialised.
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/select.h>
#include <time.h>

#include "case.h"

static int sink;

int main(void) {
  struct in_addr address;
  struct sockaddr_in peer;
  struct timespec wait = {1, 0}, left, half;
  struct pollfd entry;
  fd_set set;
  struct tm date;
  unsigned seed;
  char text[4];
  int first, second;
  half.tv_sec = date.tm_hour = date.tm_min = entry.fd = 1;
  switch (int_in(0, 13)) {
    case 0: if (inet_aton("x", &address)) sink = address.s_addr & 1; break;
    case 1: inet_aton("x", &address); sink = address.s_addr & 1; break; // ALARM uninitialized
    case 2: while (nanosleep(&wait, &left)) wait = left; break;
    case 3: if (!nanosleep(&wait, &left)) sink = left.tv_sec & 1; break; // ALARM uninitialized
    case 4: nanosleep(&half, 0); break;                                  // ALARM uninitialized
    case 5: poll(&entry, 1, 0); break;                                   // ALARM uninitialized
    case 6: entry.events = POLLIN; if (poll(&entry, 1, 0) > 0) sink = entry.revents / entry.fd; break;
    case 7: select(1, &set, 0, 0, 0); break;                             // ALARM uninitialized
    case 8: strftime(text, sizeof text, "%H:%M", &date); break;
    case 9: strftime(text, sizeof text, "%T", &date); break;             // ALARM uninitialized
    case 10: rand_r(&seed); break;                                       // ALARM uninitialized
    case 11: strxfrm(text, "too long", sizeof text); puts(text); break;  // ALARM out-of-bounds
    case 12: sscanf("b", "%na%n", &first, &second); sink = second & 1; break; // ALARM uninitialized
    case 13: peer.sin_family = AF_INET; bind(3, (void *)&peer, sizeof peer); break; // ALARM uninitialized
  }
  return 0;
}
