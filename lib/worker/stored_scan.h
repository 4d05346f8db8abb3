/* Reads a file of the data folder, which may be a height map, under the work order's limits. The
 * caller frees *out. */
#ifndef LIB_WORKER_STORED_SCAN_H
#define LIB_WORKER_STORED_SCAN_H

#include "lib/worker/work.h"

/* To measure it: with the camera that the work order's settings give the station, which may be
 * NULL. */
MUST_CHECK enum status stored_scan_read(const struct work *work, const char *sha256,
                                        const char *station, struct mesh_file *out,
                                        struct error *err);

/* To show it: as it was read for a part whose diagnosis has this `camera`, whatever the settings
 * and its station have become since. */
MUST_CHECK enum status stored_scan_read_as_judged(const struct work *work, const char *sha256,
                                                  const json_t *camera, struct mesh_file *out,
                                                  struct error *err);

#endif
