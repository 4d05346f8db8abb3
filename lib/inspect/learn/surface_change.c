/* The difference of two baselines, judged as the earlier one judges a scan.
 *
 * The earlier one knows how heavy the tails of each rim are, and in which modes good parts vary.
 * The later one's own scatter will not do, since wear that grows among its parts is in it. */
#include "lib/inspect/learn/surface_difference.h"
#include "lib/inspect/places.h"

/* The chance of a pin where nothing has changed. */
static const double PIN_ALPHA = 0.01;
/* Parts that each resemble the one before make a mean scatter more than its count suggests: up to
 * sqrt((1 + r) / (1 - r)) times, at the chart's greatest correlation of 0.95. */
static const double WANDER_MOST = 6.2;

/* Takes out what the modes and the faces make of the difference, as far as good parts go. */
static struct site_values without_modes(struct arena *arena, const struct learned_surface *then,
                                        struct site_values values)
{
    const struct usual_surface *reference = &then->learned->variation.cells.reference;
    struct site_values scan = values;
    if (reference->count == 0 || !(scan.means = arena_copy(arena, values.means, reference->count)))
        return values;
    for (size_t s = 0; s < reference->count; s++)
        scan.means[s] += reference->means[s];
    const struct variation modes = variation_without_means(&then->learned->variation);
    const struct recognised own = variation_recognise(
        arena, &modes, NULL, NULL, (struct membership){{NO_LABEL, NO_LABEL}}, &scan);
    return arena->failed ? values : site_values_less(arena, &values, own.lifts);
}

/* On the scale of a part's statistic; 0 unless it is clear. Ground that only stands out from a
 * change beside it has not changed. */
static float window_statistic(const struct scoring *scoring, const struct gumbel *laws,
                              const float *floors, size_t level, uint32_t site)
{
    const struct windows *windows = &scoring->residuals->windows;
    const struct window_sums own = windows->around[level][site];
    if (fabsf(own.bounded) < fabsf(own.weight * windows->backgrounds[level][site]))
        return 0;
    float statistic = 0;
    struct window_score found;
    for (enum window_test test = 0; test < WINDOW_TESTS; test++)
        if (score_window(scoring, level, site, test, floors, &found))
            statistic =
                fmaxf(statistic, (float)statistic_of_score(laws[found.family], fabsf(found.score)));
    return statistic;
}

static size_t count_places(const struct site_map *map)
{
    size_t count = 0;
    for (size_t level = map->mark_level; level < map->pyramid.level_count; level++)
        count += map->pyramid.levels[level].samples.count;
    return count;
}

static void read_changes(const struct baseline_model *learned, const struct residuals *residuals,
                         double limit, struct place_change *out)
{
    const struct scoring scoring = scoring_start(residuals, &learned->scatter, WANDER_MOST);
    float floors[FAMILIES_MOST];
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        floors[family] = (float)score_of_statistic(learned->laws[family], limit);
    const struct site_map *map = residuals->map;
    for (size_t level = map->mark_level; level < map->pyramid.level_count; level++) {
        const struct sites *sites = &map->pyramid.levels[level];
        for (uint32_t s = 0; s < sites->samples.count; s++) {
            const struct window_sums own = residuals->windows.around[level][s];
            const float gain = learned->scatter.levels[level].gains[s][TEST_HEIGHT];
            *out++ = (struct place_change){
                sites->samples.points[s], (float)sites->spacing, own.bounded / own.weight,
                sqrtf(own.variance) / (own.weight * gain),
                window_statistic(&scoring, learned->laws, floors, level, s)};
        }
    }
}

struct surface_comparison {
    struct learned_surface now, then;
    struct form no_form;
    double limit;
};

/* False for lack of memory. */
static bool judge(const struct surface_comparison *c, const struct label *stream,
                  struct place_change *out)
{
    struct arena arena = {0};
    const struct baseline_model *learned = c->then.learned;
    const struct surface_difference difference =
        surface_difference_find(&arena, &c->then, &c->now, stream);
    struct site_values values = {&c->then.map, .form = c->no_form, .noise = learned->noise,
                                 .weights = difference.weights, .means = difference.heights};
    struct usual_surface flat = learned->usual;
    flat.means = arena_array(&arena, flat.count, float);
    if (!arena.failed)
        values = without_modes(&arena, &c->then, values);
    struct residuals residuals = {0};
    if (!arena.failed)
        residuals = residuals_make(&arena, &values, &flat, learned->coverage.usually, 1);
    const bool is_done = !arena.failed;
    if (is_done)
        read_changes(learned, &residuals, c->limit, out);
    arena_free(&arena);
    return is_done;
}

/* NULL for all of them together, and then each that both have, unless it is the only one. */
static size_t list_streams(const struct surface_comparison *c, const struct label **streams)
{
    const struct labels *labels = &c->then.baseline->labels;
    size_t count = 1;
    streams[0] = NULL;
    for (const struct label *label = labels->list; label < labels->list + labels->count; label++)
        if (label->kind == LABEL_STREAM && learned_surface_label(&c->now, label) != NO_LABEL)
            streams[count++] = label;
    return count > 2 ? count : 1;
}

enum status baseline_place_changes(const struct baseline *baseline, const struct baseline *earlier,
                                   const struct nominal *nominal, struct arena *arena,
                                   struct place_changes *out, struct error *err)
{
    struct surface_comparison c = {0};
    enum status status = learned_surface_find(baseline, nominal, &c.now, err);
    if (status || (status = learned_surface_find(earlier, nominal, &c.then, err)))
        return status;
    const struct label *streams[1 + STREAMS_MOST];
    struct place_changes found = {list_streams(&c, streams), count_places(&c.then.map),
                                  .narrow_count = cell_sites(&c.then.map)->samples.count};
    c.no_form = form_none(&nominal->axes, c.then.map.radius);
    c.limit = gumbel_score((struct gumbel){STATISTIC_LAW.location, CALIBRATED_TAIL_SCALE},
                           log((double)found.row_count / PIN_ALPHA));
    found.streams = arena_array(arena, found.row_count, const char *);
    found.rows = arena_array(arena, found.row_count * found.count, struct place_change);
    for (size_t row = 0; row < found.row_count && !arena->failed; row++) {
        found.streams[row] = streams[row] ? streams[row]->name : NULL;
        arena->failed = !judge(&c, streams[row], &found.rows[row * found.count]);
    }
    if (arena->failed)
        return error_no_memory(err, "the change of the surface");
    *out = found;
    return STATUS_OK;
}
