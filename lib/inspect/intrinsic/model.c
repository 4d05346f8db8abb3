#include "lib/inspect/intrinsic/model.h"

#include "lib/spatial/closest.h"

enum { EIGENPAIRS = 100, SITES = 3000 };

static void find_cad_vertices(struct arena *scratch, const struct mesh *cad,
                              struct intrinsic_model *m)
{
    const struct closest_tree tree = closest_tree_make(scratch, cad);
    for (size_t s = 0; s < m->shape.samples.count && !scratch->failed; s++) {
        const struct closest hit = closest_point(&tree, m->shape.samples.points[s], INFINITY);
        m->cad_vertex[s] = closest_corner(cad, &hit);
    }
}

enum status intrinsic_build(const struct surface *cad, const struct settings *settings,
                            unsigned threads, struct nominal *nominal, struct error *err)
{
    struct intrinsic_model *m = nominal->model;
    struct arena *arena = &nominal->arena;
    nominal->summary.eigenpairs = settings->eigenpairs ? settings->eigenpairs : EIGENPAIRS;
    struct heat_survey survey;
    const enum status status =
        heat_survey_make(cad, nominal->summary.eigenpairs, threads, &survey, NULL, err);
    if (status)
        return status;
    if (cad->piece_count > 1)
        warnings_add(&nominal->summary.warnings, "only the largest of the %zu pieces is inspected",
                     cad->piece_count);

    struct samples samples = survey.shape.samples;
    samples.points = arena_copy(arena, samples.points, samples.count);
    samples.normals = arena_copy(arena, samples.normals, samples.count);
    m->shape = shape_make(arena, &survey.spectrum, samples, survey.vertex_of);
    m->area = survey.spectrum.area;
    m->cad_vertex = arena_array(arena, samples.count, uint32_t);
    if (!arena->failed) {
        const struct thinning sites = samples_thin(arena, samples, thinning_radius(m->area, SITES));
        shape_find_mirror(arena, &m->shape, &nominal->axes, cad->area);
        m->site_of = sites.kept_for;
        m->site_count = sites.kept.count;
        find_cad_vertices(&survey.arena, &nominal->mesh, m);
    }
    arena->failed |= survey.arena.failed;
    heat_survey_free(&survey);
    return STATUS_OK;
}

void intrinsic_code_model(struct codec *codec, void *model)
{
    struct intrinsic_model *m = model;
    shape_code(codec, &m->shape);
    codec_value(codec, m->area);
    codec_value(codec, m->site_count);
    codec_array(codec, m->cad_vertex, m->shape.samples.count);
    codec_array(codec, m->site_of, m->shape.samples.count);
}

void intrinsic_profile_code(struct codec *codec, void *stored)
{
    struct intrinsic_profile *profile = stored;
    codec_value(codec, profile->eigenvalues);
    codec_value(codec, profile->coverage);
    codec_value(codec, profile->size);
    codec_value(codec, profile->site_count);
    codec_array(codec, profile->values, FEATURES * profile->site_count);
}
