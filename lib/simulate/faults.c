/* The faults of a scanner that measures a surface with light, and merges its views. The sizes are
 * round figures for a structured-light scanner; none was fitted to a particular one. */
#include "lib/base/arith.h"
#include "lib/mesh/topology.h"
#include "lib/simulate/workpiece.h"

#include <string.h>

enum { ROUNDING_PASSES = 2, STRAYS = 6, STRAY_TRIES = 100 };

/* In spacings. A vertex that the rounding of an edge moves by ROUGH counts as wholly rough. An
 * outlier has the standard deviation OUTLIER, and the rounding varies over ROUNDING_WAVE. */
static const double ROUGH = 0.1, OUTLIER = 0.3, ROUNDING_WAVE = 4;
/* The chances that a wholly rough vertex is an outlier, and that a rim's vertex is lost. */
static const double OUTLIER_SHARE = 0.05, FRAYED_SHARE = 0.3;
/* Standard deviations, as multiples of the recipe's noise. A face seen head on has OPEN_NOISE, to
 * which a rough place and a rim add theirs. Each view is misplaced as a whole by SEAM. */
static const double OPEN_NOISE = 0.5, ROUGH_NOISE = 1.5, RIM_NOISE = 3, SEAM = 0.5;
/* The noise has heavy tails, since the logarithm of each vertex's scale has the standard deviation
 * SCALE_SPREAD. It is correlated, since each vertex also gets SHARED times the noise of each
 * neighbour. */
static const double SCALE_SPREAD = 0.6, SHARED = 0.4;
/* How far a stray lies from the surface, as shares of the part's size. */
static const double STRAY_LEAST = 0.01, STRAY_MOST = 0.04;

struct faults {
    struct workpiece *piece;
    const struct scan_recipe *recipe;
    struct random *random;
    /* For each vertex. */
    float *neighbours; /* how many */
    double *rounding;  /* along the normal */
    double *noise;     /* of variance 1 */
    struct vec3 *smoothed, *sums;
};

static void count_neighbours(const struct faults *faults)
{
    const struct mesh *mesh = &faults->piece->surface;
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++)
            faults->neighbours[mesh->faces[f][k]]++;
    }
}

/* Laplacian smoothing rounds edges and leaves planes where they are. It is applied to the
 * flawless surface, so that a defect keeps its stated depth. */
static void find_rounding(const struct faults *faults)
{
    const struct mesh *mesh = &faults->piece->surface;
    memcpy(faults->smoothed, mesh->vertices, mesh->vertex_count * sizeof *mesh->vertices);
    for (size_t pass = 0; pass < ROUNDING_PASSES; pass++) {
        for (size_t v = 0; v < mesh->vertex_count; v++)
            faults->sums[v] = vec3_scale(faults->smoothed[v], faults->neighbours[v] / 2);
        for (size_t f = 0; f < mesh->face_count; f++) {
            for (size_t k = 0; k < 3; k++) {
                struct vec3 *sum = &faults->sums[mesh->faces[f][k]];
                *sum = vec3_add(*sum, faults->smoothed[mesh->faces[f][next_corner(k)]]);
            }
        }
        for (size_t v = 0; v < mesh->vertex_count; v++)
            faults->smoothed[v] = vec3_scale(faults->sums[v], 1 / (1.5 * faults->neighbours[v]));
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        faults->rounding[v] =
            vec3_dot(vec3_sub(faults->smoothed[v], mesh->vertices[v]), faults->piece->normals[v]);
}

/* Normal deviates with log-normal scales, each spread over its neighbours. */
static void draw_noise(const struct faults *faults, double *own)
{
    const struct mesh *mesh = &faults->piece->surface;
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        const double scale =
            exp(SCALE_SPREAD * random_normal(faults->random) - square(SCALE_SPREAD));
        faults->noise[v] = own[v] = scale * random_normal(faults->random);
    }
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++)
            faults->noise[mesh->faces[f][k]] += SHARED * own[mesh->faces[f][next_corner(k)]];
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        faults->noise[v] /= sqrt(1 + square(SHARED) * faults->neighbours[v]);
}

static bool is_near_defect(const struct faults *faults, size_t v)
{
    const struct workpiece *piece = faults->piece;
    const struct vec3 *vertices = piece->surface.vertices;
    return piece->peak != NO_INDEX &&
           vec3_distance(vertices[v], vertices[piece->peak]) <
               2 * (workpiece_defect_radius(faults->recipe) + piece->spacing);
}

static enum status find_rims(struct workpiece *piece, struct error *err)
{
    workpiece_drop_unseen_faces(piece);
    return topology_open_vertices(&piece->surface, piece->on_rim, err);
}

static enum status fray_rims(const struct faults *faults, struct error *err)
{
    struct workpiece *piece = faults->piece;
    const enum status status = find_rims(piece, err);
    if (status)
        return status;
    for (size_t v = 0; v < piece->surface.vertex_count; v++) {
        if (random_uniform(faults->random) < FRAYED_SHARE && piece->on_rim[v] &&
            !is_near_defect(faults, v))
            piece->unseen[v] = true;
    }
    workpiece_hide_loose(piece);
    return find_rims(piece, err);
}

static void displace(const struct faults *faults)
{
    const struct workpiece *piece = faults->piece;
    struct random *random = faults->random;
    struct vec3 seams[VIEWS];
    for (size_t view = 0; view < VIEWS; view++)
        seams[view] = vec3_scale(random_vector(random), SEAM);
    const struct vec3 wave =
        vec3_scale(random_vector(random), 1 / (ROUNDING_WAVE * piece->spacing));
    const double phase = random_between(random, 0, 2 * M_PI);

    for (size_t v = 0; v < piece->surface.vertex_count; v++) {
        struct random own = {random_next(random)};
        if (piece->unseen[v])
            continue;
        const struct best_view sighting = piece->sightings[v];
        const double roughness = lesser(fabs(faults->rounding[v]) / (ROUGH * piece->spacing), 1);
        const double deviation =
            OPEN_NOISE / sighting.cosine + ROUGH_NOISE * roughness + RIM_NOISE * piece->on_rim[v];
        const double seam = vec3_dot(seams[sighting.view], piece->outward[v]);
        double error = faults->recipe->noise_mm * (deviation * faults->noise[v] + seam);
        error += faults->rounding[v] *
                 (0.75 + 0.25 * sin(vec3_dot(wave, piece->surface.vertices[v]) + phase));
        if (random_uniform(&own) < OUTLIER_SHARE * roughness && v != piece->peak)
            error += OUTLIER * piece->spacing * random_normal(&own);
        piece->points[v] = vec3_step(piece->points[v], error, piece->outward[v]);
    }
}

/* A stray keeps its faces, so in a mesh it is a spike. */
static void throw_strays(const struct faults *faults)
{
    const struct workpiece *piece = faults->piece;
    for (size_t tries = 0, thrown = 0; tries < STRAY_TRIES && thrown < STRAYS; tries++) {
        const size_t v = random_below(faults->random, piece->part_count);
        const double share = random_between(faults->random, STRAY_LEAST, STRAY_MOST);
        if (piece->unseen[v] || piece->defect_mm[v] != 0 || is_near_defect(faults, v))
            continue;
        piece->points[v] =
            vec3_step(piece->points[v], share * faults->recipe->size_mm, piece->outward[v]);
        piece->defect_mm[v] = NAN;
        thrown++;
    }
}

enum status workpiece_add_faults(struct workpiece *piece, const struct scan_recipe *recipe,
                                 struct random *random, struct error *err)
{
    struct arena *arena = &piece->arena;
    const size_t count = piece->surface.vertex_count;
    const struct faults faults = {.piece = piece,
                                  .recipe = recipe,
                                  .random = random,
                                  .neighbours = arena_array(arena, count, float),
                                  .rounding = arena_array(arena, count, double),
                                  .noise = arena_array(arena, count, double),
                                  .smoothed = arena_array(arena, count, struct vec3),
                                  .sums = arena_array(arena, count, struct vec3)};
    double *own_noise = arena_array(arena, count, double);
    if (arena->failed)
        return error_no_memory(err, "the scanner's faults");
    count_neighbours(&faults);
    find_rounding(&faults);
    draw_noise(&faults, own_noise);
    const enum status status = fray_rims(&faults, err);
    if (status)
        return status;
    displace(&faults);
    throw_strays(&faults);
    return STATUS_OK;
}
