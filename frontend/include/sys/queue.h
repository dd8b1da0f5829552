#ifndef __BITAN_SYS_QUEUE_H
#define __BITAN_SYS_QUEUE_H

/* BSD's intrusive lists. Programs use the member names too, so those are the traditional ones. */
#include <__bitan/size_t.h>

/* Singly linked. */
#define SLIST_HEAD(name, type) struct name { struct type *slh_first; }
#define SLIST_HEAD_INITIALIZER(head) {NULL}
#define SLIST_ENTRY(type) struct { struct type *sle_next; }
#define SLIST_FIRST(head) ((head)->slh_first)
#define SLIST_NEXT(item, link) ((item)->link.sle_next)
#define SLIST_EMPTY(head) (SLIST_FIRST(head) == NULL)
#define SLIST_FOREACH(item, head, link) for ((item) = SLIST_FIRST(head); (item); (item) = SLIST_NEXT(item, link))
#define SLIST_FOREACH_SAFE(item, head, link, next) \
  for ((item) = SLIST_FIRST(head); (item) && ((next) = SLIST_NEXT(item, link), 1); (item) = (next))
#define SLIST_INIT(head) ((void)(SLIST_FIRST(head) = NULL))
#define __SLIST_PUT(slot, item, link) ((void)(SLIST_NEXT(item, link) = (slot), (slot) = (item)))
#define SLIST_INSERT_HEAD(head, item, link) __SLIST_PUT(SLIST_FIRST(head), item, link)
#define SLIST_INSERT_AFTER(before, item, link) __SLIST_PUT(SLIST_NEXT(before, link), item, link)
#define SLIST_REMOVE_HEAD(head, link) ((void)(SLIST_FIRST(head) = SLIST_NEXT(SLIST_FIRST(head), link)))
#define SLIST_REMOVE(head, item, type, link) do { \
  struct type **__slot = &SLIST_FIRST(head); \
  while (*__slot != (item)) __slot = &SLIST_NEXT(*__slot, link); \
  *__slot = SLIST_NEXT(*__slot, link); \
} while (0)

/* Doubly linked: each item knows the pointer that leads to it. */
#define LIST_HEAD(name, type) struct name { struct type *lh_first; }
#define LIST_HEAD_INITIALIZER(head) {NULL}
#define LIST_ENTRY(type) struct { struct type *le_next, **le_prev; }
#define LIST_FIRST(head) ((head)->lh_first)
#define LIST_NEXT(item, link) ((item)->link.le_next)
#define LIST_EMPTY(head) (LIST_FIRST(head) == NULL)
#define LIST_FOREACH(item, head, link) for ((item) = LIST_FIRST(head); (item); (item) = LIST_NEXT(item, link))
#define LIST_FOREACH_SAFE(item, head, link, next) \
  for ((item) = LIST_FIRST(head); (item) && ((next) = LIST_NEXT(item, link), 1); (item) = (next))
#define LIST_INIT(head) ((void)(LIST_FIRST(head) = NULL))
#define __LIST_PUT(slot, item, link) do { \
  (item)->link.le_prev = (slot); \
  LIST_NEXT(item, link) = *(item)->link.le_prev; \
  if (LIST_NEXT(item, link)) LIST_NEXT(item, link)->link.le_prev = &LIST_NEXT(item, link); \
  *(item)->link.le_prev = (item); \
} while (0)
#define LIST_INSERT_HEAD(head, item, link) __LIST_PUT(&LIST_FIRST(head), item, link)
#define LIST_INSERT_AFTER(before, item, link) __LIST_PUT(&LIST_NEXT(before, link), item, link)
#define LIST_INSERT_BEFORE(after, item, link) __LIST_PUT((after)->link.le_prev, item, link)
#define LIST_REMOVE(item, link) do { \
  __auto_type __links = (item)->link; \
  if (__links.le_next) __links.le_next->link.le_prev = __links.le_prev; \
  *__links.le_prev = __links.le_next; \
} while (0)

/* Singly linked, and the head knows the last pointer. */
#define STAILQ_HEAD(name, type) struct name { struct type *stqh_first, **stqh_last; }
#define STAILQ_HEAD_INITIALIZER(head) {NULL, &(head).stqh_first}
#define STAILQ_ENTRY(type) struct { struct type *stqe_next; }
#define STAILQ_FIRST(head) ((head)->stqh_first)
#define STAILQ_NEXT(item, link) ((item)->link.stqe_next)
#define STAILQ_EMPTY(head) (STAILQ_FIRST(head) == NULL)
#define STAILQ_FOREACH(item, head, link) for ((item) = STAILQ_FIRST(head); (item); (item) = STAILQ_NEXT(item, link))
#define STAILQ_FOREACH_SAFE(item, head, link, next) \
  for ((item) = STAILQ_FIRST(head); (item) && ((next) = STAILQ_NEXT(item, link), 1); (item) = (next))
#define STAILQ_INIT(head) ((void)(STAILQ_FIRST(head) = NULL, (head)->stqh_last = &STAILQ_FIRST(head)))
#define __STAILQ_PUT(head, slot, item, link) do { \
  __auto_type __slot = (slot); \
  STAILQ_NEXT(item, link) = *__slot; \
  if (!*__slot) (head)->stqh_last = &STAILQ_NEXT(item, link); \
  *__slot = (item); \
} while (0)
#define __STAILQ_DROP(head, slot, link) do { \
  *(slot) = STAILQ_NEXT(*(slot), link); \
  if (!*(slot)) (head)->stqh_last = (slot); \
} while (0)
#define STAILQ_INSERT_HEAD(head, item, link) __STAILQ_PUT(head, &STAILQ_FIRST(head), item, link)
#define STAILQ_INSERT_TAIL(head, item, link) __STAILQ_PUT(head, (head)->stqh_last, item, link)
#define STAILQ_INSERT_AFTER(head, before, item, link) __STAILQ_PUT(head, &STAILQ_NEXT(before, link), item, link)
#define STAILQ_REMOVE_HEAD(head, link) __STAILQ_DROP(head, &STAILQ_FIRST(head), link)
#define STAILQ_REMOVE(head, item, type, link) do { \
  struct type **__slot = &STAILQ_FIRST(head); \
  while (*__slot != (item)) __slot = &STAILQ_NEXT(*__slot, link); \
  __STAILQ_DROP(head, __slot, link); \
} while (0)
#define STAILQ_CONCAT(head, other) do { \
  if (STAILQ_EMPTY(other)) break; \
  *(head)->stqh_last = STAILQ_FIRST(other); \
  (head)->stqh_last = (other)->stqh_last; \
  STAILQ_INIT(other); \
} while (0)

/* Another name for the same. */
#define SIMPLEQ_HEAD STAILQ_HEAD
#define SIMPLEQ_HEAD_INITIALIZER STAILQ_HEAD_INITIALIZER
#define SIMPLEQ_ENTRY STAILQ_ENTRY
#define SIMPLEQ_FIRST STAILQ_FIRST
#define SIMPLEQ_NEXT STAILQ_NEXT
#define SIMPLEQ_EMPTY STAILQ_EMPTY
#define SIMPLEQ_FOREACH STAILQ_FOREACH
#define SIMPLEQ_FOREACH_SAFE STAILQ_FOREACH_SAFE
#define SIMPLEQ_INIT STAILQ_INIT
#define SIMPLEQ_INSERT_HEAD STAILQ_INSERT_HEAD
#define SIMPLEQ_INSERT_TAIL STAILQ_INSERT_TAIL
#define SIMPLEQ_INSERT_AFTER STAILQ_INSERT_AFTER
#define SIMPLEQ_REMOVE_HEAD STAILQ_REMOVE_HEAD
#define SIMPLEQ_REMOVE STAILQ_REMOVE

/* Doubly linked, and the head knows the last pointer. A head and an entry have one layout. */
#define TAILQ_HEAD(name, type) struct name { struct type *tqh_first, **tqh_last; }
#define TAILQ_HEAD_INITIALIZER(head) {NULL, &(head).tqh_first}
#define TAILQ_ENTRY(type) struct { struct type *tqe_next, **tqe_prev; }
#define TAILQ_FIRST(head) ((head)->tqh_first)
#define TAILQ_NEXT(item, link) ((item)->link.tqe_next)
#define __TAILQ_OWNER(slot, name) (*((struct name *)(slot))->tqh_last)
#define TAILQ_LAST(head, name) __TAILQ_OWNER((head)->tqh_last, name)
#define TAILQ_PREV(item, name, link) __TAILQ_OWNER((item)->link.tqe_prev, name)
#define TAILQ_EMPTY(head) (TAILQ_FIRST(head) == NULL)
#define TAILQ_FOREACH(item, head, link) for ((item) = TAILQ_FIRST(head); (item); (item) = TAILQ_NEXT(item, link))
#define TAILQ_FOREACH_SAFE(item, head, link, next) \
  for ((item) = TAILQ_FIRST(head); (item) && ((next) = TAILQ_NEXT(item, link), 1); (item) = (next))
#define TAILQ_FOREACH_REVERSE(item, head, name, link) \
  for ((item) = TAILQ_LAST(head, name); (item); (item) = TAILQ_PREV(item, name, link))
#define TAILQ_INIT(head) ((void)(TAILQ_FIRST(head) = NULL, (head)->tqh_last = &TAILQ_FIRST(head)))
/* The pointer back to the slot before `next`. */
#define __TAILQ_BACK(head, next, link) (*((next) ? &(next)->link.tqe_prev : &(head)->tqh_last))
#define __TAILQ_PUT(slot, back, item, link) do { \
  (item)->link.tqe_prev = (slot); \
  TAILQ_NEXT(item, link) = *(item)->link.tqe_prev; \
  (back) = &TAILQ_NEXT(item, link); \
  *(item)->link.tqe_prev = (item); \
} while (0)
#define TAILQ_INSERT_HEAD(head, item, link) \
  __TAILQ_PUT(&TAILQ_FIRST(head), __TAILQ_BACK(head, TAILQ_FIRST(head), link), item, link)
#define TAILQ_INSERT_TAIL(head, item, link) __TAILQ_PUT((head)->tqh_last, (head)->tqh_last, item, link)
#define TAILQ_INSERT_AFTER(head, before, item, link) \
  __TAILQ_PUT(&TAILQ_NEXT(before, link), __TAILQ_BACK(head, TAILQ_NEXT(before, link), link), item, link)
#define TAILQ_INSERT_BEFORE(after, item, link) __TAILQ_PUT((after)->link.tqe_prev, (after)->link.tqe_prev, item, link)
#define TAILQ_REMOVE(head, item, link) do { \
  __auto_type __links = (item)->link; \
  __TAILQ_BACK(head, __links.tqe_next, link) = __links.tqe_prev; \
  *__links.tqe_prev = __links.tqe_next; \
} while (0)
#define TAILQ_CONCAT(head, other, link) do { \
  if (TAILQ_EMPTY(other)) break; \
  TAILQ_FIRST(other)->link.tqe_prev = (head)->tqh_last; \
  *(head)->tqh_last = TAILQ_FIRST(other); \
  (head)->tqh_last = (other)->tqh_last; \
  TAILQ_INIT(other); \
} while (0)

#endif
