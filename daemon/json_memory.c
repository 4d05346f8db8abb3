#include "daemon/json_memory.h"

#include "daemon/cli/commands.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { TRIES = 1000 };
static const struct timespec PAUSE = {.tv_nsec = 10000000};

static void *allocate(size_t size)
{
    for (int tries = 0; tries < TRIES; tries++) {
        void *block = malloc(size);
        if (block)
            return block;
        nanosleep(&PAUSE, NULL);
    }
    fputs("meshwatch: there has been no memory for ten seconds\n", stderr);
    _exit(EXIT_ERROR);
}

void json_memory_install(void)
{
    json_set_alloc_funcs(allocate, free);
}
