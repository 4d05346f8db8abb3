#include "lib/inspect/place/turns.h"

#include "lib/base/arith.h"
#include "lib/inspect/measure/deviations.h"

bool turn_is_unseen(const struct symmetry *symmetry, struct samples cad,
                    const struct site_values *values)
{
    size_t seen = 0;
    for (size_t w = 0; w < symmetry->witness_count; w++) {
        const uint32_t witness = symmetry->witnesses[w];
        const uint32_t site =
            sites_nearest(finest_sites(values->map), cad.points[witness], cad.normals[witness]);
        seen += site != NO_INDEX && values->covered[site];
    }
    return seen <= symmetry->witness_count / 16;
}

struct turns turns_tied(struct arena *arena, const struct measurement *m,
                        const struct site_values *values, const struct settings *settings)
{
    const struct combined_model *model = model_of(m->nominal);
    const struct symmetries *all = &model->target.symmetries;
    struct turns turns = {0, arena_array(arena, all->count, struct pose)};
    for (size_t s = 0; s < all->count && settings->zone_count > 0 && turns.list; s++)
        if (turn_is_unseen(&all->list[s], model->samples, values))
            turns.list[turns.count++] = all->list[s].turn;
    return turns;
}

/* The samples that are far enough off to break some limit. */
struct marks {
    struct filter filter;
    const struct settings *settings;
    double limit_mm;
    size_t count;
    uint32_t *samples;
};

static bool breaks_in(const struct marks *marks, size_t sample, const struct pose *turn)
{
    const struct vec3 place = pose_apply(turn, foot_of(marks->filter.measurement, sample));
    const double value = marks->filter.field[sample];
    const double mm = fmin(marks->limit_mm,
                           tolerance_towards(settings_tolerance_at(marks->settings, place), value));
    return fabs(value) > mm && settings_inspects(marks->settings, place) &&
           filter_sure_reach(marks->filter, sample, mm) > mm;
}

/* With `usual`, only those that good parts have too, and that are allowed where they lie. */
static struct marks find_marks(struct arena *arena, const struct measurement *m,
                               const struct settings *settings, const float *usual, double limit_mm)
{
    struct marks marks = {deviation_filter(m, settings), settings, limit_mm, 0,
                          arena_array(arena, m->scan->count, uint32_t)};
    const double tightest = fmin(limit_mm, settings_tightest(settings));
    const struct pose own = pose_identity();
    for (uint32_t s = 0; s < m->scan->count && marks.samples; s++)
        if (fabsf(m->deviations[s]) > tightest && m->sites[s] != NO_INDEX &&
            m->roles[s] != ROLE_PORE &&
            (!usual ||
             (2 * usual[m->sites[s]] / m->deviations[s] > 1 && !breaks_in(&marks, s, &own))))
            marks.samples[marks.count++] = s;
    return marks;
}

static bool allows_all(const struct marks *marks, const struct pose *turn)
{
    for (size_t i = 0; i < marks->count; i++)
        if (breaks_in(marks, marks->samples[i], turn))
            return false;
    return true;
}

const struct pose *turns_explaining(struct arena *arena, const struct measurement *m,
                                    const struct settings *settings, struct turns turns)
{
    const struct marks marks = find_marks(arena, m, settings, NULL, NAN);
    const struct pose own = pose_identity();
    if (allows_all(&marks, &own))
        return NULL;
    for (size_t t = 0; t < turns.count; t++)
        if (allows_all(&marks, &turns.list[t]))
            return &turns.list[t];
    return NULL;
}

struct turns turns_left_open(struct arena *arena, const struct measurement *m,
                             const struct settings *settings, struct turns turns,
                             const float *usual, double limit_mm)
{
    const struct marks marks = find_marks(arena, m, settings, usual, limit_mm);
    struct turns open = {0, turns.list};
    for (size_t t = 0; t < turns.count; t++)
        if (allows_all(&marks, &turns.list[t]))
            open.list[open.count++] = turns.list[t];
    return open;
}

/* How far off a place may be, towards the side of the deviation. -1 stands for no tolerance. */
static double allowed_at(const struct settings *settings, struct vec3 place, double deviation_mm)
{
    return settings_inspects(settings, place)
               ? fmax(-1, tolerance_towards(settings_tolerance_at(settings, place), deviation_mm))
               : INFINITY;
}

uint8_t turns_zone_at_stake(const struct settings *settings, struct turns turns, struct vec3 place,
                            double deviation_mm)
{
    for (size_t t = 0; t < turns.count; t++) {
        const struct vec3 image = pose_apply(&turns.list[t], place);
        if (allowed_at(settings, image, deviation_mm) == allowed_at(settings, place, deviation_mm))
            continue;
        for (uint8_t z = 0; z < settings->zone_count; z++)
            if (zone_contains(&settings->zones[z], place) !=
                zone_contains(&settings->zones[z], image))
                return z + 1;
    }
    return 0;
}
