#ifndef __BITAN_NETINET_IP_H
#define __BITAN_NETINET_IP_H

#include <netinet/in.h>

struct iphdr {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  unsigned version : 4, ihl : 4;
#else
  unsigned ihl : 4, version : 4;
#endif
  uint8_t tos;
  uint16_t tot_len, id, frag_off;
  uint8_t ttl, protocol;
  uint16_t check;
  uint32_t saddr, daddr;
};

struct ip {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  unsigned ip_v : 4, ip_hl : 4;
#else
  unsigned ip_hl : 4, ip_v : 4;
#endif
  uint8_t ip_tos;
  uint16_t ip_len, ip_id, ip_off;
  uint8_t ip_ttl, ip_p;
  uint16_t ip_sum;
  struct in_addr ip_src, ip_dst;
};

#define IPVERSION 4
#define IPDEFTTL 64
#define MAXTTL 255
#define IP_MAXPACKET 65535
#define IP_RF 0x8000
#define IP_DF 0x4000
#define IP_MF 0x2000
#define IP_OFFMASK 0x1fff
#define IPTOS_LOWDELAY 0x10
#define IPTOS_THROUGHPUT 0x8
#define IPTOS_RELIABILITY 0x4
#define IPTOS_MINCOST 0x2

#endif
