#include "lib/inspect/measure/signatures.h"

#include "lib/base/arith.h"
#include "lib/spectral/hks.h"

enum { TIMES = 4 };

static void score_samples(struct arena *scratch, const struct combined_model *model,
                          const struct spectral_shape *own, const struct placement *placement,
                          float *scores)
{
    const struct spectral_shape *cad = &model->target.shape;
    const double radius = 1.5 * sqrt(model->area / (double)cad->samples.count);
    const struct grid grid =
        grid_make(scratch, cad->samples.points, cad->samples.count, 2 * radius);
    float *f = arena_array(scratch, TIMES * own->samples.count, float);
    float *g = arena_array(scratch, TIMES * cad->samples.count, float);
    if (scratch->failed)
        return;
    double times[TIMES];
    hks_times(hks_fading_time(cad->values[cad->width - 1]), hks_fading_time(cad->values[0]), TIMES,
              times);
    for (size_t t = 0; t < TIMES; t++) {
        shape_signatures(own, times[t], &f[t * own->samples.count]);
        shape_signatures(cad, times[t], &g[t * cad->samples.count]);
    }
    for (size_t x = 0; x < own->samples.count; x++) {
        const uint32_t y =
            samples_nearest(&grid, cad->samples, placement_apply(placement, own->samples.points[x]),
                            pose_turn(&placement->pose, own->samples.normals[x]), radius);
        double sum = y == NO_INDEX ? NAN : 0;
        for (size_t t = 0; t < TIMES && y != NO_INDEX; t++)
            sum += square(f[t * own->samples.count + x] - g[t * cad->samples.count + y]);
        scores[x] = (float)sqrt(sum);
    }
}

enum status signatures_compare(const struct analysis *scan, const struct measurement *m,
                               float *scores, struct error *err)
{
    if (scan->shape.width == 0)
        return STATUS_OK;
    struct arena scratch = {0};
    float *coarse = arena_array(&scratch, scan->shape.samples.count, float);
    if (coarse)
        score_samples(&scratch, model_of(m->nominal), &scan->shape, &m->placement, coarse);
    const bool failed = scratch.failed;
    for (size_t v = 0; v < m->scan->vertex_count && !failed; v++) {
        const uint32_t even = scan->even.vertex_for[v];
        if (even != NO_INDEX && scan->coarse.vertex_for[even] != NO_INDEX && is_measured(m, v))
            scores[v] = coarse[scan->coarse.vertex_for[even]];
    }
    arena_free(&scratch);
    return failed ? error_no_memory(err, "the signatures") : STATUS_OK;
}
