#ifndef __BITAN_PRIVATE_SA_FAMILY_T_H
#define __BITAN_PRIVATE_SA_FAMILY_T_H

typedef unsigned short sa_family_t;

#endif
