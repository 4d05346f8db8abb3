#include "lib/bend/lattice.h"

#include "lib/base/arith.h"

enum { NEWTON_STEPS_MOST = 8 };

/* The cost of factoring the normal equations grows as the number of control points times the square
 * of the band's width. This much takes about a twentieth of a second. */
static const double WORK_MOST = 5e7;
static const double CELL_GROWTH = 1.05;

/* In cells. A section that is thinner than the first stays straight, and one that is thinner than
 * the second can bow, as rubber does across a bend. */
static const double LINEAR_EXTENT = 0.6;
static const double QUADRATIC_EXTENT = 1.2;
/* In cells: the least extent of the box, and how far the end spans' polynomials hold beyond it. */
static const double OVERHANG = 0.25;
/* In cells. Newton's method doubles the digits, so a step this short leaves no error that counts.
 */
static const double NEWTON_SETTLED = 1e-3;
/* A map that shrinks volumes to this share has folded, and is not inverted. */
static const double LEAST_DETERMINANT = 1e-3;

static void divide_axis(struct lattice_axis *axis, double low, double high, double cell)
{
    const double extent = greater(high - low, OVERHANG * cell);
    axis->order = extent < LINEAR_EXTENT * cell ? 2 : extent < QUADRATIC_EXTENT * cell ? 3 : 4;
    axis->spans = axis->order < ORDER_MOST ? 1 : (size_t)ceil(extent / cell);
    axis->count = axis->spans + axis->order - 1;
    axis->start = (low + high - extent) / 2;
    axis->step = extent / (double)axis->spans;
}

/* The longest axis varies slowest, which keeps the band narrow. */
static void divide(struct lattice *lattice, struct box box)
{
    lattice->control_count = 1;
    for (int a = 2; a >= 0; a--) {
        struct lattice_axis *axis = &lattice->axes[a];
        divide_axis(axis, vec3_along(box.low, a), vec3_along(box.high, a), lattice->cell);
        axis->stride = lattice->control_count;
        lattice->control_count *= axis->count;
    }
    const struct lattice_axis *axes = lattice->axes;
    lattice->stencil_count = 0;
    for (size_t i = 0; i < axes[0].order; i++)
        for (size_t j = 0; j < axes[1].order; j++)
            for (size_t k = 0; k < axes[2].order; k++)
                lattice->stencil[lattice->stencil_count++] =
                    (uint32_t)(i * axes[0].stride + j * axes[1].stride + k);
}

struct lattice lattice_around(struct samples samples, const struct axes *axes, double cell)
{
    const struct pose frame = {
        .rows = {axes->directions[0], axes->directions[1], axes->directions[2]}};
    struct box box = BOX_EMPTY;
    for (size_t i = 0; i < samples.count; i++)
        box = box_with(box, pose_turn(&frame, vec3_sub(samples.points[i], axes->center)));
    struct lattice lattice = {.center = axes->center, .cell = cell};
    for (size_t a = 0; a < 3; a++)
        lattice.axes[a].direction = axes->directions[a];
    divide(&lattice, box);
    while ((double)lattice.control_count * square(lattice.stencil[lattice.stencil_count - 1]) >
           WORK_MOST) {
        lattice.cell *= CELL_GROWTH;
        divide(&lattice, box);
    }
    return lattice;
}

/* B-splines reproduce a linear map if each control point is its value at the Greville abscissa,
 * which is the middle of that spline's support. */
void lattice_place(const struct lattice *lattice, const struct pose *pose, struct vec3 *controls)
{
    for (size_t c = 0; c < lattice->control_count; c++) {
        struct vec3 place = lattice->center;
        for (const struct lattice_axis *axis = lattice->axes; axis < &lattice->axes[3]; axis++) {
            const size_t index = c / axis->stride % axis->count;
            const double middle = (double)index + 1 - (double)axis->order / 2;
            place = vec3_step(place, axis->start + middle * axis->step, axis->direction);
        }
        controls[c] = pose_apply(pose, place);
    }
}

/* The splines of one axis that are not zero at a place. */
struct basis {
    size_t span;
    double values[ORDER_MOST], slopes[ORDER_MOST];
};

/* At `t` from 0 to 1 within a span, with the slopes by t. */
static struct basis splines_at(size_t order, double t)
{
    const double s = 1 - t;
    if (order == 2)
        return (struct basis){0, {s, t}, {-1, 1}};
    if (order == 3)
        return (struct basis){0, {s * s / 2, 0.5 + s * t, t * t / 2}, {-s, s - t, t}};
    return (struct basis){0,
                          {s * s * s / 6, 2.0 / 3 - t * t * (1 - t / 2),
                           2.0 / 3 - s * s * (1 - s / 2), t * t * t / 6},
                          {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2}};
}

static struct basis basis_at(const struct lattice *lattice, size_t a, struct vec3 place)
{
    const struct lattice_axis *axis = &lattice->axes[a];
    const double along = vec3_dot(vec3_sub(place, lattice->center), axis->direction);
    const double per_step = 1 / axis->step;
    const double at = (along - axis->start) * per_step, spans = (double)axis->spans;
    const double held = clamp(at, -OVERHANG, spans + OVERHANG);
    const size_t span = (size_t)clamp(held, 0, spans - 1);
    struct basis basis = splines_at(axis->order, held - (double)span);
    basis.span = span;
    for (size_t i = 0; i < axis->order; i++) {
        basis.values[i] += (at - held) * basis.slopes[i];
        basis.slopes[i] *= per_step;
    }
    return basis;
}

uint32_t lattice_cell(const struct lattice *lattice, struct vec3 place)
{
    size_t first = 0;
    for (size_t a = 0; a < 3; a++)
        first += basis_at(lattice, a, place).span * lattice->axes[a].stride;
    return (uint32_t)first;
}

void lattice_weights(const struct lattice *lattice, struct vec3 place, const struct vec3 *along,
                     double weights[STENCIL_MOST])
{
    const struct lattice_axis *axes = lattice->axes;
    const struct basis x = basis_at(lattice, 0, place), y = basis_at(lattice, 1, place),
                       z = basis_at(lattice, 2, place);
    double rates[3] = {0};
    for (size_t a = 0; along && a < 3; a++)
        rates[a] = vec3_dot(*along, axes[a].direction);
    for (size_t i = 0; i < axes[0].order; i++) {
        for (size_t j = 0; j < axes[1].order; j++) {
            const double value = x.values[i] * y.values[j];
            const double slope =
                rates[0] * x.slopes[i] * y.values[j] + rates[1] * x.values[i] * y.slopes[j];
            for (size_t k = 0; k < axes[2].order; k++)
                *weights++ = along ? slope * z.values[k] + rates[2] * value * z.slopes[k]
                                   : value * z.values[k];
        }
    }
}

struct tangent_map lattice_map(const struct lattice *lattice, const struct vec3 *controls,
                               struct vec3 place)
{
    const struct lattice_axis *axes = lattice->axes;
    const struct basis x = basis_at(lattice, 0, place), y = basis_at(lattice, 1, place),
                       z = basis_at(lattice, 2, place);
    struct tangent_map map = {
        .directions = {axes[0].direction, axes[1].direction, axes[2].direction}};
    for (size_t i = 0; i < axes[0].order; i++) {
        struct vec3 layer = {0}, layer_by_y = {0}, layer_by_z = {0};
        for (size_t j = 0; j < axes[1].order; j++) {
            const struct vec3 *row =
                &controls[(x.span + i) * axes[0].stride + (y.span + j) * axes[1].stride + z.span];
            struct vec3 line = {0}, line_by_z = {0};
            for (size_t k = 0; k < axes[2].order; k++) {
                line = vec3_step(line, z.values[k], row[k]);
                line_by_z = vec3_step(line_by_z, z.slopes[k], row[k]);
            }
            layer = vec3_step(layer, y.values[j], line);
            layer_by_y = vec3_step(layer_by_y, y.slopes[j], line);
            layer_by_z = vec3_step(layer_by_z, y.values[j], line_by_z);
        }
        map.value = vec3_step(map.value, x.values[i], layer);
        map.slopes[0] = vec3_step(map.slopes[0], x.slopes[i], layer);
        map.slopes[1] = vec3_step(map.slopes[1], x.values[i], layer_by_y);
        map.slopes[2] = vec3_step(map.slopes[2], x.values[i], layer_by_z);
    }
    return map;
}

struct tangent_map lattice_invert(const struct lattice *lattice, const struct vec3 *controls,
                                  struct vec3 point, struct vec3 *place)
{
    struct tangent_map map;
    for (int steps = 0; steps < NEWTON_STEPS_MOST; steps++) {
        map = lattice_map(lattice, controls, *place);
        const struct vec3 step = tangent_pull(&map, vec3_sub(point, map.value));
        const double cells = vec3_length(step) / lattice->cell;
        if (!isfinite(cells))
            break;
        *place = vec3_step(*place, 1 / greater(cells, 1), step);
        if (cells < NEWTON_SETTLED)
            break;
    }
    return map;
}

/* The sum over i of (from[i] . v) to[i]. */
static struct vec3 transfer(const struct vec3 from[3], const struct vec3 to[3], struct vec3 v)
{
    struct vec3 sum = {0};
    for (size_t i = 0; i < 3; i++)
        sum = vec3_step(sum, vec3_dot(from[i], v), to[i]);
    return sum;
}

/* The vectors whose products with the slopes make the identity matrix. */
static void dual_slopes(const struct tangent_map *map, struct vec3 duals[3])
{
    for (size_t i = 0; i < 3; i++)
        duals[i] = vec3_cross(map->slopes[(i + 1) % 3], map->slopes[(i + 2) % 3]);
    const double determinant = vec3_dot(duals[0], map->slopes[0]);
    const double factor = copysign(1 / greater(fabs(determinant), LEAST_DETERMINANT), determinant);
    for (size_t i = 0; i < 3; i++)
        duals[i] = vec3_scale(duals[i], factor);
}

struct vec3 tangent_push(const struct tangent_map *map, struct vec3 v)
{
    return transfer(map->directions, map->slopes, v);
}

struct vec3 tangent_pull(const struct tangent_map *map, struct vec3 v)
{
    struct vec3 duals[3];
    dual_slopes(map, duals);
    return transfer(duals, map->directions, v);
}

struct vec3 tangent_push_normal(const struct tangent_map *map, struct vec3 v)
{
    struct vec3 duals[3];
    dual_slopes(map, duals);
    return transfer(map->directions, duals, v);
}

struct vec3 tangent_pull_normal(const struct tangent_map *map, struct vec3 v)
{
    return transfer(map->slopes, map->directions, v);
}

static double triple_product(const struct vec3 v[3])
{
    return vec3_dot(v[0], vec3_cross(v[1], v[2]));
}

double tangent_volume(const struct tangent_map *map)
{
    return triple_product(map->slopes) * triple_product(map->directions);
}
