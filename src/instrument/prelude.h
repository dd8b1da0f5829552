/* Written by `bitan instrument`. Each BITAN_CLAIM is something that the analysis has proved. */
#ifndef BITAN_CLAIM
void bitan_claim_failed(const char *file, long line, const char *claim);
#define BITAN_CLAIM(claim) ((claim) ? (void)0 : bitan_claim_failed(__FILE__, __LINE__, #claim))
#endif
#ifndef BITAN_OFFSET
#define BITAN_OFFSET(pointer, object) \
  ((__PTRDIFF_TYPE__)((__UINTPTR_TYPE__)(pointer) - (__UINTPTR_TYPE__)&(object)))
#endif
