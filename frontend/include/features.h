#ifndef __BITAN_FEATURES_H
#define __BITAN_FEATURES_H

#include <__bitan/features.h>

#define __GNUC_PREREQ(major, minor) ((__GNUC__ << 16) + __GNUC_MINOR__ >= ((major) << 16) + (minor))

#endif
