#include "lib/inspect/combined/variables.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/mesh/face_points.h"
#include "lib/mesh/topology.h"

enum { RIGID = RIGID_UNKNOWNS, STRETCHES = 3, BENDS = 3, MODES = RIGID + STRETCHES + BENDS };

/* A triangle flatter than this answers a small
 * strain with a large change of its cotangents. */
static const double LEAST_ASPECT = 0.2;

struct energies {
    double stiffness[CHARTED_EIGENVALUES], mass[CHARTED_EIGENVALUES];
};

static void add_energies(const struct spectral_shape *shape, const uint32_t *v,
                         const struct vec3 p[3], struct energies *sums)
{
    const double doubled = vec3_length(vec3_cross(vec3_sub(p[1], p[0]), vec3_sub(p[2], p[0])));
    for (size_t k = 0; k < 3; k++) {
        const size_t a = next_corner(k), b = previous_corner(k);
        const double cotangent = vec3_dot(vec3_sub(p[a], p[k]), vec3_sub(p[b], p[k])) / doubled;
        const float *here = shape_row(shape, v[k]);
        const float *at_a = shape_row(shape, v[a]), *at_b = shape_row(shape, v[b]);
        for (size_t i = 0; i < CHARTED_EIGENVALUES; i++) {
            sums->stiffness[i] += cotangent * square(at_a[i] - at_b[i]);
            sums->mass[i] += doubled * square(here[i]);
        }
    }
}

/* The scan's own spectrum varies by a percent with its triangulation, and far more with its holes.
 * So the eigenvalues are those of the nominal surface given the scan's form: to first order, the
 * Rayleigh quotients of the cached eigenfunctions. They are NAN for a nominal with no spectrum. */
static void eigenvalues_of_form(const struct combined_model *model, const struct form *form,
                                double *out)
{
    const struct spectral_shape *shape = &model->target.shape;
    const struct mesh *mesh = &model->coarse;
    struct energies before = {0}, after = {0};
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        if (!(face_aspect(mesh, f) > LEAST_ASPECT))
            continue;
        struct vec3 p[3] = {mesh->vertices[v[0]], mesh->vertices[v[1]], mesh->vertices[v[2]]};
        add_energies(shape, v, p, &before);
        for (size_t k = 0; k < 3; k++)
            p[k] = vec3_add(p[k], form_displacement(form, p[k]));
        add_energies(shape, v, p, &after);
    }
    for (size_t i = 0; i < CHARTED_EIGENVALUES; i++) {
        const double ratio =
            after.stiffness[i] / before.stiffness[i] * before.mass[i] / after.mass[i];
        out[i] =
            i < shape->width ? shape->values[i] / model->area * (isfinite(ratio) ? ratio : 1) : NAN;
    }
}

/* How each mode lifts a site: the rigid motions, a stretch along each axis, and the three ways of
 * curving the plane of the two longer axes. */
static void mode_row(const struct combined_model *model, const struct form *form,
                     const struct sites *sites, size_t site, double row[MODES])
{
    const struct vec3 arm =
        vec3_scale(vec3_sub(sites->samples.points[site], form->center), 1 / form->radius);
    const struct vec3 *directions = model->target.cad.axes.directions;
    const struct pose axes = {.rows = {directions[0], directions[1], directions[2]}};
    const struct vec3 p = pose_turn(&axes, arm);
    const struct vec3 n = pose_turn(&axes, sites->samples.normals[site]);
    const struct vec3 t = vec3_cross(p, n);
    const double modes[MODES] = {t.x,
                                 t.y,
                                 t.z,
                                 n.x,
                                 n.y,
                                 n.z,
                                 p.x * n.x,
                                 p.y * n.y,
                                 p.z * n.z,
                                 p.x * (p.x * n.z - 2 * p.z * n.x),
                                 p.y * (p.y * n.z - 2 * p.z * n.y),
                                 p.x * p.y * n.z - p.z * (p.y * n.x + p.x * n.y)};
    for (size_t i = 0; i < MODES; i++)
        row[i] = modes[i];
}

void variables_of_form(const struct nominal *nominal, const struct site_values *values,
                       double out[COMBINED_VARIABLES])
{
    const struct combined_model *model = model_of(nominal);
    const struct sites *sites = form_sites(values->map);
    const struct form *form = &values->form;
    struct least_squares apart, together;
    least_squares_start(&apart, MODES);
    least_squares_start(&together, RIGID + 1);
    for (size_t site = 0; site < sites->samples.count; site++) {
        if (!values->form_covered[site])
            continue;
        double row[MODES];
        const double lift = form_at_site(form, sites, site);
        mode_row(model, form, sites, site, row);
        least_squares_add(&apart, row, lift, sites->areas[site]);
        row[RIGID] += row[RIGID + 1] + row[RIGID + 2];
        least_squares_add(&together, row, lift, sites->areas[site]);
    }
    double x[MODES];
    out[VARIABLE_SIZE] =
        least_squares_solve(&together, FORM_RIDGE, x) ? x[RIGID] / form->radius : NAN;
    const bool solved = least_squares_solve(&apart, FORM_RIDGE, x);
    for (size_t i = 0; i < STRETCHES; i++)
        out[VARIABLE_LENGTH + i] = solved ? x[RIGID + i] / form->radius : NAN;
    for (size_t i = 0; i < BENDS; i++)
        out[VARIABLE_BENDING + i] = solved ? x[RIGID + STRETCHES + i] : NAN;
    out[VARIABLE_NOISE] = values->noise;
    eigenvalues_of_form(model, form, out);
}
