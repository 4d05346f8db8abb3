/* A work order as its steps see it. For lib/worker alone. */
#ifndef LIB_WORKER_WORK_H
#define LIB_WORKER_WORK_H

#include "lib/base/disk.h"
#include "lib/inspect/inspect.h"
#include "lib/json/value.h"
#include "lib/worker/artifact_cache.h"
#include "lib/worker/read_ahead.h"

/* `with` holds the settings, nominal and baseline that the message names. */
struct work {
    struct artifact_cache *cache;
    struct read_ahead *ahead;
    const json_t *message;
    struct settings settings;
    struct inspection with;
    struct read_limits limits;
    struct path mesh, vertices;
    struct buffer artifact; /* saved at the end, if it is not empty */
    json_t *result;
};

/* Writes an output to its scratch file, and flags it in the result, unless it is empty. */
MUST_CHECK enum status work_save(struct work *work, const char *name, struct bytes content,
                                 struct error *err);

#endif
