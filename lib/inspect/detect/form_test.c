#include "lib/inspect/detect/form_test.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/inspect/detect/scores.h"

#include <string.h>

/* With fewer parts, a place's own standard deviation is off by over a quarter. */
enum { OWN_SPREAD_PARTS = 8 };
enum { PARTS_PER_STRANGER = 5, STRANGERS_MOST = 8 };

/* Over the upper quartile of the parts' departures from the usual form. A part that lies further
 * out would blunt the test for all, and is not learned from. A normal sag gets there once in
 * 18,000. */
static const double STRANGER_RATIO = 3.5;

/* Form is not held closer than this share of the noise, however alike the parts were. */
static const double LEAST_SPREAD = 0.1;
/* A bias is named if it leaves less than this share of the lifts' sum of squares. */
static const double BIAS_LEAVES = 0.25;

void form_lifts(const struct site_values *values, const struct correction *form,
                const struct settings *settings, float *lifts)
{
    const struct sites *sites = form_sites(values->map);
    for (size_t s = 0; s < sites->samples.count; s++)
        lifts[s] = values->form_covered[s] &&
                           (!settings || settings_inspects(settings, sites->samples.points[s]))
                       ? (float)correction_at_site(form, sites, s)
                       : NAN;
}

enum { TERM_OFFSET = RIGID_UNKNOWNS, TERM_SCALE, TERMS };

static void row_at(const struct site_map *map, size_t site, double row[TERMS])
{
    const struct samples sites = form_sites(map)->samples;
    const struct vec3 arm = vec3_scale(vec3_sub(sites.points[site], map->center), 1 / map->radius);
    rigid_motion_row(arm, sites.normals[site], row);
    row[TERM_OFFSET] = 1;
    row[TERM_SCALE] = vec3_dot(arm, sites.normals[site]);
}

/* Fits the first `count` terms, which are 0 if there is no single solution. */
static void fit_terms(const struct site_map *map, const float *lifts, size_t count, double *terms)
{
    const struct sites *sites = form_sites(map);
    struct least_squares problem;
    least_squares_start(&problem, count);
    for (size_t s = 0; s < sites->samples.count; s++) {
        double row[TERMS];
        row_at(map, s, row);
        if (!isnan(lifts[s]))
            least_squares_add(&problem, row, lifts[s], sites->areas[s]);
    }
    if (!least_squares_solve(&problem, FORM_RIDGE, terms))
        memset(terms, 0, count * sizeof *terms);
}

static double lift_of_terms(const struct site_map *map, size_t site, const double terms[TERMS])
{
    double row[TERMS], lift = 0;
    row_at(map, site, row);
    for (size_t i = 0; i < TERMS; i++)
        lift += row[i] * terms[i];
    return lift;
}

void form_test_centre(const struct form_test *test, const struct site_map *map,
                      struct membership member, float *lifts)
{
    const size_t places = form_sites(map)->samples.count;
    for (size_t s = 0; s < places; s++) {
        lifts[s] -= test->usual[s];
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            lifts[s] -= form_test_mean(test, member.of[kind], s);
    }
    double motion[TERMS] = {0};
    fit_terms(map, lifts, RIGID_UNKNOWNS, motion);
    for (size_t s = 0; s < places; s++)
        lifts[s] -= (float)lift_of_terms(map, s, motion);
}

struct form_bias form_test_bias(const struct site_map *map, const float *lifts)
{
    /* On an open sheet, a bias cannot be told from a shift and a bend. */
    if (map->edge.count > 0)
        return (struct form_bias){NAN, NAN, BIAS_NONE};
    const struct sites *sites = form_sites(map);
    double terms[TERMS], all = 0, left = 0, by_offset = 0, by_scale = 0;
    fit_terms(map, lifts, TERMS, terms);
    for (size_t s = 0; s < sites->samples.count; s++) {
        if (isnan(lifts[s]))
            continue;
        double row[TERMS];
        row_at(map, s, row);
        all += sites->areas[s] * square(lifts[s]);
        left += sites->areas[s] * square(lifts[s] - lift_of_terms(map, s, terms));
        by_offset += sites->areas[s] * square(terms[TERM_OFFSET]);
        by_scale += sites->areas[s] * square(terms[TERM_SCALE] * row[TERM_SCALE]);
    }
    return (struct form_bias){terms[TERM_OFFSET], terms[TERM_SCALE] / map->radius,
                              !(left < BIAS_LEAVES * all) ? BIAS_NONE
                              : by_offset > by_scale      ? BIAS_OFFSET
                                                          : BIAS_SCALE};
}

/* NAN at the fringe of what is scanned, where the form is only extrapolated. */
static float column_mean(const float *rows, size_t parts, size_t places, size_t place)
{
    double sum = 0, seen = 0;
    for (size_t part = 0; part < parts; part++) {
        if (!isnan(rows[part * places + place])) {
            sum += rows[part * places + place];
            seen++;
        }
    }
    return 2 * seen >= (double)parts ? (float)(sum / seen) : NAN;
}

/* A part pulls its labels' means towards itself by its leverage h, so what they leave of it is 1 -
 * h of what those of the other parts would. */
static void take_out_labels(struct arena *arena, const struct labels *labels,
                            const struct labelled_rows *lifts, struct form_test *test)
{
    test->mean_count = labels->count;
    test->means = labels_take_out(arena, labels->count, lifts);
    for (size_t part = 0; part < lifts->parts; part++) {
        double kept = 1;
        for (size_t kind = 0; kind < LABEL_KINDS; kind++) {
            const uint8_t label = lifts->members[part].of[kind];
            if (label != NO_LABEL)
                kept *= 1 - share_of(1, labels->list[label].part_count) + share_of(1, lifts->parts);
        }
        for (size_t place = 0; place < lifts->width; place++)
            lifts->values[part * lifts->width + place] /= (float)kept;
    }
}

static double mean_square(const float *values, size_t count)
{
    double sum = 0, seen = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isnan(values[i])) {
            sum += square(values[i]);
            seen++;
        }
    }
    return sum / greater(seen, 1);
}

/* A few parts can agree at a place by chance, so they are held to what they scatter by anywhere,
 * between their streams and stations too.
 * One part has no scatter, and others are taken to differ from it as it does from the CAD model.
 * That guess fades quickly with the number of parts. */
static double least_variance(const struct form_test *test, const struct labels *labels,
                             const struct labelled_rows *centred, double noise)
{
    const double n = (double)centred->parts, least = square(LEAST_SPREAD * noise);
    if (centred->parts >= OWN_SPREAD_PARTS + (labels_divide(labels) ? labels->count : 0))
        return least;
    return least + mean_square(centred->values, centred->parts * centred->width) +
           mean_square(test->usual, centred->width) / square(square(n));
}

/* Learns the usual form and the labels' means, and takes them out. Returns the least variance. */
static double centre_all(struct arena *arena, const struct site_map *map,
                         const struct labels *labels, const struct labelled_rows *rows,
                         struct form_test *test)
{
    test->mean_count = 0;
    for (size_t place = 0; place < rows->width; place++)
        test->usual[place] = column_mean(rows->values, rows->parts, rows->width, place);
    for (size_t part = 0; part < rows->parts; part++)
        form_test_centre(test, map, rows->members[part], &rows->values[part * rows->width]);
    const double least = least_variance(test, labels, rows, test->slack);
    if (labels_divide(labels))
        take_out_labels(arena, labels, rows, test);
    return least;
}

/* The part whose form is far from all that the others show, or `parts`. */
static size_t find_stranger(const struct labelled_rows *centred, double noise, struct ranked *sizes)
{
    for (uint32_t part = 0; part < centred->parts; part++)
        sizes[part] = (struct ranked){
            (float)sqrt(mean_square(&centred->values[part * centred->width], centred->width)),
            part};
    order_sort(sizes, centred->parts);
    const struct ranked largest = sizes[centred->parts - 1];
    return largest.key > greater(STRANGER_RATIO * sizes[3 * (centred->parts - 1) / 4].key, noise)
               ? largest.item
               : centred->parts;
}

static float largest_score(const struct form_test *test, const float *lifts)
{
    float largest = 0;
    for (size_t place = 0; place < test->model.count; place++)
        largest = fmaxf(largest, fabsf(site_model_score(&test->model, place, lifts[place])));
    return largest;
}

struct form_test form_test_learn(struct arena *arena, const struct site_map *map,
                                 const struct labels *labels, const struct labelled_rows *lifts,
                                 double noise, double *statistics)
{
    const size_t parts = lifts->parts, places = lifts->width;
    struct form_test test = {.usual = arena_array(arena, places, float), .slack = noise};
    struct arena scratch = {.failed = arena->failed};
    struct labelled_rows rows = {parts, places, lifts->members,
                                 arena_array(&scratch, parts * places, float)};
    float *maxima = arena_array(&scratch, parts, float);
    bool *is_stranger = arena_array(&scratch, parts + 1, bool);
    struct ranked *sizes = arena_array(&scratch, parts, struct ranked);
    double least = 0;
    for (size_t round = 0; !scratch.failed && !is_stranger[parts]; round++) {
        for (size_t i = 0; i < parts * places; i++)
            rows.values[i] = is_stranger[i / places] ? NAN : lifts->values[i];
        least = centre_all(arena, map, labels, &rows, &test);
        const bool may_drop = round < fewer(parts / PARTS_PER_STRANGER, STRANGERS_MOST);
        is_stranger[may_drop ? find_stranger(&rows, noise, sizes) : parts] = true;
    }
    if (!(arena->failed |= scratch.failed))
        test.model = site_model_of_values(arena, rows.values, parts, places, least);
    for (size_t part = 0; part < parts && !arena->failed; part++)
        maxima[part] = (float)site_model_own_maximum(&test.model, &rows.values[part * places]);
    for (size_t part = 0; part < parts && !arena->failed; part++) {
        float *own = &lifts->values[part * places];
        form_test_centre(&test, map, lifts->members[part], own);
        statistics[part] = greater(
            statistics[part],
            statistic_of_score(gumbel_fit(maxima, parts, part),
                               is_stranger[part] ? largest_score(&test, own) : maxima[part]));
    }
    if (!arena->failed)
        test.law = gumbel_fit(maxima, parts, parts);
    arena_free(&scratch);
    return test;
}

double form_test_statistic(const struct form_test *test, size_t place, float lift)
{
    const float beyond = lift - (float)clamp(lift, -test->slack, test->slack);
    return statistic_of_score(test->law, fabsf(site_model_score(&test->model, place, beyond)));
}

void form_test_code(struct codec *codec, struct form_test *test)
{
    site_model_code(codec, &test->model);
    codec_array(codec, test->usual, test->model.count);
    codec_value(codec, test->mean_count);
    codec_array(codec, test->means, test->mean_count * test->model.count);
    gumbel_code(codec, &test->law);
    codec_value(codec, test->slack);
}
