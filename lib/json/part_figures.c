#include "lib/json/part_figures.h"

#include "lib/json/characteristics.h"
#include "lib/json/diagnosis.h"

const char *const measure_names[MEASURES] = {"least_mm", "mean_mm", "most_mm"};

struct part_figures part_figures_read(const json_t *part, const struct settings *settings)
{
    struct part_figures figures = {
        .cad_revision = value_get_integer(part, "cad_revision"),
        .lacks_baseline = value_has_text(part, "reason", reason_name(REASON_NO_BASELINE)),
        .is_measured = part_is_measured(part),
        .is_filtered = part_is_filtered(part),
        .is_provisional = value_get_flag(part, "provisional"),
        .is_false_alarm =
            value_has_text(json_object_get(part, "disposition"), "disposition", "false_alarm")};
    for (enum verdict verdict = VERDICT_UNDECIDED; verdict <= VERDICT_DEFECTIVE; verdict++)
        if (value_has_text(part, "verdict", verdict_name(verdict)))
            figures.verdict = verdict;
    for (size_t row = 0; row <= settings->zone_count; row++) {
        const json_t *range = part_deviation(part, row ? settings->zones[row - 1].name : NULL);
        for (size_t measure = 0; measure < MEASURES; measure++)
            figures.deviations_mm[row][measure] = value_get_number(range, measure_names[measure]);
    }
    return figures;
}

struct dimension_figure part_dimension_figure(const json_t *part, const char *name)
{
    const json_t *own = part_dimension(part, name);
    return (struct dimension_figure){value_get_number(own, "value_mm"),
                                     value_has_text(own, "status", "out")};
}

size_t part_sightings(const json_t *part, struct sighting *out, size_t room)
{
    const json_t *regions = json_object_get(part, "regions");
    size_t count = 0;
    for (size_t r = 0; r < json_array_size(regions); r++) {
        const json_t *region = json_array_get(regions, r);
        struct sighting sighting = {.part = value_get_integer(part, "id"),
                                    .peak_mm = value_get_number(region, "peak_mm")};
        if (!value_get_flag(region, "rejects") ||
            !value_to_point(json_object_get(region, "cad_position"), &sighting.place))
            continue;
        if (count < room)
            out[count] = sighting;
        count++;
    }
    return count;
}
