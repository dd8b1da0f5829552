// What the library allocates, what it keeps for itself, and what it keeps of the program's.
#define _GNU_SOURCE
#include <dirent.h>
#include <libgen.h>
#include <netdb.h>
#include <pwd.h>
#include <regex.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "case.h"

static int sink;

static void set_mode(void) {
  char entry[] = "MODE=fast";
  putenv(entry);
}

static void buffer(FILE *file) {
  char room[64];
  setvbuf(file, room, _IOFBF, sizeof room);
}

static void mappings(void) {
  char *page = mmap(0, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return;
  assert(page[99] == 0);
  if (coin()) page[4096] = 1;                 // ALARM out-of-bounds
  if (coin()) free(page);                     // ALARM invalid-free
  if (munmap(page, 100) == 0) sink = page[0]; // ALARM use-after-free
}

static void streams(void) {
  static char small[16], text[8];
  FILE *file = fopen("log", "w"), *memory = fmemopen(text, sizeof text, "w");
  if (!file || !memory) return;
  text[0] = 1;
  fputc(0, memory), fclose(memory);
  if (coin()) sink = 1 / text[0];                // ALARM division-by-zero
  if (coin()) setvbuf(file, small, _IOFBF, 17);  // ALARM out-of-bounds
  if (coin()) setbuf(file, small);               // ALARM out-of-bounds
  buffer(file);
  fputs("line", file);                           // ALARM use-after-free
}

static void lines(void) {
  size_t size = 64;
  char *line = malloc(8);
  if (line) getline(&line, &size, stdin); // ALARM out-of-bounds
}

static void lists(void) {
  struct addrinfo *list;
  if (getaddrinfo("localhost", 0, 0, &list)) return;
  sink = list->ai_family;
  freeaddrinfo(list);
  sink = list->ai_family; // ALARM use-after-free
}

static void entries(void) {
  char name[256];
  DIR *folder = opendir(".");
  struct dirent *entry = folder ? readdir(folder) : 0;
  if (!entry) return;
  strcpy(name, entry->d_name);
  if (coin()) free(entry); // ALARM invalid-free
  closedir(folder);
  sink = entry->d_type;    // ALARM use-after-free
}

static void patterns(void) {
  regex_t pattern;
  if (regcomp(&pattern, "a", 0)) return;
  regfree(&pattern);
  regexec(&pattern, "a", 0, 0, 0); // ALARM uninitialized
}

static void environment(void) {
  static char entry[] = "A=b";
  putenv(entry);
  char *value = getenv("A");
  if (!value || !*value) return;
  entry[2] = 0;
  sink = 1 / *value; // ALARM division-by-zero
}

int main(void) {
  FILE *pipe;
  char *text, path[] = "/var/log";
  time_t when = 0;
  switch (int_in(0, 23)) {
    case 0: free(strerror(1)); break;                          // ALARM invalid-free
    case 1: free(getpwuid(0)); break;                          // ALARM invalid-free
    case 2: free(ctime(&when)); break;                         // ALARM invalid-free
    case 3: free(realpath(".", 0)), free(getcwd(0, 0)); break;
    case 4: free(text = realpath(".", 0)), free(text); break;  // ALARM invalid-free
    case 5: if ((text = getenv("TERM"))) sink = text[0]; break;
    case 6: if ((text = getenv("TERM"))) sink = text[5]; break; // ALARM out-of-bounds
    case 7: set_mode(), getenv("MODE"); break;                 // ALARM use-after-free
    case 8: puts(dirname(path)), puts(basename("/var/log")); break;
    case 9: dirname("/var/log"); break;                        // ALARM read-only-write
    case 10: mappings(); break;
    case 11: streams(); break;
    case 12: lines(); break;
    case 13: lists(); break;
    case 14: entries(); break;
    case 15: patterns(); break;
    case 16: environment(); break;
    case 17: if ((pipe = popen("true", "r"))) fgetc(pipe), pclose(pipe); break;
    case 18: if ((pipe = popen("true", "r"))) fclose(pipe); break; // ALARM invalid-argument
    case 19: fputs("a", (FILE *)path); break;                  // ALARM invalid-argument
    case 20: writev(1, &(struct iovec){path, 10}, 1); break;   // ALARM out-of-bounds
    case 21: if ((text = getenv("PATH"))) while (*text) text++; break;
    case 22: if ((text = getenv("PATH"))) *text = 0; break;    // ALARM read-only-write
    case 23: *strerror(1) = 0; break;                          // ALARM read-only-write
  }
  return 0;
}
