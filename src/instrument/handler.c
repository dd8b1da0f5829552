/* Written by `bitan instrument`. On a device without a console, define this function yourself. */
#include <stdio.h>
#include <stdlib.h>

void bitan_claim_failed(const char *file, long line, const char *claim) {
  fprintf(stderr, "%s:%ld: bitan's claim does not hold: %s\n", file, line, claim);
  abort();
}
