/* Loops shared among threads. */
#ifndef LIB_BASE_PARALLEL_H
#define LIB_BASE_PARALLEL_H

#include "lib/base/buffer.h"

#include <stddef.h>

typedef void parallel_work(void *context, size_t begin, size_t end);

/* Calls `work` on each run of `grain` items in [0, count), and returns when all are done. The runs
 * are the same for any number of threads, so work that writes only its own items gives the same
 * result too. Where no thread can be started, the caller does it all. */
void parallel_for(unsigned threads, size_t count, size_t grain, parallel_work *work, void *context);

typedef void parallel_sieve(void *context, size_t begin, size_t end, struct buffer *out);

/* Calls `sieve` on ranges that cover [0, count), and returns all that it put out, in the order of
 * the ranges. Check the buffer's `failed`, and free it. */
struct buffer parallel_collect(unsigned threads, size_t count, parallel_sieve *sieve,
                               void *context);

typedef void parallel_task(void *context);

/* Runs two independent tasks, side by side if there is a thread to spare. */
void parallel_both(unsigned threads, parallel_task *first, parallel_task *second, void *context);

/* Runs a task with up to `threads` threads at hand, the caller included. All the loops inside it,
 * nested ones too, share these instead of starting their own, so even a loop of some microseconds
 * gains. The helpers have ended when it returns. */
void parallel_with_team(unsigned threads, parallel_task *task, void *context);

#endif
