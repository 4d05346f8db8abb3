/* Where the time went, stage by stage. */
#ifndef LIB_BASE_TIMINGS_H
#define LIB_BASE_TIMINGS_H

#include <stddef.h>

enum { TIMINGS_MOST = 16 };

struct timings {
    size_t count;
    struct timing {
        const char *stage; /* a string literal */
        double ms;
    } stages[TIMINGS_MOST];
    double lap_start_ms;
};

/* A monotonic clock with an arbitrary origin. */
double timings_now_ms(void);

struct timings timings_start(void);

/* Adds a time that was taken elsewhere to `stage`, and starts a new lap. */
void timings_add(struct timings *timings, const char *stage, double ms);

/* Adds the time since the last lap to `stage`. `timings` may be NULL. */
void timings_lap(struct timings *timings, const char *stage);

#endif
