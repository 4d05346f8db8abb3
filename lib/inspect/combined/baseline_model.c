#include "lib/inspect/combined/baseline_model.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"

/* How much rougher than usual a scan may be, and still have its own roughness allowed for. */
static const double ROUGHER_MOST = 2;

size_t test_scale(size_t test)
{
    return test == FORM_TEST ? FORM_SCALE : local_tests[test].scale;
}

void baseline_model_code(struct codec *codec, void *stored)
{
    struct baseline_model *learned = stored;
    codec_value(codec, learned->site_count);
    codec_array(codec, learned->usual.means, learned->site_count);
    codec_array(codec, learned->usual.counts, learned->site_count);
    codec_value(codec, learned->usual.mark_depth);
    codec_value(codec, learned->guide.cell_count);
    codec_value(codec, learned->guide.parts);
    codec_array(codec, learned->guide.cells, learned->guide.cell_count);
    codec_array(codec, learned->usually_seen, learned->site_count);
    codec_value(codec, learned->most_unseen);
    codec_value(codec, learned->noise);
    codec_value(codec, learned->ripple);
    codec_value(codec, learned->gains);
    for (size_t test = 0; test < TESTS; test++)
        site_model_code(codec, &learned->models[test]);
    codec_array(codec, learned->usual_form, learned->models[FORM_TEST].count);
    for (size_t scale = 0; scale < SITE_SCALES; scale++)
        codec_array(codec, learned->spreads[scale], learned->models[scale].count);
}

void baseline_model_temper(const struct baseline_model *learned, struct residuals *residuals)
{
    residuals->noise =
        (float)clamp(residuals->noise, learned->noise, ROUGHER_MOST * learned->noise);
    for (size_t test = 0; test < LOCAL_TESTS; test++) {
        const double usual = learned->ripple[test];
        const double own = lesser(residuals->ripple[test], ROUGHER_MOST * usual);
        residuals->ripple[test] = (float)sqrt((square(own) + square(usual)) / 2);
    }
}

static void rigid_row(const struct residuals *residuals, size_t cell, double row[6])
{
    const struct samples s = residuals->sites->samples;
    const uint32_t site = centre_of(residuals->sites, FORM_SCALE, cell);
    const struct vec3 n = s.normals[site];
    const struct vec3 t = vec3_cross(
        vec3_scale(vec3_sub(s.points[site], residuals->form.center), 1 / residuals->form.radius),
        n);
    const double terms[6] = {t.x, t.y, t.z, n.x, n.y, n.z};
    for (size_t i = 0; i < 6; i++)
        row[i] = terms[i];
}

void baseline_model_read_form(const struct baseline_model *learned,
                              const struct residuals *residuals, const struct profile *profile,
                              const bool *inspected, float *out)
{
    const struct sites *sites = residuals->sites;
    const size_t count = sites->scales[FORM_SCALE].count;
    /* The best pose depends on which places a scan shows; that is no fault of the part. */
    struct least_squares problem;
    double row[6], motion[6];
    least_squares_start(&problem, 6);
    for (size_t cell = 0; cell < count; cell++) {
        const uint32_t site = centre_of(sites, FORM_SCALE, cell);
        out[cell] =
            profile->covered[site] && inspected[site]
                ? (float)form_at_site(&residuals->form, sites, site) - learned->usual_form[cell]
                : NAN;
        rigid_row(residuals, cell, row);
        if (!isnan(out[cell]))
            least_squares_add(&problem, row, out[cell], 1);
    }
    if (!least_squares_solve(&problem, FORM_RIDGE, motion))
        return;
    for (size_t cell = 0; cell < count; cell++) {
        rigid_row(residuals, cell, row);
        for (size_t i = 0; i < 6; i++)
            out[cell] -= (float)(row[i] * motion[i]);
    }
}

double baseline_model_unseen(const struct baseline_model *learned, const struct sites *sites,
                             const struct profile *profile)
{
    return 1 - profile_coverage(sites, profile, learned->usually_seen);
}
