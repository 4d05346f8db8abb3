/* A hole in a sheet, from where the samples around it end.
 *
 * The last samples lie up to a spacing short of the true edge, and none lies beyond it. So the
 * circle is fitted to the innermost sample of each sector, and then shrunk towards the innermost of
 * those. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/metrology/extract/extraction_steps.h"

enum { SECTORS_LEAST = 8, SECTORS_MOST = 180, ROUNDS = 3 };

/* In spacings: the length of a sector, how far from the circle its innermost sample may be, and the
 * radius below which a hole cannot be told from a gap between samples. */
static const double SECTOR_LENGTH = 3;
static const double RIM_BAND = 2;
static const double HOLE_RADIUS_LEAST = 1.5;
/* The share of the sectors' innermost samples that lie inside the final circle. It is above 0 so
 * that a burr or a stray point does not set the size. */
static const double INSIDE_SHARE = 0.1;
/* A hole shows its rim in this share of the sectors at least, and has samples over at most this
 * share of its area. */
static const double SECTORS_SEEN_LEAST = 0.5;
static const double FILLED_MOST = 0.2;
/* The most that a sheet rises or falls, for each unit along it, away from a hole. */
static const double SLOPE_MOST = 0.3;

static bool is_level_with_hole(const struct vicinity *vicinity, const struct nearby_sample *sample)
{
    const struct cad_feature *hole = vicinity->feature;
    return fabs(primitive_height(&hole->shape, sample->place)) <
           hole->length / 2 + vicinity->spacing +
               SLOPE_MOST * fabs(primitive_distance(&hole->shape, sample->place));
}

static double distance_to_rim(const struct cad_feature *hole, struct vec3 place)
{
    return hypot(primitive_distance(&hole->shape, place),
                 greater(fabs(primitive_height(&hole->shape, place)) - hole->length / 2, 0));
}

static bool is_of_another_hole(const struct vicinity *vicinity, struct vec3 place)
{
    const double own = distance_to_rim(vicinity->feature, place);
    for (size_t f = 0; f < vicinity->features->count; f++) {
        const struct cad_feature *other = &vicinity->features->list[f];
        if (other->kind == CAD_BORE && distance_to_rim(other, place) < own)
            return true;
    }
    return false;
}

/* Chooses the samples on the scan's rim, and those where a mesher has rolled the sheet's edge into
 * the hole. */
static void choose_candidates(const struct vicinity *vicinity, struct chosen *chosen)
{
    const struct cad_feature *hole = vicinity->feature;
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        const bool rolled = !hole->is_rim && !sample->elsewhere &&
                            fabs(vec3_dot(sample->normal, hole->shape.direction)) < FACING_COSINE;
        if ((sample->on_rim || rolled) && is_level_with_hole(vicinity, sample) &&
            !is_of_another_hole(vicinity, sample->place))
            chosen->members[chosen->count++] = i;
    }
}

/* Chooses the innermost sample of each sector. Returns the area of the samples inside the rim. */
static double choose_innermost(const struct vicinity *vicinity, const struct primitive *circle,
                               size_t sectors, struct chosen *chosen)
{
    const struct cross_axes axes = cross_axes_of(circle->direction);
    const double band = RIM_BAND * vicinity->spacing, inward = lesser(band, circle->radius / 3);
    struct ranked innermost[SECTORS_MOST];
    for (size_t s = 0; s < sectors; s++)
        innermost[s] = (struct ranked){(float)band, NO_INDEX};
    double filled = 0;
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        const double distance = primitive_distance(circle, sample->point);
        if (distance > band || !is_level_with_hole(vicinity, sample))
            continue;
        if (distance < -inward) {
            filled += sample->area;
            continue;
        }
        const struct vec3 arm = primitive_radial(circle, sample->point);
        const double turn = 0.5 + atan2(vec3_dot(arm, axes.v), vec3_dot(arm, axes.u)) / (2 * M_PI);
        struct ranked *own = &innermost[(size_t)(turn * (double)sectors) % sectors];
        if (distance < own->key)
            *own = (struct ranked){(float)distance, i};
    }
    chosen->count = 0;
    for (size_t s = 0; s < sectors; s++)
        if (innermost[s].item != NO_INDEX)
            chosen->members[chosen->count++] = innermost[s].item;
    return filled;
}

static void shrink_to_innermost(struct primitive *circle, struct point_set set)
{
    float distances[SECTORS_MOST];
    for (size_t i = 0; i < set.count; i++)
        distances[i] = (float)primitive_distance(circle, set.points[i]);
    circle->radius += order_quantile(distances, set.count, INSIDE_SHARE);
}

struct measured_feature measure_rim(struct arena *arena, const struct vicinity *vicinity)
{
    struct chosen chosen = chosen_make(arena, vicinity);
    if (arena->failed || vicinity->feature->shape.radius < HOLE_RADIUS_LEAST * vicinity->spacing)
        return TOO_NARROW;
    struct measured_feature hole = {.members = chosen.members};
    choose_candidates(vicinity, &chosen);
    if (!circle_search(vicinity, &chosen, vicinity->spacing, &hole.shape))
        return UNSEEN;
    const size_t sectors =
        (size_t)clamp(2 * M_PI * hole.shape.radius / (SECTOR_LENGTH * vicinity->spacing),
                      SECTORS_LEAST, SECTORS_MOST);
    struct point_set set = {0};
    for (int round = 0; round < ROUNDS; round++) {
        const double filled = choose_innermost(vicinity, &hole.shape, sectors, &chosen);
        set = chosen_points(&chosen, vicinity);
        set.weights = NULL;
        /* The median of a few residuals is too unsteady a scale for a robust fit. */
        const struct fit_rules rules = {.holds_direction = true,
                                        .robust = set.count >= FIT_SAMPLES_LEAST};
        if (filled > FILLED_MOST * M_PI * square(hole.shape.radius - vicinity->spacing) ||
            share_of(set.count, sectors) < SECTORS_SEEN_LEAST ||
            !primitive_fit(set, rules, &hole.shape))
            return UNSEEN;
    }
    hole.count = chosen.count;
    hole.radius_bias = vicinity->spacing / 2;
    hole.stretch = vicinity->feature->length;
    rate_cylinder(set, &hole);
    shrink_to_innermost(&hole.shape, set);
    return hole;
}
