#include "lib/inspect/intrinsic/features.h"

#include "lib/base/arith.h"
#include "lib/mesh/topology.h"
#include "lib/spectral/factor.h"

enum { EVEN_VERTICES = 14000, DIFFUSION_STEPS = 3 };

/* For a surface of area 1. In time t heat spreads over an area of 4 pi t, which for the first is
 * about a 600th of the surface. */
static const double short_times[SHORT_TIMES] = {1.0 / 8000, 1.0 / 2500};
/* The long times are these divided by the last eigenvalue, so the eigenpairs that were not computed
 * have decayed by exp(-4) or more. */
static const double long_times[LONG_TIMES] = {4, 10, 25};
/* A place is near a rim if this share of the heat that reaches it comes from there. */
static const double RIM_SHARE = 0.01;

static enum status assemble(struct heat_survey *s, struct error *err)
{
    const struct mesh *mesh = &s->even.mesh;
    double(*sides)[3] = arena_alloc(&s->arena, mesh->face_count, sizeof *sides);
    if (!sides)
        return error_no_memory(err, "the finite elements");
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            sides[f][k] = vec3_distance(mesh->vertices[mesh->faces[f][k]],
                                        mesh->vertices[mesh->faces[f][next_corner(k)]]);
    return fem_assemble_intrinsic(mesh, (const double(*)[3])sides, s->even.areas, &s->arena,
                                  &s->fem, err);
}

enum status heat_survey_make(const struct surface *surface, size_t eigenpairs, unsigned threads,
                             struct heat_survey *out, struct timings *timings, struct error *err)
{
    struct heat_survey s = {0};
    enum status status = remesh_evenly(surface, EVEN_VERTICES, &s.even, err);
    timings_lap(timings, "remesh");
    if (!status)
        status = assemble(&s, err);
    if (!status)
        status = spectrum_solve(&s.fem, eigenpairs, threads, &s.arena, &s.spectrum, err);
    if (!status) {
        const struct samples samples = sample_vertices(&s.arena, &s.even, &s.vertex_of);
        s.shape = shape_make(&s.arena, &s.spectrum, samples, s.vertex_of);
        if (s.arena.failed)
            status = error_no_memory(err, "the eigenfunctions");
    }
    timings_lap(timings, "spectrum");
    if (status)
        heat_survey_free(&s);
    else
        *out = s;
    return status;
}

void heat_survey_free(struct heat_survey *survey)
{
    even_mesh_free(&survey->even);
    arena_free(&survey->arena);
}

/* A vertex's angle defect, 2 pi less its angles, is its integral of Gaussian curvature. It is taken
 * on the scan itself, and summed over the vertices that the even mesh merged. */
static void gather_sources(const struct heat_survey *s, const struct surface *surface,
                           double *curvature, double *rim)
{
    const struct mesh *mesh = &surface->mesh;
    const uint32_t *vertex_for = s->even.vertex_for;
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        if (!surface_uses(surface, v) || vertex_for[v] == NO_INDEX)
            continue;
        if (surface->open[v])
            rim[vertex_for[v]] = s->even.areas[vertex_for[v]] / s->fem.area;
        else
            curvature[vertex_for[v]] += 2 * M_PI;
    }
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        for (size_t k = 0; k < 3; k++)
            if (!surface->open[v[k]] && vertex_for[v[k]] != NO_INDEX)
                curvature[vertex_for[v[k]]] -= mesh_corner_angle(mesh, f, k);
    }
}

/* Implicit Euler steps from the amounts `source` to the densities `out`. The factor's shift is
 * -1 / step. */
static void diffuse(const struct fem *fem, struct factor *factor, double step, const double *source,
                    double *out, double *work)
{
    for (int i = 0; i < DIFFUSION_STEPS; i++) {
        if (i > 0)
            fem_multiply_mass(fem, out, work);
        for (size_t v = 0; v < fem->node_count; v++)
            out[v] = (i > 0 ? work[v] : source[v]) / step;
        factor_solve(factor, out);
    }
}

void heat_long_signatures(const struct spectral_shape *shape, size_t time, double last_value,
                          float *out)
{
    shape_signatures(shape, long_times[time] / last_value, out);
}

enum status heat_survey_features(const struct heat_survey *s, const struct surface *surface,
                                 double last_value, float *out, struct error *err)
{
    const size_t n = s->fem.node_count;
    struct arena scratch = {0};
    struct factor *factor = NULL;
    double *curvature = arena_array(&scratch, n, double), *rim = arena_array(&scratch, n, double);
    double *spread = arena_array(&scratch, n, double), *work = arena_array(&scratch, n, double);
    double *near_rim = arena_array(&scratch, n, double);
    enum status status = scratch.failed ? error_no_memory(err, "the heat kernel signatures")
                                        : factor_create(&s->fem, &factor, err);
    if (status)
        goto done;
    gather_sources(s, surface, curvature, rim);
    for (size_t t = 0; t < SHORT_TIMES; t++) {
        const double step = short_times[t] / DIFFUSION_STEPS;
        if ((status = factor_at(factor, -1 / step, err)))
            goto done;
        diffuse(&s->fem, factor, step, curvature, spread, work);
        diffuse(&s->fem, factor, step, rim, near_rim, work);
        for (size_t i = 0; i < n; i++) {
            const uint32_t v = s->vertex_of[i];
            out[t * n + i] =
                near_rim[v] > RIM_SHARE ? NAN : (float)(1 + short_times[t] * spread[v] / 3);
        }
    }
    for (size_t t = 0; t < LONG_TIMES; t++) {
        float *row = &out[(SHORT_TIMES + t) * n];
        heat_long_signatures(&s->shape, t, last_value, row);
        for (size_t i = 0; i < n; i++)
            if (near_rim[s->vertex_of[i]] > RIM_SHARE)
                row[i] = NAN;
    }
done:
    factor_free(factor);
    arena_free(&scratch);
    return status;
}
