// read and recv return at most what is asked for, or -1; other calls fill their arguments when they succeed.
#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "case.h"

static long sink;

int main(void) {
  int fd = open("port", O_RDWR);
  if (fd < 0) return 1;
  char buffer[64];
  ssize_t count = read(fd, buffer, sizeof buffer - 1);
  if (coin()) buffer[count] = 0;  // ALARM out-of-bounds
  if (count <= 0) return 1;
  buffer[count] = 0;
  sink = (long)strlen(buffer);
  for (ssize_t i = 0; i < count; i++) sink = buffer[i];
  write(1, buffer, (size_t)count);
  if (coin()) recv(fd, buffer, 65, 0);  // ALARM out-of-bounds

  char reply[8];
  if (coin()) send(fd, reply, sizeof reply, 0);  // ALARM uninitialized

  struct stat status;
  if (fstat(fd, &status) == 0) sink = status.st_size & 1;
  else if (coin()) sink = status.st_size & 1;  // ALARM uninitialized

  struct termios mode;
  if (tcgetattr(fd, &mode) != 0) return 1;
  mode.c_lflag &= ~(tcflag_t)ECHO;
  tcsetattr(fd, TCSANOW, &mode);

  struct sockaddr_in peer;
  socklen_t length = sizeof peer;
  if (accept(fd, (struct sockaddr *)&peer, &length) >= 0) sink = ntohs(peer.sin_port);
  assert(htons(0x1234) == 0x3412 && ntohl(1) == 1u << 24);

  struct pollfd waiting = {.fd = fd, .events = POLLIN};
  assert(poll(&waiting, 1, 0) <= 1);
  int kept = 5;
  write(fd, &kept, sizeof kept);
  close(fd);
  assert(kept == 5);
  return 0;
}
