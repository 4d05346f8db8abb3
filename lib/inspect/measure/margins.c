#include "lib/inspect/measure/margins.h"

#include "lib/base/arith.h"

/* In spacings: samples in touching cells of the first size are one patch. The nominal's rim may
 * stop short by the second, on top of the rows beside the scan's own rim, which do not count. */
static const double LINK_CELL = 2;
static const double FRAY_MOST = 1;
/* In spacings, likewise. A scan's view slides a little, which adds a long but narrow strip. */
static const double STRIP_WIDTH_LEAST = 2.5;
/* In squared spacings: a mesher's flaps have less area, as in filter.c. */
static const double QUORUM = 5;
/* Of 100 degrees. The wall of a hole that should not be there stands at 90 to its face. */
static const double BACK_COSINE = -0.17;
/* Of the part's area. */
static const double SHARE_NOTED = 0.05;

static bool stands_on_rim(const struct measurement *m, size_t sample)
{
    const uint32_t *corners = m->nominal->mesh.faces[m->faces[sample]];
    const bool *on_rim = model_of(m->nominal)->scanned.on_rim;
    return on_rim[corners[0]] || on_rim[corners[1]] || on_rim[corners[2]];
}

/* Whether it faces away from the surface that it lies under, as the underside of a plate does if
 * only the top is known. */
static bool shows_a_back(const struct measurement *m, size_t sample)
{
    const struct vec3 to_foot = vec3_unit(vec3_sub(foot_of(m, sample), placed_point(m, sample)));
    return m->residuals[sample] < 0 && vec3_dot(placed_normal(m, sample), to_foot) < BACK_COSINE;
}

void margins_put_outside(struct measurement *m)
{
    for (size_t s = 0; nominal_is_scanned(m->nominal) && s < m->scan->count; s++)
        if (is_measured(m, s) && m->residuals[s] < -m->near_distance && stands_on_rim(m, s))
            m->residuals[s] = -m->residuals[s];
}

static bool is_past_fraying(const struct measurement *m, size_t sample)
{
    return fabsf(m->residuals[sample]) > FRAY_MOST * m->scan->spacing;
}

struct patch_tally {
    bool meets_rim;
    double plain_area, reach;
    uint32_t furthest;
};

static void tally_sample(const struct measurement *m, const struct table *table,
                         const struct settings *settings, uint32_t sample,
                         struct patch_tally *patch)
{
    if (!stands_on_rim(m, sample))
        return;
    patch->meets_rim = true;
    /* Only surface away from the rim counts, since how much rim a scan shows is chance. */
    if (m->roles[sample] != ROLE_JUNCTION && !m->scan->rim[sample] &&
        !m->scan->beside_rim[sample] && is_past_fraying(m, sample) &&
        (!table->found ||
         plane_height(&table->floor, m->scan->points[sample]) > table->band + m->scan->spacing) &&
        scanned_in_plain_view(&model_of(m->nominal)->scanned, placed_normal(m, sample)) &&
        is_inspected(m, settings, sample)) {
        patch->plain_area += m->scan->areas[sample];
        patch->furthest = fabsf(m->residuals[sample]) > patch->reach ? sample : patch->furthest;
        patch->reach = greater(patch->reach, fabsf(m->residuals[sample]));
    }
}

/* Points that face away are the part's back only if their patch reaches the rim; else a dent. */
static struct margins sort_patches(struct arena *arena, struct measurement *m,
                                   const struct table *table, const struct settings *settings,
                                   const uint32_t *samples, size_t count)
{
    struct margins margins = {0};
    struct vec3 *points = arena_array(arena, count, struct vec3);
    uint32_t *patch_of = arena_array(arena, count, uint32_t);
    for (size_t i = 0; i < count && !arena->failed; i++)
        points[i] = m->scan->points[samples[i]];
    const size_t patch_count =
        arena->failed ? 0
                      : grid_clusters(arena, points, count, LINK_CELL * m->scan->spacing, patch_of);
    struct patch_tally *patches = arena_array(arena, patch_count, struct patch_tally);
    if (arena->failed)
        return margins;
    for (size_t i = 0; i < count; i++)
        tally_sample(m, table, settings, samples[i], &patches[patch_of[i]]);
    for (size_t i = 0; i < count; i++) {
        const struct patch_tally *patch = &patches[patch_of[i]];
        if (!patch->meets_rim)
            continue;
        margins.area += is_past_fraying(m, samples[i]) ? m->scan->areas[samples[i]] : 0;
        measurement_drop(m, samples[i], ROLE_NONE);
        if (patch->plain_area > margins.plain_area &&
            patch->reach > STRIP_WIDTH_LEAST * m->scan->spacing) {
            margins.plain_area = patch->plain_area;
            margins.plain_sample = patch->furthest;
        }
    }
    return margins;
}

struct margins margins_leave_out(struct arena *arena, struct measurement *m,
                                 const struct table *table, const struct settings *settings)
{
    struct buffer beyond = {0};
    for (uint32_t s = 0; model_of(m->nominal)->scanned.on_rim && s < m->scan->count; s++)
        if (is_measured(m, s) && fabsf(m->residuals[s]) > m->touch_distance &&
            (stands_on_rim(m, s) || shows_a_back(m, s)))
            buffer_put(&beyond, &s, sizeof s);
    struct arena scratch = {0};
    const struct margins margins =
        beyond.size > 0 && !beyond.failed
            ? sort_patches(&scratch, m, table, settings, (const uint32_t *)beyond.data,
                           beyond.size / sizeof(uint32_t))
            : (struct margins){0};
    arena->failed |= scratch.failed || beyond.failed;
    arena_free(&scratch);
    buffer_free(&beyond);
    return margins;
}

void margins_report(const struct margins *margins, const struct measurement *m,
                    struct evidence *evidence, struct warnings *warnings)
{
    if (margins->area > SHARE_NOTED * m->nominal->summary.area_mm2)
        warnings_add(warnings,
                     "%.0f mm2 of the scan lie beyond what the nominal's own scans showed, and "
                     "were not inspected",
                     margins->area);
    if (margins->plain_area < QUORUM * square(m->scan->spacing))
        return;
    const struct vec3 place = placed_point(m, margins->plain_sample);
    testify(&evidence->accounted, CAUSE_UNKNOWN_SURFACE,
            "the scan shows surface at (%.1f, %.1f, %.1f), where the nominal's own scans showed "
            "none: it may be a hole that was not made, or flash",
            place.x, place.y, place.z);
    const struct region region = {
        REGION_EXCESS,  FEATURE_UNKNOWN, .peak_vertex = scan_vertex(m->scan, margins->plain_sample),
        .peak_mm = NAN, .score = NAN,    .cad_position = place};
    findings_claim(&evidence->findings, findings_add(&evidence->findings, region),
                   region.peak_vertex, margins->plain_area);
}
