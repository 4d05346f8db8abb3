#include "lib/worker/chart_outputs.h"

#include "lib/chart/place_change.h"
#include "lib/inspect/places.h"
#include "lib/json/reference.h"
#include "lib/stats/ranks.h"

#include <string.h>

/* In standard errors. By chance, one of two dozen variables exceeds it in about 1% of renewals. */
static const double RENEWAL_MOVED_SCORE = 3.5;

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
    while (shifts.count && fabs(shifts.moved[shifts.count - 1].score) < RENEWAL_MOVED_SCORE)
        shifts.count--;
    return shifts;
}

/* Gives the map, and appends the pins to `places`. */
static enum status compare_surfaces(struct arena *arena, const struct baseline *built,
                                    const struct inspection *with, struct buffer *map,
                                    json_t *places, struct error *err)
{
    const float *shifts;
    struct place_changes changes;
    if (baseline_surface_change(built, with->baseline, with->nominal, arena, &shifts, err) ||
        baseline_place_changes(built, with->baseline, with->nominal, arena, &changes, err))
        return err->status;
    buffer_put(map, shifts, baseline_places(built)->narrow_count * sizeof *shifts);
    struct change_pin pins[SPOTS_MOST];
    for (size_t i = 0, count = place_changes_pin(arena, &changes, pins); i < count; i++)
        json_array_append_new(places, json_pack("{so so so sn}", "cad_position",
                                                value_point(pins[i].position), "shift_mm",
                                                value_number(pins[i].shift_mm), "stream",
                                                value_text(pins[i].stream), "change_part"));
    return STATUS_OK;
}

static enum status preview_renewal(const struct baseline *built, const struct inspection *with,
                                   struct chart_outputs *out, struct error *err)
{
    struct arena arena = {0};
    const struct shifts moved =
        compare_variables(&arena, baseline_summary(built), baseline_summary(with->baseline));
    json_t *places = json_array();
    out->preview = json_pack("{so so}", "places", places, "moved",
                             shifts_to_json(&moved, with->settings->method));
    enum status status = STATUS_OK;
    if (out->preview && baseline_places(built)->count)
        status = compare_surfaces(&arena, built, with, &out->surface_change, places, err);
    if (!status && (!out->preview || arena.failed || out->surface_change.failed))
        status = error_no_memory(err, "the preview of the renewal");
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
        status = preview_renewal(built, with, out, err);
    arena_free(&model.arena);
    return status;
}

void chart_outputs_free(struct chart_outputs *outputs)
{
    buffer_free(&outputs->places);
    buffer_free(&outputs->surface_change);
    json_decref(outputs->preview);
}
