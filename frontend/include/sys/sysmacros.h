#ifndef __BITAN_SYS_SYSMACROS_H
#define __BITAN_SYS_SYSMACROS_H

/* Linux interleaves the bits of the two numbers. */
#define major(device) ((unsigned)(((device) + 0ULL) >> 8 & 0xfff | ((device) + 0ULL) >> 32 & 0xfffff000))
#define minor(device) ((unsigned)((device) & 0xffULL | ((device) + 0ULL) >> 12 & 0xffffff00))
#define makedev(high, low) ((__UINT64_TYPE__)(((high) & 0xfffff000ULL) << 32 | ((high) & 0xfffULL) << 8 | \
  ((low) & 0xffffff00ULL) << 12 | (low) & 0xffULL))

#endif
