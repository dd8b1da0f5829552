/* What the lines of calls.txt use, both natively and in the analysis. */
#define _GNU_SOURCE
#include <alloca.h>
#include <arpa/inet.h>
#include <assert.h>
#include <ctype.h>
#include <dirent.h>
#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <error.h>
#include <fcntl.h>
#include <fenv.h>
#include <fnmatch.h>
#include <getopt.h>
#include <glob.h>
#include <grp.h>
#include <ifaddrs.h>
#include <inttypes.h>
#include <langinfo.h>
#include <libgen.h>
#include <locale.h>
#include <malloc.h>
#include <math.h>
#include <net/if.h>
#include <netdb.h>
#include <poll.h>
#include <pwd.h>
#include <regex.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <syslog.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>
#include <wchar.h>

#ifdef __BITAN__
#include <bitan.h>
const unsigned short **__ctype_b_loc(void);
const int **__ctype_tolower_loc(void);

/* The analysis must allow for these without being told. */
static void no_memory(void) {}
static void no_files(void) {}
static void no_streams(void) {}
static void soon_a_signal(void) {}
#else
#include <nss.h>
#include <signal.h>

enum { RESULTS = 50 };

static void no_memory(void) { setrlimit(RLIMIT_AS, &(struct rlimit){0, 0}); }
static void no_files(void) { setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}); }
static void no_streams(void) { setbuf(stdout, 0), close(0), close(1), close(2); }
static void ignore(int signal) {}

static void soon_a_signal(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, 0);
  ualarm(20000, 20000);
}

/* Returns true in a new process, and false once that has reported. */
static int is_child(void) {
  int status;
  if (fork() > 0) {
    if (wait(&status) < 0 || status != 0) exit(1);
    return 0;
  }
  const char *databases[] = {"passwd", "group", "initgroups", "hosts", "services", "protocols"};
  for (int index = 0; index < 6; index++) __nss_configure_lookup(databases[index], "files");
  dup2(1, RESULTS), dup2(open("text", O_RDONLY), 0), dup2(open("/dev/null", O_WRONLY), 1);
  return 1;
}

static void report(long long result) {
  char line[64];
  write(RESULTS, line, sprintf(line, "%llu %d\n", result, errno));
  _exit(0);
}
#endif

static long long SIGN(int order) { return (order > 0) - (order < 0); }
static long long AT(const void *found, const char *start) { return found ? (const char *)found - start : -1; }
static long long WIDE_AT(const wchar_t *found, const wchar_t *start) { return found ? found - start : -1; }
static long long BITS(double x) { long long bits; memcpy(&bits, &x, 8); return bits; }

static char *exit_now(void) { exit(2); }
static FILE *file(const char *mode) { return fopen("text", mode) ?: (FILE *)exit_now(); }
static void nothing(void) {}
static int by_value(const void *a, const void *b) { return *(const char *)a - *(const char *)b; }
static int by_value_with(const void *a, const void *b, void *context) { return by_value(a, b); }

static int with_list(int which, const char *format, ...) {
  char text[64], *allocated;
  va_list list, copy;
  va_start(list, format);
  switch (which) {
    case 0: return vsprintf(text, format, list);
    case 1: return vsnprintf(text, 4, format, list);
    case 2: return vasprintf(&allocated, format, list);
    case 3: return vprintf(format, list);
    case 4: return vfprintf(stdout, format, list);
    case 5: return vdprintf(1, format, list);
    case 6: va_copy(copy, list); return vwarn(format, list), vwarnx(format, copy), 0;
    case 7: return vsyslog(LOG_DEBUG, format, list), 0;
    case 8: return vscanf(format, list);
    case 9: return vfscanf(stdin, format, list);
    default: return vsscanf("7", format, list);
  }
}

static int with_wide_list(const wchar_t *format, ...) {
  wchar_t text[2];
  va_list first, second, third;
  va_start(first, format);
  va_copy(second, first);
  va_copy(third, first);
  return vswprintf(text, 2, format, first) + vwprintf(format, second) + vfwprintf(stdout, format, third);
}

static const struct option options[] = {{"all", 0, 0, 'a'}, {"level", 1, 0, 'l'}, {0}};
static char *words[] = {"name", 0};
static int pair[2];
static size_t size;
static socklen_t length = sizeof(struct sockaddr);
static fpos_t position;
static regex_t pattern;
static regmatch_t match;
static DIR *folder;
static struct addrinfo *addresses;
static struct epoll_event event;
static struct ifaddrs *interfaces;
static struct itimerspec period;
static struct itimerval timer;
static struct msghdr message;
static struct pollfd watched;
static struct rlimit limit;
static struct rusage usage;
static struct sched_param priority;
static struct sockaddr address;
static struct stat status;
static struct statvfs volume;
static struct termios terminal;
static struct timespec moment;
static struct timeval instant;
static struct tm date = {.tm_mday = 1};
static struct utsname names;

#define VARIABLES \
  char d[96] = "0123456789abcdefghij", *e; int n = 0, m = 0; double x, y; time_t when; struct tm *p; FILE *f; \
  wchar_t v[64] = L"0123456789abcd", *u; struct iovec vector = {d, 9}
#define WIDE wchar_t w[13] = {0}; for (int k = 0; k < 12; k++) w[k] = (unsigned char)s[k]
