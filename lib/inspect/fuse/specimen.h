/* One scan of a good part, made ready to be placed and fused. */
#ifndef LIB_INSPECT_FUSE_SPECIMEN_H
#define LIB_INSPECT_FUSE_SPECIMEN_H

#include "lib/inspect/fuse/standing.h"

/* It points into itself, so it must not be copied. */
struct specimen {
    struct scan scan; /* whose arena holds all the rest */
    struct sketch sketch;
    struct standing standing;
};

/* The surface must outlive the specimen. Free it even after a failure. */
MUST_CHECK enum status specimen_open(const struct surface *surface, const struct settings *settings,
                                     struct specimen *out, struct error *err);
void specimen_free(struct specimen *specimen);

/* Where a specimen lies on a nominal. */
struct berth {
    bool is_found, inside_out;
    struct placement placement;
};

/* The whole scan is placed, so that its table tells which way is up. */
MUST_CHECK enum status specimen_place(struct specimen *specimen, const struct nominal *nominal,
                                      unsigned threads, struct berth *out, struct error *err);

/* Moves the standing samples onto the nominal, with their form taken out, and drops those that then
 * lie on the nominal's `table`. */
void specimen_move(struct specimen *specimen, const struct berth *berth, const struct plane *table);

#endif
