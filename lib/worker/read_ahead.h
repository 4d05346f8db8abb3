/* A scan that a worker reads and repairs while the daemon is still making its upload durable. The
 * work order that names the same file then starts from there. Nothing is reported before that. */
#ifndef LIB_WORKER_READ_AHEAD_H
#define LIB_WORKER_READ_AHEAD_H

#include "lib/inspect/inspect.h"

/* Start from {0}. */
struct read_ahead {
    /* Guesses, since the upload has no part type yet: those of the last scan. */
    enum unit units;
    bool has_camera;
    struct camera camera;
    bool is_held;
    /* While it is held: */
    int file; /* stays open, so that no other file can get its inode */
    struct mesh_file scan;
    double read_ms;
    struct repaired_scan repaired;
};

/* Replaces what is held. After any failure it holds nothing, and the work order meets the failure
 * again and reports it. */
void read_ahead_load(struct read_ahead *ahead, const char *path, struct read_limits limits,
                     unsigned threads);

/* Drops what is held unless it is the file at `path`, under whatever name it was read. */
void read_ahead_keep_only(struct read_ahead *ahead, const char *path);

/* Notes how the next scan is to be read, and drops a height map that was read otherwise. */
void read_ahead_expect(struct read_ahead *ahead, enum unit units, const struct camera *camera);

void read_ahead_drop(struct read_ahead *ahead);

#endif
