#ifndef __BITAN_PRIVATE_IOVEC_H
#define __BITAN_PRIVATE_IOVEC_H

#include <__bitan/size_t.h>

struct iovec {
  void *iov_base;
  size_t iov_len;
};

#endif
