#include <stdint.h>

enum mode { IDLE, RUNNING };
_Static_assert(sizeof(enum mode) == 1 && (char)-1 < 0 && BOARD_REVISION == 3, "the target and the flags hold");
_Static_assert(__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ && _Generic((int32_t)0, long: 1, default: 0), "so do its types");

int read_gain(void);
int read_offset(void);
