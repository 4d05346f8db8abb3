#include "lib/inspect/learn/baseline_model.h"

void baseline_model_code(struct codec *codec, void *stored)
{
    struct baseline_model *learned = stored;
    codec_value(codec, learned->spacing);
    codec_value(codec, learned->noise);
    codec_value(codec, learned->coarsest_resolution);
    codec_value(codec, learned->rougher_most);
    orientation_guide_code(codec, &learned->guide);
    usual_coverage_code(codec, &learned->coverage);
    variation_code(codec, &learned->variation);
    usual_surface_code(codec, &learned->usual);
    window_scatter_code(codec, &learned->scatter);
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        gumbel_code(codec, &learned->laws[family]);
    form_test_code(codec, &learned->form);
    codec_value(codec, learned->limits);
    cell_set_code(codec, &learned->fixture);
}

enum status baseline_model_map(const struct baseline_model *learned, const struct nominal *nominal,
                               const struct site_map **out, struct error *err)
{
    const struct site_map *map = site_map_of(nominal, learned->spacing);
    if (!map)
        return error_no_memory(err, "the sites");
    bool same = map->pyramid.level_count == learned->scatter.level_count;
    for (size_t level = 0; same && level < map->pyramid.level_count; level++)
        same = map->pyramid.levels[level].samples.count == learned->scatter.levels[level].count;
    if (!same)
        return error_set(err, STATUS_CONFLICT,
                         "the baseline was learned on other sites; make a new one from its parts");
    *out = map;
    return STATUS_OK;
}
