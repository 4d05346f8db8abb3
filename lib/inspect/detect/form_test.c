#include "lib/inspect/detect/form_test.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/inspect/detect/scores.h"

/* Form is not held closer than this share of the noise, however alike the parts were. */
static const double LEAST_SPREAD = 0.1;

void form_lifts(const struct site_values *values, const struct form *form,
                const struct settings *settings, float *lifts)
{
    const struct sites *sites = form_sites(values->map);
    for (size_t s = 0; s < sites->samples.count; s++)
        lifts[s] = values->form_covered[s] && settings_inspects(settings, sites->samples.points[s])
                       ? (float)form_at_site(form, sites, s)
                       : NAN;
}

static void rigid_row(const struct sites *sites, size_t site, struct vec3 center, double radius,
                      double row[RIGID_UNKNOWNS])
{
    const struct vec3 arm = vec3_scale(vec3_sub(sites->samples.points[site], center), 1 / radius);
    rigid_motion_row(arm, sites->samples.normals[site], row);
}

void form_test_centre(const struct form_test *test, const struct site_map *map, float *lifts)
{
    const struct sites *sites = form_sites(map);
    struct least_squares problem;
    double row[RIGID_UNKNOWNS], motion[RIGID_UNKNOWNS];
    least_squares_start(&problem, RIGID_UNKNOWNS);
    for (size_t s = 0; s < sites->samples.count; s++) {
        lifts[s] -= test->usual[s];
        rigid_row(sites, s, map->center, map->radius, row);
        if (!isnan(lifts[s]))
            least_squares_add(&problem, row, lifts[s], sites->areas[s]);
    }
    if (!least_squares_solve(&problem, FORM_RIDGE, motion))
        return;
    for (size_t s = 0; s < sites->samples.count; s++) {
        rigid_row(sites, s, map->center, map->radius, row);
        for (size_t i = 0; i < RIGID_UNKNOWNS; i++)
            lifts[s] -= (float)(row[i] * motion[i]);
    }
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

struct form_test form_test_learn(struct arena *arena, const struct site_map *map, float *lifts,
                                 size_t parts, double noise, double *statistics)
{
    const size_t places = form_sites(map)->samples.count;
    struct form_test test = {.usual = arena_array(arena, places, float)};
    float *maxima = arena_array(arena, parts, float);
    if (arena->failed)
        return test;
    for (size_t place = 0; place < places; place++)
        test.usual[place] = column_mean(lifts, parts, places, place);
    for (size_t part = 0; part < parts; part++)
        form_test_centre(&test, map, &lifts[part * places]);
    test.model = site_model_of_values(arena, lifts, parts, places, square(LEAST_SPREAD * noise));
    if (arena->failed)
        return test;
    for (size_t part = 0; part < parts; part++)
        maxima[part] = (float)site_model_own_maximum(&test.model, &lifts[part * places]);
    for (size_t part = 0; part < parts; part++)
        statistics[part] = greater(
            statistics[part], statistic_of_score(gumbel_fit(maxima, parts, part), maxima[part]));
    test.law = gumbel_fit(maxima, parts, parts);
    return test;
}

double form_test_statistic(const struct form_test *test, size_t place, float lift)
{
    return statistic_of_score(test->law, fabsf(site_model_score(&test->model, place, lift)));
}

void form_test_code(struct codec *codec, struct form_test *test)
{
    site_model_code(codec, &test->model);
    codec_array(codec, test->usual, test->model.count);
    gumbel_code(codec, &test->law);
}
