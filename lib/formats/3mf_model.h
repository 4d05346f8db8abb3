/* The objects of a 3MF package as they are stored, before the build puts them in place. */
#ifndef LIB_FORMATS_3MF_MODEL_H
#define LIB_FORMATS_3MF_MODEL_H

#include "lib/formats/3mf_package.h"
#include "lib/formats/builder.h"

/* p -> p.x axes[0] + p.y axes[1] + p.z axes[2] + shift */
struct affine {
    struct vec3 axes[3], shift;
};

struct object_key {
    size_t part, id;
};

/* A component of an object, or an item of the build. */
struct instance {
    struct object_key object;
    struct affine transform;
};

struct span {
    size_t first, count;
};

struct model_object {
    struct object_key key;
    bool is_support;             /* a printer's scaffolding, which is left out */
    struct span vertices, faces; /* in the pool; the faces count from the object's first vertex */
    struct span components;
};

/* Lengths are in the unit of the root part. Start from `{.pool.limits = ...}`. */
struct model {
    double unit_mm;
    struct builder pool;
    struct buffer objects;           /* of struct model_object, sorted by key */
    struct buffer components, items; /* of struct instance */
};

/* Reads the root part, and every part that an instance refers to. */
MUST_CHECK enum status model_load(struct package *package, struct model *model, struct error *err);
void model_free(struct model *model);

/* NULL if there is none. */
const struct model_object *model_find(const struct model *model, struct object_key key);

#endif
