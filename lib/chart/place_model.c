#include "lib/chart/place_model.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

/* In standard deviations. One defective part then adds no more to a sum than a good one might. */
static const double SCORE_CLIP = 3;
/* A score x in [-1, 1] is stored as 2 floor(x SCORE_STEPS) + 1, which is odd and fits a byte. */
static const double SCORE_STEPS = 63.49;

static void find_contrasts(const struct place_model *model, const float *heights, float *out)
{
    for (size_t p = 0; p < model->count; p++) {
        const size_t surround = model->places[p].surround;
        out[p] = surround == p ? heights[p] : heights[p] - heights[surround];
    }
}

float *place_model_contrasts(struct arena *arena, const struct place_model *model,
                             const float *heights)
{
    float *contrasts = arena_array(arena, model->count, float);
    if (contrasts)
        find_contrasts(model, heights, contrasts);
    return contrasts;
}

struct wander_filter *place_model_filters(struct arena *arena, const struct place_model *model)
{
    struct wander_filter *filters = arena_array(arena, model->count, struct wander_filter);
    for (size_t p = 0; filters && p < model->count; p++)
        filters[p] = wander_start(&model->wanders[p]);
    return filters;
}

/* If a scan's innovations scatter more than usual, they are scaled by their own scatter. A scan
 * that is rough all over then does not look like a shift. */
int8_t *place_model_score(struct arena *arena, const struct place_model *model,
                          struct wander_filter *filters, const float *contrasts)
{
    int8_t *scores = arena_array(arena, model->width, int8_t);
    float *innovations = arena_array(arena, model->count, float);
    float *sizes = arena_array(arena, model->count, float);
    if (arena->failed)
        return NULL;
    size_t seen = 0;
    for (size_t p = 0; p < model->count; p++) {
        const double value = model->wanders[p].spread > 0 ? contrasts[p] : NAN;
        innovations[p] = (float)wander_step(&model->wanders[p], &filters[p], value);
        if (!isnan(innovations[p]))
            sizes[seen++] = fabsf(innovations[p]);
    }
    const double clip = SCORE_CLIP * greater(SD_PER_MEDIAN * order_quantile(sizes, seen, 0.5), 1);
    for (size_t p = 0; p < model->count; p++)
        if (!isnan(innovations[p]))
            scores[p] = (int8_t)(2 * floor(clamp(innovations[p] / clip, -1, 1) * SCORE_STEPS) + 1);
    return scores;
}

float place_score_unpack(int8_t score)
{
    return score ? (float)(score * SCORE_CLIP / (2 * SCORE_STEPS)) : NAN;
}

/* Returns the survey's contrasts, less their levels. Check the scratch arena before use. */
static float *learn_usual(struct arena *scratch, const struct place_survey *survey,
                          struct place_model *model)
{
    const size_t size = survey->part_count * survey->count;
    float *contrasts = arena_array(scratch, size, float);
    double *values = arena_array(scratch, size, double);
    if (scratch->failed)
        return NULL;
    for (size_t first = 0; first < size; first += survey->count)
        find_contrasts(model, &survey->heights[first], &contrasts[first]);
    if (survey->label_count > 0)
        model->levels = levels_learn(
            &model->arena, survey->label_count,
            &(struct labelled_rows){survey->part_count, survey->count, survey->members, contrasts});
    for (size_t i = 0; i < size; i++)
        values[i] = contrasts[i];
    wander_learn(scratch, values, survey->part_count, survey->count, model->wanders);
    scratch->failed |= model->arena.failed;
    return contrasts;
}

static size_t width_for(size_t count)
{
    return (count + PLACE_LANES - 1) / PLACE_LANES * PLACE_LANES;
}

enum status place_model_learn(const struct place_survey *survey, struct place_model *out,
                              struct error *err)
{
    *out = (struct place_model){survey->count,
                                survey->narrow_count,
                                survey->part_count,
                                width_for(survey->count),
                                .places = survey->places,
                                survey->depths,
                                survey->label_count};
    out->wanders = arena_array(&out->arena, out->count, struct wander);
    out->scores = arena_array(&out->arena, out->part_count * out->width, int8_t);
    struct arena scratch = {.failed = out->arena.failed};
    const float *contrasts = learn_usual(&scratch, survey, out);
    struct wander_filter *filters = scratch.failed ? NULL : place_model_filters(&scratch, out);
    for (size_t part = 0; part < out->part_count && !scratch.failed; part++) {
        const int8_t *scores =
            place_model_score(&scratch, out, filters, &contrasts[part * out->count]);
        if (scores)
            memcpy(&out->scores[part * out->width], scores, out->width);
    }
    const bool failed = scratch.failed;
    arena_free(&scratch);
    return failed ? error_no_memory(err, "the chart's places") : STATUS_OK;
}

static void code_model(struct codec *codec, struct place_model *model)
{
    codec_value(codec, model->narrow_count);
    codec_value(codec, model->part_count);
    codec_structs(codec, model->places, model->count);
    for (struct place *place = model->places; place < model->places + model->count; place++) {
        codec_vec3(codec, &place->position);
        codec_value(codec, place->spacing);
        codec_vec3(codec, &place->normal);
        codec_value(codec, place->offset);
        codec_value(codec, place->surround);
    }
    codec_array(codec, model->depths, model->narrow_count);
    codec_value(codec, model->label_count);
    size_t level_count = (model->label_count + 1) * model->count;
    if (model->label_count > 0)
        codec_structs(codec, model->levels, level_count);
    levels_code(codec, model->levels, level_count);
    codec_structs(codec, model->wanders, model->count);
    for (size_t p = 0; p < model->count; p++)
        wander_code(codec, &model->wanders[p]);
    model->width = width_for(model->count);
    codec_array(codec, model->scores, model->part_count * model->width);
}

enum status place_model_encode(const struct place_model *model, struct buffer *out,
                               struct error *err)
{
    struct codec codec = codec_writer(out);
    struct place_model copy = *model;
    code_model(&codec, &copy);
    return codec_finish(&codec, "the chart's places", err);
}

enum status place_model_decode(struct bytes encoded, struct place_model *out, struct error *err)
{
    *out = (struct place_model){0};
    struct codec codec = codec_reader(encoded, &out->arena);
    code_model(&codec, out);
    return codec_finish(&codec, "the chart's places", err);
}

size_t place_nearest(const struct place_model *model, struct vec3 point)
{
    size_t nearest = model->count;
    double least = INFINITY;
    for (size_t p = 0; p < model->narrow_count; p++) {
        const double distance = vec3_distance_squared(point, model->places[p].position);
        if (distance < least && !isnan(model->places[p].offset)) {
            least = distance;
            nearest = p;
        }
    }
    return nearest;
}
