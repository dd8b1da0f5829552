#ifndef __BITAN_LINUX_SERIAL_H
#define __BITAN_LINUX_SERIAL_H

struct serial_rs485 {
  __UINT32_TYPE__ flags, delay_rts_before_send, delay_rts_after_send, padding[5];
};

#define SER_RS485_ENABLED 0x1
#define SER_RS485_RTS_ON_SEND 0x2
#define SER_RS485_RTS_AFTER_SEND 0x4
#define SER_RS485_RX_DURING_TX 0x10

#endif
