#ifndef __BITAN_SCHED_H
#define __BITAN_SCHED_H

#include <__bitan/posix_types.h>
#include <__bitan/timespec.h>

struct sched_param {
  int sched_priority;
};

#define SCHED_OTHER 0
#define SCHED_FIFO 1
#define SCHED_RR 2

int sched_yield(void);
int sched_get_priority_max(int);
int sched_get_priority_min(int);
int sched_getparam(pid_t, struct sched_param *);
int sched_setparam(pid_t, const struct sched_param *);
int sched_getscheduler(pid_t);
int sched_setscheduler(pid_t, int, const struct sched_param *);
int sched_rr_get_interval(pid_t, struct timespec *);

#ifdef _GNU_SOURCE
#define SCHED_BATCH 3
#define SCHED_IDLE 5
#define CPU_SETSIZE 1024
typedef struct { unsigned char __bits[CPU_SETSIZE / 8]; } cpu_set_t;
#define CPU_ZERO(set) ((void)__builtin_memset(set, 0, sizeof(cpu_set_t)))
#define CPU_SET(cpu, set) ((void)((set)->__bits[(cpu) / 8] |= 1 << (cpu) % 8))
#define CPU_CLR(cpu, set) ((void)((set)->__bits[(cpu) / 8] &= 0xff ^ 1 << (cpu) % 8))
#define CPU_ISSET(cpu, set) ((set)->__bits[(cpu) / 8] >> (cpu) % 8 & 1)
#define CPU_COUNT(set) __sched_cpucount(sizeof(cpu_set_t), set)
int __sched_cpucount(size_t, const cpu_set_t *);
int sched_getaffinity(pid_t, size_t, cpu_set_t *);
int sched_setaffinity(pid_t, size_t, const cpu_set_t *);
int sched_getcpu(void);
#endif

#endif
