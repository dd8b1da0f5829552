/* Which names beyond ISO C the headers declare. A program may define a hidden name itself. */
#ifndef __BITAN_PRIVATE_FEATURES_H
#define __BITAN_PRIVATE_FEATURES_H

#if !defined __STRICT_ANSI__ || defined _GNU_SOURCE || defined _DEFAULT_SOURCE || defined _BSD_SOURCE || \
  defined _SVID_SOURCE || defined _POSIX_SOURCE || defined _POSIX_C_SOURCE || defined _XOPEN_SOURCE
#define __BITAN_POSIX 1
#else
#define __BITAN_POSIX 0
#endif

/* BSD and System V names, which asking for POSIX alone hides. */
#if defined _GNU_SOURCE || defined _DEFAULT_SOURCE || defined _BSD_SOURCE || defined _SVID_SOURCE || \
  !(defined __STRICT_ANSI__ || defined _POSIX_SOURCE || defined _POSIX_C_SOURCE || defined _XOPEN_SOURCE)
#define __BITAN_MISC 1
#else
#define __BITAN_MISC 0
#endif

#if __STDC_VERSION__ > 201710L || defined _GNU_SOURCE
#define __BITAN_C23 1
#else
#define __BITAN_C23 0
#endif

#endif
