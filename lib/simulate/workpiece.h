/* A scan in the making, and the stages that work on it, in their order. */
#ifndef LIB_SIMULATE_WORKPIECE_H
#define LIB_SIMULATE_WORKPIECE_H

#include "lib/base/random.h"
#include "lib/simulate/simulate.h"

enum { VIEWS = 9 };

/* From the top down: each rests on the next that is there. */
enum scene_body { BODY_PART, BODY_FIXTURE, BODY_TABLE };

/* The view that measures a vertex, and the best cosine between its normal and any view of it. */
struct best_view {
    uint32_t view;
    float cosine;
};

struct workpiece {
    /* The part's vertices, exactly on the CAD surface and never moved; then its surroundings'. */
    struct mesh surface;
    size_t part_count;
    struct box bounds, scene; /* of the CAD part, and of all of `surface` */
    double spacing;           /* the square root of the area per vertex */
    /* For each vertex. */
    struct vec3 *normals;
    float *flatness;     /* the least cosine between its normal and its faces': 1 off the edges */
    float *convexity;    /* above 0 where its neighbours lie below its tangent plane */
    struct vec3 *damage; /* how the defect moves it */
    struct vec3 *variation;        /* how far a good part's point lies from it */
    float *defect_mm;              /* NAN if it is not of the part */
    struct vec3 *points, *outward; /* where it is, once deformed and measured, and its normal */
    struct best_view *sightings;
    uint8_t *bodies;
    bool *unseen, *on_rim;
    bool *in_face; /* workspace */
    uint32_t peak; /* NO_INDEX without a defect */
    double peak_mm;
    struct arena arena;
};

/* Makes the arrays, for `room` vertices. */
MUST_CHECK enum status workpiece_alloc(struct workpiece *piece, size_t room, struct error *err);
void workpiece_free(struct workpiece *piece);

/* Makes room in `surface` for so many more. */
MUST_CHECK enum status workpiece_reserve(struct workpiece *piece, size_t vertices, size_t faces,
                                         struct error *err);

/* Sets `normals`, `flatness` and `convexity` for the last body, which starts at these numbers. */
void workpiece_find_normals(const struct workpiece *piece, size_t first_vertex, size_t first_face);

/* Hides the vertices that have no face in sight, but never the peak. */
void workpiece_hide_loose(struct workpiece *piece);
void workpiece_drop_unseen_faces(struct workpiece *piece);

/* Sets `variation`. */
void workpiece_vary(const struct workpiece *piece, const struct scan_recipe *recipe,
                    struct random shot, struct random texture);

/* Sets the part's `points` and `outward`. The same `random` gives the same form again. */
void workpiece_deform(const struct workpiece *piece, const struct scan_recipe *recipe,
                      struct random random);

/* Adds the table and any fixture, with at most as many vertices as the part has. */
MUST_CHECK enum status workpiece_add_table(struct workpiece *piece,
                                           const struct scan_recipe *recipe, struct random *random,
                                           struct error *err);

/* Sets `unseen` and `sightings`. */
MUST_CHECK enum status workpiece_look(struct workpiece *piece, const struct scan_recipe *recipe,
                                      struct random *random, struct error *err);

/* Sets `peak`, `peak_mm`, `damage` and `defect_mm`, and hides what the defect cuts away. */
MUST_CHECK enum status workpiece_plant_defect(struct workpiece *piece,
                                              const struct scan_recipe *recipe,
                                              struct random *random, struct error *err);

/* Of the defect that the recipe asks for. */
double workpiece_defect_radius(const struct scan_recipe *recipe);

/* Moves and hides `points` as a real scanner would, noise included. */
MUST_CHECK enum status workpiece_add_faults(struct workpiece *piece,
                                            const struct scan_recipe *recipe, struct random *random,
                                            struct error *err);

/* Bridges the narrow gaps between the rims of different bodies. Every face must be in sight. */
MUST_CHECK enum status workpiece_join_bodies(struct workpiece *piece, struct error *err);

/* Fills in the scan, whose pose is set. Every face must be in sight. The caller frees the scan,
 * also on failure. */
MUST_CHECK enum status workpiece_emit(struct workpiece *piece, const struct scan_recipe *recipe,
                                      struct random *random, struct simulated_scan *scan,
                                      struct error *err);

static inline struct vec3 random_vector(struct random *random)
{
    const double x = random_normal(random), y = random_normal(random);
    return (struct vec3){x, y, random_normal(random)};
}

static inline double random_between(struct random *random, double low, double high)
{
    return low + (high - low) * random_uniform(random);
}

#endif
