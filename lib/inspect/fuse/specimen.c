#include "lib/inspect/fuse/specimen.h"

#include "lib/inspect/place/identify.h"
#include "lib/inspect/place/seating.h"

enum status specimen_open(const struct surface *surface, const struct settings *settings,
                          struct specimen *out, struct error *err)
{
    *out = (struct specimen){.scan = scan_of_surface(surface, scan_usual_spacing(surface))};
    struct arena *arena = &out->scan.arena;
    if (!arena->failed)
        scan_index(&out->scan);
    if (!arena->failed)
        out->sketch = sketch_of(&out->scan);
    out->sketch.surface = surface;
    out->sketch.unit_mm = unit_mm(settings->scan_units);
    if (!arena->failed)
        out->standing = standing_find(arena, &out->sketch, !settings->flat_base);
    return arena->failed ? error_no_memory(err, "a scan for the nominal") : STATUS_OK;
}

void specimen_free(struct specimen *specimen)
{
    arena_free(&specimen->scan.arena);
}

enum status specimen_place(struct specimen *specimen, const struct nominal *nominal,
                           unsigned threads, struct berth *out, struct error *err)
{
    const struct settings plain = settings_default();
    const struct inspection inspection = {&plain, nominal, .threads = threads};
    struct arena arena = {0};
    struct analysis analysis;
    struct sketch sketch = specimen->sketch;
    sketch.analysis = &analysis;
    struct evidence evidence = evidence_start(sketch.surface);
    struct identity identity = {0};
    struct diagnosis unused;
    diagnosis_init(&unused, 0);
    enum status status = analysis_make(sketch.surface, nominal->summary.eigenpairs, threads, &arena,
                                       &analysis, NULL, err);
    if (!status)
        status = identify(&inspection, &sketch, &arena, &identity, &evidence.placed, &unused, err);
    if (!status) {
        if (!evidence_halts(&evidence))
            seating_settle(nominal, &specimen->scan, identity.near_distance, &identity.placement);
        *out = (struct berth){!evidence_halts(&evidence), identity.inside_out, identity.placement};
    }
    findings_free(&evidence.findings);
    diagnosis_free(&unused);
    arena_free(&arena);
    return status;
}

void specimen_move(struct specimen *specimen, const struct berth *berth, const struct plane *table)
{
    struct samples *kept = &specimen->standing.samples;
    const struct samples all = *kept;
    kept->count = 0;
    for (size_t i = 0; i < all.count; i++) {
        const struct vec3 point = placement_apply(&berth->placement, all.points[i]);
        const struct vec3 normal = vec3_scale(pose_turn(&berth->placement.pose, all.normals[i]),
                                              berth->inside_out ? -1 : 1);
        if (!standing_excludes(table, specimen->scan.resolution, point))
            samples_add(kept, point, normal);
    }
}
