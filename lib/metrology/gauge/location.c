/* The errors whose zone lies about the nominal: position, profile and orientation. They differ only
 * in what they hold in the zone, and in which motions their datums leave free. */
#include "lib/metrology/gauge/gauging.h"
#include "lib/metrology/gauge/minimum_zone.h"

/* An axis counts as wholly seen above the first share of its length. Below the second it cannot
 * pass, since the unseen rest may be bent. */
static const double STRETCH_WHOLE = 0.6, STRETCH_LEAST = 0.25;

struct marking {
    const struct gauging *gauging;
    struct buffer marks;
    struct mark usual; /* with the present element's bonus and number */
    struct gauge_reading reading;
    bool is_too_small;
};

static void add_mark(struct marking *m, struct vec3 place, struct vec3 made, enum zone_form form,
                     struct vec3 direction)
{
    struct mark mark = m->usual;
    mark.place = place, mark.form = form, mark.direction = direction;
    mark.error = vec3_sub(pose_apply(&m->gauging->frame->motion, made), place);
    buffer_put(&m->marks, &mark, sizeof mark);
}

static void mark_surface(struct marking *m, const struct relief *relief)
{
    const double offset = dimension_zone_offset(&m->gauging->characteristic->dimension);
    for (const struct touch *t = relief->touches.list;
         t < &relief->touches.list[relief->touches.count]; t++)
        add_mark(m, vec3_step(t->foot, offset, t->normal), t->point, ZONE_SLAB, t->normal);
    m->is_too_small |= relief->touches.count == 0;
    m->reading.is_partial |= relief->seen < SEEN_LEAST;
}

/* Midway between the two fitted planes, at the corners of the smaller. */
static void mark_centre_plane(struct marking *m, const struct element *e)
{
    const struct measured_feature *at = measured_of(m->gauging->part, e->at);
    const struct measured_feature *to = measured_of(m->gauging->part, e->to);
    const struct cad_feature *smaller = e->at->area < e->to->area ? e->at : e->to;
    for (size_t i = 0; i < smaller->edge_count; i++) {
        const struct vec3 corner = smaller->edges[i].ends[0];
        const struct vec3 a = primitive_project(&e->at->shape, corner),
                          b = primitive_project(&e->to->shape, corner);
        add_mark(
            m, vec3_scale(vec3_add(a, b), 0.5),
            vec3_scale(vec3_add(primitive_project(&at->shape, a), primitive_project(&to->shape, b)),
                       0.5),
            ZONE_SLAB, e->at->shape.direction);
    }
}

/* The heights along the nominal axis between which its zone holds. */
static void find_ends(const struct characteristic *c, const struct cad_feature *feature,
                      double ends[2])
{
    const struct primitive *axis = &feature->shape;
    ends[0] = -feature->length / 2, ends[1] = feature->length / 2;
    if (!c->projected_from)
        return;
    const struct primitive *face = &c->projected_from->shape;
    ends[0] = primitive_height(axis, primitive_level_with(axis, face, face->point));
    ends[1] = ends[0] + copysign(c->projected_mm, vec3_dot(face->direction, axis->direction));
}

/* The fitted axis is prolonged to both ends, however little of it was seen. A line through points
 * over a length l is sqrt(1 + 12 a^2 / l^2) times as uncertain at a from their middle as there. */
static void mark_axis(struct marking *m, const struct cad_feature *feature)
{
    const struct characteristic *c = m->gauging->characteristic;
    const struct measured_feature *made = measured_of(m->gauging->part, feature);
    const struct primitive *axis = &feature->shape;
    const bool needs_tilt = c->projected_from || c->dimension.kind != DIMENSION_POSITION;
    const bool is_whole = !c->projected_from && made->stretch >= STRETCH_WHOLE * feature->length;
    double ends[2], uncertainty = made->uncertainty;
    find_ends(c, feature, ends);
    for (size_t i = 0; i < 2; i++) {
        const struct vec3 end = vec3_step(axis->point, ends[i], axis->direction);
        const double lever = fabs(ends[i] - primitive_height(axis, made->shape.point));
        add_mark(m, end, primitive_level_with(&made->shape, axis, end), ZONE_CYLINDER,
                 axis->direction);
        if (!is_whole && made->length > 0)
            uncertainty = greater(uncertainty, M_SQRT2 * made->dilution * made->error *
                                                   hypot(1, sqrt(12) * lever / made->length));
    }
    m->reading.uncertainty = greater(m->reading.uncertainty, 2 * uncertainty);
    m->reading.is_partial |=
        made->stretch < (made->length > 0 ? STRETCH_LEAST : STRETCH_WHOLE) * feature->length;
    m->is_too_small |= needs_tilt && made->length == 0;
}

static void mark_element(struct marking *m, const struct element *e)
{
    const struct measured_feature *made = measured_of(m->gauging->part, e->at);
    if (e->to) {
        mark_centre_plane(m, e);
    } else if (m->gauging->characteristic->dimension.kind == DIMENSION_PROFILE ||
               e->at->kind == CAD_PLANE) {
        mark_surface(m, &made->relief);
    } else if (!made->has_shape) {
        m->is_too_small = true;
    } else if (e->at->kind == CAD_SPHERE) {
        add_mark(m, e->at->shape.point, made->shape.point, ZONE_BALL, e->at->shape.direction);
        m->reading.uncertainty = greater(m->reading.uncertainty, 2 * made->uncertainty);
    } else {
        mark_axis(m, e->at);
    }
}

static struct freedom freedom_of(const struct gauging *g)
{
    const struct characteristic *c = g->characteristic;
    struct freedom free = g->frame->free;
    free.count = c->in_type_frame ? 0 : free.count;
    return c->dimension.is_composite || dimension_rules[c->dimension.kind].datums == DATUMS_NEEDED
               ? freedom_with_shifts(free)
               : free;
}

struct gauge_reading gauge_location(const struct gauging *g, const struct element *elements,
                                    size_t count)
{
    struct marking m = {g, .reading = reading_of(elements, NAN)};
    const struct element *partial = NULL;
    for (uint32_t i = 0; i < count; i++) {
        m.usual = (struct mark){.bonus = fmax(gauge_bonus(g, &elements[i]), 0), .owner = i};
        mark_element(&m, &elements[i]);
        partial = !partial && (m.reading.is_partial || m.is_too_small) ? &elements[i] : partial;
    }
    const struct freedom free = freedom_of(g);
    const struct mark *worst =
        minimum_zone(g->scratch, (struct mark *)m.marks.data, m.marks.size / sizeof *worst, &free);
    struct dimension_value *result = &m.reading.result;
    if (worst && !m.is_too_small) {
        result->value_mm = worst->width;
        result->bonus_mm = g->characteristic->dimension.modifier ? worst->bonus : NAN;
        result->worst = &elements[worst->owner];
    }
    if (partial && !dimension_is_out(&g->characteristic->dimension, result))
        result->worst = partial;
    g->scratch->failed |= m.marks.failed;
    buffer_free(&m.marks);
    return m.reading;
}
