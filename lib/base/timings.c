#include "lib/base/timings.h"

#include <string.h>
#include <time.h>

double timings_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

struct timings timings_start(void)
{
    return (struct timings){.lap_start_ms = timings_now_ms()};
}

void timings_add(struct timings *timings, const char *stage, double ms)
{
    size_t at = 0;
    while (at < timings->count && strcmp(timings->stages[at].stage, stage) != 0)
        at++;
    if (at == TIMINGS_MOST)
        return;
    if (at == timings->count)
        timings->stages[timings->count++] = (struct timing){stage, 0};
    timings->stages[at].ms += ms;
    timings->lap_start_ms = timings_now_ms();
}

void timings_lap(struct timings *timings, const char *stage)
{
    if (timings)
        timings_add(timings, stage, timings_now_ms() - timings->lap_start_ms);
}
