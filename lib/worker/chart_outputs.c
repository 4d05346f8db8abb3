#include "lib/worker/chart_outputs.h"

#include "lib/chart/place_change.h"
#include "lib/inspect/places.h"
#include "lib/json/places.h"
#include "lib/json/reference.h"
#include "lib/stats/ranks.h"

#include <string.h>

/* In standard errors. By chance, one of two dozen variables exceeds it in about 1% of renewals. */
static const double MOVED_SCORE = 3.5;

/* The variables in which the two baselines' parts differ. Check the arena before use. */
static struct shifts compare_variables(struct arena *arena, const struct baseline_summary *now,
                                       const struct baseline_summary *then)
{
    const size_t variables = now->variable_count, parts = then->part_count + now->part_count;
    double *values = arena_array(arena, parts * variables, double);
    if (!values || variables != then->variable_count)
        return (struct shifts){0};
    memcpy(values, then->variables, then->part_count * variables * sizeof *values);
    memcpy(&values[then->part_count * variables], now->variables,
           now->part_count * variables * sizeof *values);
    const struct ranks ranks = ranks_find(values, parts, variables, arena);
    if (arena->failed)
        return (struct shifts){0};
    struct shifts shifts = ranks_shifts(&ranks, now->part_count);
    while (shifts.count && fabs(shifts.moved[shifts.count - 1].score) < MOVED_SCORE)
        shifts.count--;
    return shifts;
}

static enum status preview_renewal(const struct baseline *built, const struct inspection *with,
                                   const struct place_model *model, struct chart_outputs *out,
                                   struct error *err)
{
    const struct baseline_summary *now = baseline_summary(built);
    const struct baseline_summary *then = baseline_summary(with->baseline);
    struct arena arena = {0};
    struct surface_change change;
    struct shifted_place places[SPOTS_MOST];
    size_t count = 0;
    enum status status = STATUS_OK;
    if (model->count && !(status = baseline_surface_change(built, with->baseline, with->nominal,
                                                           &arena, &change, err))) {
        count = place_changes_find(model, change.local, now->part_count, then->part_count, places);
        buffer_put(&out->surface_change, change.whole, model->narrow_count * sizeof *change.whole);
    }
    const struct shifts moved = compare_variables(&arena, now, then);
    if (!status && (arena.failed || out->surface_change.failed))
        status = error_no_memory(err, "the preview of the renewal");
    if (!status)
        out->preview = json_pack("{so so}", "places", places_to_json(places, count, false), "moved",
                                 shifts_to_json(&moved, with->settings->method));
    arena_free(&arena);
    return status;
}

enum status chart_outputs_make(const struct baseline *built, const struct inspection *with,
                               struct chart_outputs *out, struct error *err)
{
    const struct place_survey *survey = baseline_places(built);
    struct place_model model = {0};
    enum status status = STATUS_OK;
    if (survey->count && !(status = place_model_learn(survey, &model, err)))
        status = place_model_encode(&model, &out->places, err);
    if (!status && with->baseline)
        status = preview_renewal(built, with, &model, out, err);
    arena_free(&model.arena);
    return status;
}

void chart_outputs_free(struct chart_outputs *outputs)
{
    buffer_free(&outputs->places);
    buffer_free(&outputs->surface_change);
    json_decref(outputs->preview);
}
