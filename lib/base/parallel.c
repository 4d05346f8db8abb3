#include "lib/base/parallel.h"

#include <cblas.h>
#include <pthread.h>
#include <stdatomic.h>

enum { HELPERS_MOST = 63 };

struct loop {
    atomic_size_t next;
    size_t count, grain;
    parallel_work *work;
    void *context;
};

static void *take_runs(void *argument)
{
    struct loop *loop = argument;
    for (;;) {
        const size_t begin = atomic_fetch_add(&loop->next, loop->grain);
        if (begin >= loop->count)
            return NULL;
        const size_t left = loop->count - begin;
        loop->work(loop->context, begin, begin + (left < loop->grain ? left : loop->grain));
    }
}

void parallel_for(unsigned threads, size_t count, size_t grain, parallel_work *work, void *context)
{
    /* The serial build of OpenBLAS has no locks, and any loop may call it. */
    if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL)
        threads = 1;
    struct loop loop = {.count = count, .grain = grain, .work = work, .context = context};
    const size_t runs = (count + grain - 1) / grain;
    pthread_t helpers[HELPERS_MOST];
    size_t started = 0;
    while (started + 1 < threads && started + 1 < runs && started < HELPERS_MOST &&
           pthread_create(&helpers[started], NULL, take_runs, &loop) == 0)
        started++;
    take_runs(&loop);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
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
