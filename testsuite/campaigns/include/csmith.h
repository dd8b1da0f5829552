/* The runtime of Csmith's programs. Compiled, it prints the checksum; analysed, it asserts EXPECTED. */
#ifndef CAMPAIGN_CSMITH_H
#define CAMPAIGN_CSMITH_H

#include <assert.h>
#include <limits.h>
#include <stdint.h>

#define STATIC static inline
#define UNDEFINED(value) (value)
#define FUNC_NAME(name) (safe_##name)
#define LOG_INDEX
#define LOG_EXEC
#include <float.h>
#include <math.h>
#include <safe_math.h>

static uint32_t crc32_context;

#define platform_main_begin()
#define crc32_gentab()

static void transparent_crc(uint64_t value, const char *name, int is_verbose) {
  crc32_context = (crc32_context ^ (uint32_t)value) * 16777619u;
  crc32_context = (crc32_context ^ (uint32_t)(value >> 32)) * 16777619u + (crc32_context >> 15);
}

int printf(const char *format, ...);

#if !defined __BITAN__
#define platform_main_end(checksum, is_verbose) printf("checksum %u\n", (unsigned)(checksum))
#elif defined EXPECTED
#define platform_main_end(checksum, is_verbose) assert((uint32_t)(checksum) == EXPECTED)
#else
#define platform_main_end(checksum, is_verbose)
#endif

#endif
