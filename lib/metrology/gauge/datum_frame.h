/* The frame of up to three datums: each stops only the motions that those before it leave free. */
#ifndef LIB_METROLOGY_GAUGE_DATUM_FRAME_H
#define LIB_METROLOGY_GAUGE_DATUM_FRAME_H

#include "lib/metrology/extract/extraction.h"
#include "lib/metrology/gauge/freedom.h"

enum { DATUMS_MOST = 3 };

enum datum_fit { DATUM_LEAST_SQUARES, DATUM_CONTACT };

/* A place of a feature at which a datum target touches it. */
struct pad {
    const struct cad_feature *feature;
    struct vec3 foot, normal;
};

/* One feature, several in common, or targets. */
struct datum {
    size_t count, pad_count;
    const struct cad_feature **features; /* with targets, those that lie under them */
    struct pad *pads;
};

struct datum_system {
    enum datum_fit fit;
    size_t count;
    struct datum datums[DATUMS_MOST];
};

bool datum_systems_agree(const struct datum_system *a, const struct datum_system *b);

/* What its first `count` datums leave of the free motions. Check the arena before use. */
struct freedom datum_system_leaves(struct arena *arena, const struct datum_system *system,
                                   size_t count, struct freedom free);

/* Why something could not be measured, as the two halves of a sentence. */
struct shortfall {
    const char *subject;
    const char *problem; /* NULL if there is none */
    bool of_setup;       /* no scan could mend it */
};

/* A shortfall's subject, by the datum's rank. */
extern const char *const datum_subjects[DATUMS_MOST];

/* The features of a nominal as one scan shows them, by their numbers. */
struct measured_part {
    const struct cad_features *features;
    const struct measured_feature *list;
    struct freedom whole; /* every motion, about the part's centre */
};

static inline const struct measured_feature *measured_of(const struct measured_part *part,
                                                         const struct cad_feature *feature)
{
    return &part->list[feature - part->features->list];
}

struct datum_frame {
    const struct datum_system *system;
    struct shortfall shortfall; /* with a problem, the rest does not hold */
    struct pose motion;         /* from the best fit; it has none of the motions that stay free */
    struct freedom free;
};

/* Seats the measured features on their nominal ones, as a fixture would. Check the arena before
 * use. */
struct datum_frame datum_frame(struct arena *arena, const struct datum_system *system,
                               const struct measured_part *part);

#endif
