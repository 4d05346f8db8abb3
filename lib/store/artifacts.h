/* Large immutable values: encoded nominals, profiles and baselines, and lists of vertices. */
#ifndef LIB_STORE_ARTIFACTS_H
#define LIB_STORE_ARTIFACTS_H

#include "lib/store/store.h"

/* Stores a file's content, a piece at a time, and returns its id. */
int64_t artifacts_import(struct store *store, const char *path);

/* Appends the content to `out`. */
void artifacts_read(struct store *store, int64_t artifact, struct buffer *out);

/* Drops the nominals, profiles and baseline models of other versions of the pipeline. It also
 * forgets which nominals failed to build, so they are tried again. Call it while no job runs. */
void artifacts_drop_outdated(struct store *store, int pipeline_version);

#endif
