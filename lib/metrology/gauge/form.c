/* The errors whose zone may have any size: those of form, and the runouts. */
#include "lib/metrology/gauge/gauging.h"
#include "lib/metrology/gauge/minimum_zone.h"

/* A circle's centre is known if this share of the longest circle's touches are on it. */
static const double CIRCLE_SHARE_LEAST = 0.6;
/* In units: the patches of a flatness per unit are this far apart. */
static const double PATCH_STEP = 0.25;

/* In the datum frame. */
static struct touches framed(const struct gauging *g, struct touches touches)
{
    touches.list = arena_copy(g->scratch, touches.list, touches.count);
    touches.count = touches.list ? touches.count : 0;
    for (size_t i = 0; i < touches.count; i++)
        touches.list[i].point = pose_apply(&g->frame->motion, touches.list[i].point);
    return touches;
}

static struct touches touches_of_all(const struct gauging *g, const struct element *elements,
                                     size_t count)
{
    size_t room = 0;
    for (size_t i = 0; i < count; i++)
        room += measured_of(g->part, elements[i].at)->relief.touches.count;
    struct touches all = {0, arena_array(g->scratch, room, struct touch)};
    for (size_t i = 0; all.list && i < count; i++) {
        const struct touches own = measured_of(g->part, elements[i].at)->relief.touches;
        for (size_t t = 0; t < own.count; t++)
            all.list[all.count++] = own.list[t];
    }
    return all;
}

static double worst_section(const struct gauging *g, struct sections sections,
                            const struct freedom *free)
{
    double worst = NAN;
    for (size_t row = 0; row < sections.count; row++)
        worst = fmax(worst, minimum_range(g->scratch, framed(g, section_at(&sections, row)), free));
    return worst;
}

/* The file does not say which way a rectangle lies, so it is taken along the plane's own axes. */
static double worst_patch(const struct gauging *g, struct touches all, const struct relief *relief)
{
    const double *unit = g->characteristic->unit_mm;
    const double reach = hypot(unit[0], unit[1]) / 2;
    struct vec3 *feet = arena_array(g->scratch, all.count, struct vec3);
    uint32_t *near = arena_array(g->scratch, all.count, uint32_t);
    struct touch *patch = arena_array(g->scratch, all.count, struct touch);
    struct numbering middles = numbering_make(g->scratch, all.count);
    for (size_t i = 0; feet && i < all.count; i++)
        feet[i] = all.list[i].foot;
    const struct grid grid = grid_make(g->scratch, feet, feet ? all.count : 0, reach);
    double worst = NAN;
    for (size_t i = 0; i < all.count && !g->scratch->failed && unit[0] > relief->window; i++) {
        const size_t known = middles.count;
        if (numbering_add(&middles, grid_key(grid_cell(feet[i], 1 / (PATCH_STEP * unit[0])))) <
            known)
            continue;
        size_t count = 0;
        double low = INFINITY, high = -INFINITY;
        for (size_t n = grid_within(&grid, feet[i], reach, near, all.count); n-- > 0;) {
            const struct vec3 arm = vec3_sub(feet[near[n]], feet[i]);
            if (unit[1] > 0 && (fabs(vec3_dot(arm, relief->axes.u)) > unit[0] / 2 ||
                                fabs(vec3_dot(arm, relief->axes.v)) > unit[1] / 2))
                continue;
            const double height =
                primitive_height(&relief->base, (patch[count++] = all.list[near[n]]).point);
            low = lesser(low, height), high = greater(high, height);
        }
        /* No zone is wider than the one that lies along the whole face. */
        if (!(high - low <= worst))
            worst = fmax(
                worst, minimum_range(g->scratch, (struct touches){count, patch}, &g->part->whole));
    }
    return worst;
}

/* The derived median line is that of the centres of the cross-sections. */
static double median_line_zone(const struct gauging *g, const struct relief *relief)
{
    const struct primitive *axis = &relief->feature->shape;
    const struct sections circles = relief_circles(g->scratch, relief, axis);
    struct mark *marks = arena_array(g->scratch, circles.count, struct mark);
    size_t longest = 0, count = 0;
    for (size_t row = 0; row < circles.count; row++)
        longest = (size_t)greater((double)longest, (double)section_at(&circles, row).count);
    struct vec3 *points = arena_array(g->scratch, longest, struct vec3);
    for (size_t row = 0; row < circles.count && !g->scratch->failed; row++) {
        const struct touches circle = section_at(&circles, row);
        struct primitive fitted;
        for (size_t i = 0; i < circle.count; i++)
            points[i] = circle.list[i].point;
        if (share_of(circle.count, longest) < CIRCLE_SHARE_LEAST ||
            !primitive_circle((struct point_set){circle.count, points, NULL}, axis->direction,
                              &fitted))
            continue;
        const struct vec3 error = primitive_radial(axis, fitted.point);
        marks[count++] = (struct mark){vec3_sub(fitted.point, error), error, ZONE_CYLINDER,
                                       .direction = axis->direction};
    }
    return count > 2 ? minimum_zone(g->scratch, marks, count, &g->part->whole)->width : NAN;
}

static double form_of(const struct gauging *g, const struct element *elements, size_t count)
{
    const struct characteristic *c = g->characteristic;
    const struct relief *relief = &measured_of(g->part, elements->at)->relief;
    const struct primitive *shape = &elements->at->shape;
    const struct freedom *whole = &g->part->whole, held = {whole->centre, whole->size, .count = 0};
    const bool is_flat = elements->at->kind == CAD_PLANE;
    if (relief->touches.count == 0)
        return NAN;
    switch (c->dimension.kind) {
    case DIMENSION_RUNOUT:
        return worst_section(g, relief_circles(g->scratch, relief, &c->axis), &held);
    case DIMENSION_TOTAL_RUNOUT:
        return minimum_range(g->scratch, framed(g, touches_of_all(g, elements, count)), &held);
    case DIMENSION_ROUNDNESS:
        /* It is taken across the axis, and a touch's deviation is along its normal. */
        return hypot(1, shape->slope) *
               worst_section(g, relief_circles(g->scratch, relief, shape), whole);
    case DIMENSION_STRAIGHTNESS:
        if (c->dimension.of_axis)
            return median_line_zone(g, relief);
        if (!is_flat || !c->annotation)
            return worst_section(
                g,
                relief_lines(g->scratch, relief,
                             is_flat ? vec3_unit(primitive_radial(
                                           shape, vec3_add(shape->point, c->axis.direction)))
                                     : shape->direction),
                whole);
        break;
    default:
        if (c->unit_mm[0] > 0 && is_flat)
            return worst_patch(g, touches_of_all(g, elements, count), relief);
    }
    return minimum_range(g->scratch, touches_of_all(g, elements, count), whole);
}

struct gauge_reading gauge_form(const struct gauging *g, const struct element *elements,
                                size_t count)
{
    struct gauge_reading reading = reading_of(elements, form_of(g, elements, count));
    reading.result.bonus_mm = gauge_bonus(g, elements);
    for (size_t i = 0; i < count; i++) {
        const struct relief *relief = &measured_of(g->part, elements[i].at)->relief;
        reading.is_partial |= relief->touches.count > 0 && relief->seen < SEEN_LEAST;
    }
    return reading;
}
