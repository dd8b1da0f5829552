#ifndef __BITAN_SYS_SYSLOG_H
#define __BITAN_SYS_SYSLOG_H

#include <syslog.h>

#endif
