// The models give the same verdicts whoever's headers declare the functions.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile int input;
static jmp_buf escape;

static void leave(void) { longjmp(escape, 3); }

static void proofs(void) {
    char text[8];
    memcpy(text, "abc", 4);
    assert(strlen(text) == 3);
    strcpy(text, "four");
    assert(text[3] == 'r');
    memset(text, 0, sizeof text);
    assert(text[7] == 0);
    errno = 7;
    assert(errno == 7);
    assert(isdigit('5'));
    assert(!isdigit('x'));
    assert(toupper('a') == 'A');
    (void)isalpha((unsigned char)input);
    (void)tolower((unsigned char)input);
    assert(abs(-2) == 2);
    assert(sqrt(4.0) < 3);
    assert(!isnan(1.0));
    printf("%d %s\n", input, text);
#ifndef __AVR__ // There the streams are null until the program sets them.
    fprintf(stderr, "%s\n", text);
    putchar('x');
#endif
    snprintf(text, sizeof text, "%d", 12);
    assert(strlen(text) < sizeof text);
    assert(atoi("12") == 12);
    int *cell = malloc(sizeof *cell);
    if (cell) {
        *cell = 1;
        free(cell);
    }
    if (setjmp(escape) == 0) {
        leave();
        assert(0);
    }
}

int main(void) {
    char small[2] = {'a', 'b'};
    proofs();
    switch (input) {
    case 0: return strlen(small);                    // ALARM out-of-bounds
    case 1: memcpy(small, "abc", 4); break;          // ALARM out-of-bounds
    case 2: *(char *)malloc(1) = 0; break;           // ALARM null-dereference
    case 3: assert(input); break;                    // ALARM assertion
    case 4: errno = 0; return 1 / errno;             // ALARM division-by-zero
    case 5: printf("%s", 1); break;                  // ALARM invalid-argument
    case 6: free(small); break;                      // ALARM invalid-free
    case 7: strcpy(small, "abc"); break;             // ALARM out-of-bounds
    case 8: sprintf(small, "%d", 100); break;        // ALARM out-of-bounds
    }
    return 0;
}
