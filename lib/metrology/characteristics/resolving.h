/* What the dimensions of the settings and the annotations share on their way to features. Private
 * to lib/metrology/characteristics. */
#ifndef LIB_METROLOGY_CHARACTERISTICS_RESOLVING_H
#define LIB_METROLOGY_CHARACTERISTICS_RESOLVING_H

#include "lib/metrology/characteristics/characteristic.h"
#include "lib/metrology/characteristics/naming.h"

/* The sine of half a degree. */
#define PARALLEL_SINE 8.7e-3

/* A failed allocation sticks in the arena. Any other failure here is STATUS_INVALID. */
struct resolving {
    struct arena *arena;
    const struct drawing *drawing;
    const struct cad_features *features;
};

static inline struct freedom resolving_freedom(const struct resolving *r)
{
    return freedom_whole(r->features->count ? r->features->list[0].at : (struct vec3){0},
                         r->features->size);
}

/* These fill in all of a characteristic but what `characteristic_complete` does. */
MUST_CHECK enum status resolve_dimension(const struct resolving *r,
                                         const struct dimension *dimension,
                                         struct characteristic *out, struct error *err);
MUST_CHECK enum status resolve_annotation(const struct resolving *r, struct characteristic *c,
                                          struct error *err);

/* The name, kind and limits, which even one that cannot be measured has. */
void describe_annotation(const struct annotation *a, struct characteristic *c);

/* Adds one datum to the system, unless it stops no motion that the others leave free. */
MUST_CHECK enum status resolve_datum(const struct resolving *r, const struct vec3 *points,
                                     struct datum_points given, struct datum_system *system,
                                     struct error *err);

/* Some features, each once. There must be room for all that the nominal has. */
struct feature_set {
    size_t count;
    const struct cad_feature **list;
};

struct feature_set feature_set_make(const struct resolving *r);
bool feature_set_has(struct feature_set set, const struct cad_feature *feature);
void feature_set_add(struct feature_set *set, const struct cad_feature *feature);

/* Adds the features of the faces. Fails if the model lacks one. */
MUST_CHECK enum status features_of_faces(const struct resolving *r, const uint64_t *faces,
                                         size_t count, struct feature_set *set, struct error *err);

/* Gives a datum the pads of these targets, and the features under them. */
MUST_CHECK enum status lay_targets(const struct resolving *r, const struct datum_target *targets,
                                   size_t count, struct datum *datum, struct error *err);

/* Whether the planes are parallel, look opposite ways, and lie over each other somewhere. */
bool planes_are_opposed(const struct cad_feature *a, const struct cad_feature *b);

/* The elements of an annotation. */
MUST_CHECK enum status elements_of_tolerance(const struct resolving *r, struct characteristic *c,
                                             struct error *err);
MUST_CHECK enum status elements_of_dimension(const struct resolving *r, struct characteristic *c,
                                             struct error *err);

/* Fails if a distance or a slab lies between features that are not parallel. */
MUST_CHECK enum status element_check(enum dimension_kind kind, const struct element *element,
                                     struct error *err);

#endif
