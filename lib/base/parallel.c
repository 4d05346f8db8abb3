#include "lib/base/parallel.h"

#include "lib/base/arith.h"

#include <cblas.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

/* An idle thread looks for work this many times before it sleeps, and yields its core in between.
 * That bridges most gaps between two loops, where waking it would cost more than a short loop. */
enum { HELPERS_MOST = 63, LOOKS_BEFORE_SLEEP = 2000 };

struct loop {
    atomic_size_t next;
    size_t count, grain;
    parallel_work *work;
    void *context;
    atomic_uint guests; /* the threads at work on it, besides the one that opened it */
    struct loop *older;
};

struct team {
    pthread_mutex_t lock; /* guards `open` and `sleepers` */
    pthread_cond_t woken;
    struct loop *open;
    unsigned sleepers;
    atomic_uint events; /* counts the loops opened, the guests gone and the dismissal */
    atomic_uint in_service;
};

/* Set only while the thread is inside parallel_with_team, or is one of its helpers. */
static _Thread_local struct team *own_team;

static void take_runs(struct loop *loop)
{
    for (size_t begin; (begin = atomic_fetch_add(&loop->next, loop->grain)) < loop->count;) {
        const size_t left = loop->count - begin;
        loop->work(loop->context, begin, begin + fewer(left, loop->grain));
    }
}

/* The lock is held for a few instructions, which is far less than sleeping on it would take. */
static void lock(struct team *team)
{
    while (pthread_mutex_trylock(&team->lock) != 0)
        sched_yield();
}

static void announce_and_unlock(struct team *team)
{
    team->events++;
    if (team->sleepers > 0)
        pthread_cond_broadcast(&team->woken);
    pthread_mutex_unlock(&team->lock);
}

static void await_event(struct team *team, unsigned seen)
{
    for (int look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
        if (team->events != seen)
            return;
        sched_yield();
    }
    lock(team);
    team->sleepers++;
    while (team->events == seen)
        pthread_cond_wait(&team->woken, &team->lock);
    team->sleepers--;
    pthread_mutex_unlock(&team->lock);
}

/* Returns whether any loop had runs left. */
static bool help(struct team *team)
{
    lock(team);
    struct loop *loop = team->open;
    while (loop && loop->next >= loop->count)
        loop = loop->older;
    if (loop)
        loop->guests++;
    pthread_mutex_unlock(&team->lock);
    if (!loop)
        return false;
    take_runs(loop);
    lock(team);
    loop->guests--; /* its owner may return at once, so nothing touches it after this */
    announce_and_unlock(team);
    return true;
}

static void help_while(struct team *team, const atomic_uint *condition)
{
    for (unsigned seen = team->events; *condition; seen = team->events)
        if (!help(team))
            await_event(team, seen);
}

static void *serve(void *team)
{
    own_team = team;
    help_while(own_team, &own_team->in_service);
    return NULL;
}

static void share_loop(void *context)
{
    struct loop *loop = context;
    struct team *team = own_team;
    if (!team) {
        take_runs(loop);
        return;
    }
    lock(team);
    loop->older = team->open;
    team->open = loop;
    announce_and_unlock(team);

    take_runs(loop);

    lock(team);
    struct loop **link = &team->open;
    while (*link != loop)
        link = &(*link)->older;
    *link = loop->older;
    pthread_mutex_unlock(&team->lock);
    help_while(team, &loop->guests);
}

/* Keeps the helpers off the calling thread's core. In a virtual machine the kernel takes a halted
 * core for a busy one, and would leave them beside their caller for several time slices. */
static void keep_apart(pthread_attr_t *attributes)
{
    cpu_set_t cores;
    const int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2)
        return;
    CPU_CLR((size_t)own, &cores);
    pthread_attr_setaffinity_np(attributes, sizeof cores, &cores);
}

/* Returns how many of them started. */
static size_t start_helpers(struct team *team, size_t count, pthread_t *helpers)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return 0;
    keep_apart(&attributes);
    size_t started = 0;
    while (started < count && pthread_create(&helpers[started], &attributes, serve, team) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    return started;
}

void parallel_with_team(unsigned threads, parallel_task *task, void *context)
{
    /* The serial build of OpenBLAS has no locks, and any loop may call it. */
    if (own_team || threads < 2 || openblas_get_parallel() == OPENBLAS_SEQUENTIAL) {
        task(context);
        return;
    }
    struct team team = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .in_service = true};
    pthread_t helpers[HELPERS_MOST];
    size_t started = start_helpers(&team, fewer(threads - 1, HELPERS_MOST), helpers);
    own_team = &team;
    task(context);
    own_team = NULL;

    lock(&team);
    team.in_service = false;
    announce_and_unlock(&team);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}

void parallel_for(unsigned threads, size_t count, size_t grain, parallel_work *work, void *context)
{
    struct loop loop = {.count = count, .grain = grain, .work = work, .context = context};
    if (threads < 2 || count <= grain)
        take_runs(&loop);
    else
        parallel_with_team(threads, share_loop, &loop);
}

enum { SIEVED_SHARES = 64 };

struct sieving {
    size_t count;
    parallel_sieve *sieve;
    void *context;
    struct buffer shares[SIEVED_SHARES];
};

static void sieve_shares(void *context, size_t begin, size_t end)
{
    struct sieving *s = context;
    for (size_t share = begin; share < end; share++) {
        struct buffer own = {0}; /* not in place, where it would share a cache line */
        s->sieve(s->context, s->count * share / SIEVED_SHARES,
                 s->count * (share + 1) / SIEVED_SHARES, &own);
        s->shares[share] = own;
    }
}

struct buffer parallel_collect(unsigned threads, size_t count, parallel_sieve *sieve, void *context)
{
    struct sieving s = {count, sieve, .context = context};
    parallel_for(threads, SIEVED_SHARES, 1, sieve_shares, &s);
    struct buffer all = {0};
    for (struct buffer *share = s.shares; share < &s.shares[SIEVED_SHARES]; share++) {
        buffer_put(&all, share->data, share->size);
        all.failed |= share->failed;
        buffer_free(share);
    }
    return all;
}

struct pair {
    parallel_task *tasks[2];
    void *context;
};

static void run_tasks(void *context, size_t begin, size_t end)
{
    const struct pair *pair = context;
    for (size_t i = begin; i < end; i++)
        pair->tasks[i](pair->context);
}

void parallel_both(unsigned threads, parallel_task *first, parallel_task *second, void *context)
{
    parallel_for(threads, 2, 1, run_tasks, &(struct pair){{first, second}, context});
}
