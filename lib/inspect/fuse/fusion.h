/* A nominal mesh from scans of good parts.
 *
 * One scan, the seed, is meshed and serves as a first nominal. Each scan is placed on that as any
 * part is, and pooled without its form. A mesh through the pool is then moved onto the average of
 * the scans, which are read once more for it, so that only one is in memory at a time. */
#ifndef LIB_INSPECT_FUSE_FUSION_H
#define LIB_INSPECT_FUSE_FUSION_H

#include "lib/inspect/nominal.h"
#include "lib/mesh/surface.h"

struct scan_source {
    size_t count;
    /* Gives a repaired scan in mm, which the caller frees. */
    enum status (*load)(const void *context, size_t number, struct surface *out, struct error *err);
    const void *context;
};

/* Fuses the latest 64 scans, without those that cannot be read or show another part. The result is
 * in the frame of `previous`, if that is given and the scans match it. Fails with STATUS_BAD_MESH
 * unless half of the scans match one of them. The caller frees *out. As for inspect_scan, one call
 * at a time. */
MUST_CHECK enum status fusion_of_scans(struct scan_source source, const struct settings *settings,
                                       const struct nominal *previous, unsigned threads,
                                       struct mesh_file *out, struct error *err);

/* The same for the scan of one golden part, which keeps its frame. */
MUST_CHECK enum status fusion_of_golden(const struct surface *scan, const struct settings *settings,
                                        unsigned threads, struct mesh_file *out, struct error *err);

#endif
