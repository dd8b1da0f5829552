#ifndef __BITAN_NETINET_UDP_H
#define __BITAN_NETINET_UDP_H

#include <stdint.h>

struct udphdr {
  __extension__ union {
    struct { uint16_t uh_sport, uh_dport, uh_ulen, uh_sum; };
    struct { uint16_t source, dest, len, check; };
  };
};

#endif
