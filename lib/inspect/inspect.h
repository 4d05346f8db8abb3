/* The pipeline: scan + nominal + baseline -> diagnosis. */
#ifndef LIB_INSPECT_INSPECT_H
#define LIB_INSPECT_INSPECT_H

#include "lib/inspect/baseline.h"
#include "lib/mesh/surface.h"

/* The first stage of an inspection, which needs no nominal and so can be done early. */
struct repaired_scan {
    double unit_mm, took_ms;
    struct surface surface;
    struct warnings warnings;
};

/* `units` serve where the file states none. On success the caller frees out->surface. */
MUST_CHECK enum status inspect_repair(const struct mesh_file *scan, enum unit units,
                                      unsigned threads, struct repaired_scan *out,
                                      struct error *err);

struct inspection {
    const struct settings *settings;
    const struct nominal
        *nominal; /* built under settings that share it; NULL before Phase I makes one */
    const struct baseline *baseline; /* likewise, and on that nominal; or NULL */
    bool has_lapsed;                 /* the plan asks for a baseline, and there is none */
    struct origin origin;
    unsigned threads;
    bool learn; /* the part is for a baseline, so the diagnosis must have its profile */
    /* Optional: this scan's first stage. It is used up, or done again if its units are wrong. */
    struct repaired_scan *repaired;
};

/* A scan that is another part, in other units or a mere scrap is no failure: it is undecided, with
 * a reason. Fails with STATUS_BAD_MESH or STATUS_TOO_LARGE for a mesh that the method cannot take.
 * On success the caller frees *out.
 *
 * One call at a time in a process, nominal_build included: ARPACK keeps its state in globals. The
 * process must have started with OPENBLAS_NUM_THREADS=1 and OMP_THREAD_LIMIT=1. */
MUST_CHECK enum status inspect_scan(const struct inspection *inspection,
                                    const struct mesh_file *scan, struct diagnosis *out,
                                    struct error *err);

#endif
