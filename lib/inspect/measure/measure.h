/* Distances from a scan's samples to the CAD surface. */
#ifndef LIB_INSPECT_MEASURE_MEASURE_H
#define LIB_INSPECT_MEASURE_MEASURE_H

#include "lib/inspect/place/identify.h"
#include "lib/inspect/sites/site_values.h"

/* What a sample shows. Those from ROLE_PART on are measured. */
enum sample_role {
    ROLE_NONE,         /* an unused vertex, or a speck in the air */
    ROLE_SURROUNDINGS, /* the table or a fixture */
    ROLE_PART,
    ROLE_JUNCTION,    /* where the part meets its surroundings, and the scanner blends the two */
    ROLE_STRAY,       /* one vertex of the part, thrown far off it */
    ROLE_UNEXPLAINED, /* well outside the part, and not known to be surroundings */
    ROLE_PORE,        /* a closed void inside the part */
};

/* Other ways round that a symmetric part may lie: each takes a place to where it would then be. */
struct turns {
    size_t count;
    struct pose *list;
};

struct measurement {
    const struct nominal *nominal;
    const struct site_map *map;
    struct scan *scan;
    struct placement placement;
    double noise;          /* as the fit estimated it */
    double touch_distance; /* within this, a sample lies on a face */
    double near_distance;  /* beyond this, it is off the part */
    double scatter;        /* of the residuals, as far as noise can explain it */
    double blur;           /* from filter_find_blur */
    struct turns turns;    /* in which the zones are to hold as well */
    unsigned threads;

    /* For each sample: */
    uint8_t *roles; /* enum sample_role */
    uint8_t *sides; /* enum wall_side */
    /* For each measured sample: */
    float *deviations; /* signed, in the rigid pose; NAN for any other sample */
    float *residuals;  /* likewise, with the form taken out */
    float (*feet)[3];  /* the point of the CAD surface that it shows, from the part's centre */
    uint32_t *faces, *sites, *cad_vertices;
    uint32_t *tops; /* for one under an absent feature, the site of what it is measured from */

    uint32_t *body_counts; /* for each body of the nominal, the samples that show it */
};

/* Takes every used sample for the part. Check the arena before use, here and below. */
struct measurement measurement_start(struct arena *arena, const struct nominal *nominal,
                                     const struct site_map *map, struct scan *scan,
                                     const struct identity *identity, unsigned threads);

/* Gives a measured sample a role that is not measured. */
void measurement_drop(struct measurement *m, size_t sample, enum sample_role role);

/* Also sets the measurement's `scatter`. */
struct site_values measure_site_values(struct arena *arena, struct measurement *m);

static inline bool is_measured(const struct measurement *m, size_t sample)
{
    return m->roles[sample] >= ROLE_PART;
}

static inline bool shows_part(const struct measurement *m, size_t sample)
{
    return m->roles[sample] == ROLE_PART || m->roles[sample] == ROLE_JUNCTION;
}

static inline struct vec3 foot_of(const struct measurement *m, size_t sample)
{
    const float *foot = m->feet[sample];
    return vec3_add(m->nominal->axes.center, (struct vec3){foot[0], foot[1], foot[2]});
}

/* Whether a place is inspected in any of the measurement's turns, and its tightest tolerance. */
bool zones_inspect(const struct measurement *m, const struct settings *settings, struct vec3 place);
struct tolerance zones_tolerance(const struct measurement *m, const struct settings *settings,
                                 struct vec3 place);

/* The place whose zones hold for a sample. One under an absent feature stands for all of that
 * feature, and takes the highest part of it that is inspected. */
struct vec3 zoned_place(const struct measurement *m, const struct settings *settings,
                        size_t sample);

static inline bool is_inspected(const struct measurement *m, const struct settings *settings,
                                size_t sample)
{
    return settings->zone_count == 0 ||
           zones_inspect(m, settings, zoned_place(m, settings, sample));
}

static inline struct vec3 foot_normal(const struct measurement *m, size_t sample)
{
    return mesh_face_normal(&m->nominal->mesh, m->faces[sample]);
}

/* How far a good part may lie from the nominal at a sample's foot; 0 for a CAD model. */
static inline double foot_slack(const struct measurement *m, size_t sample, double sign)
{
    return scanned_slack(&model_of(m->nominal)->scanned, m->nominal->mesh.faces[m->faces[sample]],
                         sign);
}

/* A sample in the CAD frame, with the form taken out; and its normal. */
static inline struct vec3 placed_point(const struct measurement *m, size_t sample)
{
    return placement_apply(&m->placement, m->scan->points[sample]);
}

static inline struct vec3 placed_normal(const struct measurement *m, size_t sample)
{
    return pose_turn(&m->placement.pose, m->scan->normals[sample]);
}

/* What a sample of the part counts for in the tests: about 1, or 0 if it is not to be trusted. */
float sample_weight(const struct measurement *m, size_t sample);

#endif
