#include "lib/inspect/compare/pins.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

/* In spacings. A window reaches this far, so it may owe its difference to a pin that is nearer. */
static const double SEPARATION = 3;

/* One level's sites, and the number of its first place. */
struct pin_level {
    size_t number, first;
    const struct sites *sites;
};

static struct pin_level level_of(const struct site_pyramid *pyramid, size_t place)
{
    struct pin_level level = {.sites = pyramid->levels};
    for (; place >= level.first + level.sites->samples.count; level.number++, level.sites++)
        level.first += level.sites->samples.count;
    return level;
}

/* Goes uphill to where the difference is largest. The middle of a worn spot varies most from part
 * to part, so often only its flanks are significant. */
static size_t climb(struct pin_level level, const struct set_difference *differences, size_t place)
{
    const struct sites *sites = level.sites;
    for (size_t from = SIZE_MAX; from != place;) {
        from = place;
        const size_t site = from - level.first;
        for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
            const size_t near = level.first + sites->near[at];
            if (sites->weights[at] > 0 && differences[near].size / differences[place].size > 1)
                place = near;
        }
    }
    return place;
}

/* Lists the summits of the significant places, largest first, and gives each the lowest p-value of
 * those that lead to it. */
static size_t find_summits(const struct survey *survey, struct set_difference *differences,
                           double alpha, struct ranked *summits)
{
    size_t count = 0;
    for (size_t place = 0; place < survey->places.width; place++) {
        if (differences[place].p_value > alpha)
            continue;
        const size_t top = climb(level_of(&survey->pyramid, place), differences, place);
        differences[top].p_value = lesser(differences[top].p_value, differences[place].p_value);
        summits[count++] = (struct ranked){-fabsf(differences[top].size), (uint32_t)top};
    }
    order_sort(summits, count);
    return count;
}

/* The centre of a wide place may lie off a curved surface, and beside the difference. This is the
 * finest site in it that differs most in its direction. */
static uint32_t deepest_site(const struct site_pyramid *pyramid, struct pin_level level,
                             const struct set_difference *differences, size_t place)
{
    uint32_t deepest = 0;
    double most = -INFINITY;
    for (uint32_t s = 0; s < pyramid->levels[0].samples.count; s++) {
        const double share = differences[s].size / differences[place].size;
        if (level.first + site_ancestor(pyramid, 0, s, level.number) == place &&
            (share > most || most == -INFINITY)) {
            most = fmax(share, -INFINITY);
            deepest = s;
        }
    }
    return deepest;
}

static bool is_explained(const struct pins *pins, struct pin_level level, size_t place, double size)
{
    const struct samples sites = level.sites->samples;
    const size_t site = place - level.first;
    for (const struct pin *pin = pins->list; pin < &pins->list[pins->count]; pin++)
        if ((pin->means_mm[1] - pin->means_mm[0]) * size > 0 &&
            vec3_distance(pin->position, sites.points[site]) < SEPARATION * level.sites->spacing)
            return true;
    return false;
}

static void add_pin(const struct survey *survey, const struct set_difference *differences,
                    size_t place, struct pins *pins)
{
    const struct pin_level level = level_of(&survey->pyramid, place);
    if (is_explained(pins, level, place, differences[place].size))
        return;
    const uint32_t site = deepest_site(&survey->pyramid, level, differences, place);
    pins->list[pins->count++] = (struct pin){
        survey->pyramid.levels[0].samples.points[site],
        level.sites->spacing,
        {two_sets_mean(&survey->places, 0, place), two_sets_mean(&survey->places, 1, place)},
        differences[place].p_value};
}

enum status pins_find(const struct survey *survey, double alpha, struct pins *out,
                      struct error *err)
{
    struct arena arena = {0};
    struct set_difference *differences = two_sets_test(&arena, &survey->places);
    struct ranked *summits = arena_array(&arena, survey->places.width, struct ranked);
    const enum status status = arena.failed ? error_no_memory(err, "the comparison") : STATUS_OK;
    if (!status) {
        const size_t count = find_summits(survey, differences, alpha, summits);
        out->count = 0;
        for (size_t i = 0; i < count && out->count < PINS_MOST; i++)
            if (i == 0 || summits[i].item != summits[i - 1].item)
                add_pin(survey, differences, summits[i].item, out);
    }
    arena_free(&arena);
    return status;
}
