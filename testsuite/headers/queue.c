// Each list is read as a decimal number, one digit an item.
#include <assert.h>
#include <sys/queue.h>

struct item {
    int digit;
    SLIST_ENTRY(item) single;
    LIST_ENTRY(item) doubled;
    STAILQ_ENTRY(item) queued;
    TAILQ_ENTRY(item) tailed;
} a = {1}, b = {2}, c = {3}, d = {4};

#define READ(each, ...) ({ int number = 0; struct item *it; each(it, __VA_ARGS__) number = 10 * number + it->digit; number; })

static void singly_linked(void) {
    SLIST_HEAD(, item) list = SLIST_HEAD_INITIALIZER(list);
    SLIST_INSERT_HEAD(&list, &b, single);
    SLIST_INSERT_HEAD(&list, &a, single);
    SLIST_INSERT_AFTER(&b, &c, single);
    assert(READ(SLIST_FOREACH, &list, single) == 123);
    SLIST_REMOVE(&list, &b, item, single);
    SLIST_REMOVE_HEAD(&list, single);
    assert(READ(SLIST_FOREACH, &list, single) == 3);
}

static void doubly_linked(void) {
    LIST_HEAD(, item) list;
    LIST_INIT(&list);
    LIST_INSERT_HEAD(&list, &b, doubled);
    LIST_INSERT_BEFORE(&b, &a, doubled);
    LIST_INSERT_AFTER(&b, &c, doubled);
    assert(READ(LIST_FOREACH, &list, doubled) == 123);
    LIST_REMOVE(&b, doubled);
    LIST_REMOVE(LIST_FIRST(&list), doubled);
    assert(READ(LIST_FOREACH, &list, doubled) == 3);
}

static void single_queue(void) {
    STAILQ_HEAD(, item) list = STAILQ_HEAD_INITIALIZER(list), other = STAILQ_HEAD_INITIALIZER(other);
    STAILQ_INSERT_HEAD(&list, &a, queued);
    STAILQ_INSERT_TAIL(&list, &c, queued);
    STAILQ_INSERT_AFTER(&list, &a, &b, queued);
    assert(READ(STAILQ_FOREACH, &list, queued) == 123);
    STAILQ_REMOVE(&list, &c, item, queued);
    STAILQ_REMOVE_HEAD(&list, queued);
    STAILQ_INSERT_TAIL(&other, &d, queued);
    STAILQ_CONCAT(&list, &other);
    assert(READ(STAILQ_FOREACH, &list, queued) == 24 && STAILQ_EMPTY(&other));
}

static void double_queue(void) {
    TAILQ_HEAD(items, item) list = TAILQ_HEAD_INITIALIZER(list), other = TAILQ_HEAD_INITIALIZER(other);
    TAILQ_INSERT_HEAD(&list, &b, tailed);
    TAILQ_INSERT_BEFORE(&b, &a, tailed);
    TAILQ_INSERT_AFTER(&list, &b, &c, tailed);
    TAILQ_INSERT_TAIL(&other, &d, tailed);
    TAILQ_CONCAT(&list, &other, tailed);
    assert(READ(TAILQ_FOREACH, &list, tailed) == 1234);
    TAILQ_REMOVE(&list, &d, tailed);
    TAILQ_REMOVE(&list, TAILQ_FIRST(&list), tailed);
    assert(READ(TAILQ_FOREACH_REVERSE, &list, items, tailed) == 32);
}

int main(void) {
    singly_linked();
    doubly_linked();
    single_queue();
    double_queue();
}
