#ifndef __BITAN_ENDIAN_H
#define __BITAN_ENDIAN_H

#define __LITTLE_ENDIAN 1234
#define __BIG_ENDIAN 4321
#define __PDP_ENDIAN 3412
#define __BYTE_ORDER __BYTE_ORDER__
#define __FLOAT_WORD_ORDER __BYTE_ORDER__
#define LITTLE_ENDIAN __LITTLE_ENDIAN
#define BIG_ENDIAN __BIG_ENDIAN
#define PDP_ENDIAN __PDP_ENDIAN
#define BYTE_ORDER __BYTE_ORDER

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define __BITAN_BIG(bits, x) ((__UINT##bits##_TYPE__)(x))
#define __BITAN_LITTLE(bits, x) __builtin_bswap##bits(x)
#else
#define __BITAN_BIG(bits, x) __builtin_bswap##bits(x)
#define __BITAN_LITTLE(bits, x) ((__UINT##bits##_TYPE__)(x))
#endif

/* Macros, as in glibc: programs test for them with #ifdef. */
#define htobe16(x) __BITAN_BIG(16, x)
#define htobe32(x) __BITAN_BIG(32, x)
#define htobe64(x) __BITAN_BIG(64, x)
#define be16toh(x) __BITAN_BIG(16, x)
#define be32toh(x) __BITAN_BIG(32, x)
#define be64toh(x) __BITAN_BIG(64, x)
#define htole16(x) __BITAN_LITTLE(16, x)
#define htole32(x) __BITAN_LITTLE(32, x)
#define htole64(x) __BITAN_LITTLE(64, x)
#define le16toh(x) __BITAN_LITTLE(16, x)
#define le32toh(x) __BITAN_LITTLE(32, x)
#define le64toh(x) __BITAN_LITTLE(64, x)

#endif
