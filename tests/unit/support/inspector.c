#include "tests/unit/support/inspector.h"

#include "lib/base/arith.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void fail_with(const struct diagnosis *d, const char *wanted)
{
    for (const struct region *r = d->regions; r < &d->regions[d->region_count]; r++)
        print_error("%s %s%s: %+.3f mm at (%.1f, %.1f, %.1f)\n", region_kind_name(r->kind),
                    r->feature ? feature_name(r->feature) : "surface",
                    r->rejects ? ", rejects" : "", r->peak_mm, r->cad_position.x, r->cad_position.y,
                    r->cad_position.z);
    fail_msg("expected %s, but the part is %s (%s), with a statistic of %g against %g", wanted,
             verdict_name(d->verdict), d->detail, d->statistic, d->threshold);
}

struct cloud cloud_all_valid(size_t count)
{
    const struct cloud cloud = {count, .valid = malloc(count * sizeof *cloud.valid)};
    assert_non_null(cloud.valid);
    for (size_t i = 0; cloud.valid && i < count; i++)
        cloud.valid[i] = true;
    return cloud;
}

struct inspector inspector_of_mesh(const struct mesh *cad, struct settings settings)
{
    struct inspector inspector = {.settings = settings, .threads = 1};
    struct nominal *built = NULL;
    struct buffer encoded = {0};
    must(settings_check(&settings, &err));
    must(nominal_build(&(struct mesh_file){.mesh = *cad}, &settings, 1, &built, &err));
    must(nominal_encode(built, &encoded, &err));
    must(nominal_decode(buffer_bytes(&encoded), &inspector.nominal, &err));
    nominal_free(built);
    buffer_free(&encoded);
    return inspector;
}

struct inspector inspector_of_shape(enum shape shape, double size_mm, struct settings settings)
{
    struct mesh cad = {0};
    must(simulate_cad(shape, size_mm / unit_mm(settings.cad_units), &cad, &err));
    const struct inspector inspector = inspector_of_mesh(&cad, settings);
    mesh_free(&cad);
    return inspector;
}

void inspector_free(struct inspector *inspector)
{
    baseline_free(inspector->baseline);
    nominal_free(inspector->nominal);
    *inspector = (struct inspector){0};
}

static enum status copy_profile(const void *parts, size_t number, struct buffer *out,
                                struct error *error)
{
    const struct buffer *profile = &((const struct diagnosis *)parts)[number].profile;
    buffer_put(out, profile->data, profile->size);
    return out->failed ? error_no_memory(error, "a profile") : STATUS_OK;
}

struct profile_source profiles_of(const struct diagnosis *parts, size_t count)
{
    return (struct profile_source){count, copy_profile, .context = parts};
}

void inspector_adopt(struct inspector *inspector, struct profile_source profiles)
{
    struct baseline *built = NULL;
    struct buffer encoded = {0};
    must(baseline_build(inspector->nominal, &inspector->settings, profiles, inspector->threads,
                        &built, &err));
    must(baseline_encode(built, &encoded, &err));
    baseline_free(inspector->baseline);
    must(baseline_decode(buffer_bytes(&encoded), &inspector->baseline, &err));
    baseline_free(built);
    buffer_free(&encoded);
}

void inspector_learn_from(struct inspector *inspector, good_part *inspect_good, const void *context)
{
    enum { PARTS_MOST = 40 };
    const size_t count = fewer(baseline_least_parts(&inspector->settings), PARTS_MOST);
    struct diagnosis parts[PARTS_MOST];
    inspector->in_phase_one = true;
    for (size_t i = 0; i < count; i++) {
        parts[i] = inspect_good(inspector, context, 1000 + i);
        if (parts[i].reason != REASON_NO_BASELINE)
            fail_with(&parts[i], "a Phase I part that lacks only a baseline");
    }
    inspector->in_phase_one = false;
    inspector_adopt(inspector, profiles_of(parts, count));
    for (size_t i = 0; i < count; i++)
        diagnosis_free(&parts[i]);
}

struct varied_recipe {
    struct scan_recipe recipe;
    recipe_change *vary;
};

static struct diagnosis inspect_varied(const struct inspector *inspector, const void *context,
                                       uint64_t seed)
{
    struct varied_recipe own = *(const struct varied_recipe *)context;
    own.recipe.seed = seed;
    if (own.vary)
        own.vary(&own.recipe);
    return inspect_recipe(inspector, own.recipe);
}

void inspector_learn(struct inspector *inspector, struct scan_recipe recipe, recipe_change *vary)
{
    inspector_learn_from(inspector, inspect_varied, &(struct varied_recipe){recipe, vary});
}

struct simulated_scan scan_of(struct scan_recipe recipe)
{
    struct simulated_scan scan = {0};
    must(simulate_scan(&recipe, &scan, &err));
    return scan;
}

struct diagnosis inspect_file(const struct inspector *inspector, const struct mesh_file *file)
{
    struct diagnosis diagnosis = {0};
    const struct inspection inspection = {
        &inspector->settings,          inspector->nominal,
        inspector->baseline,           .origin = inspector->origin,
        .threads = inspector->threads, .learn = inspector->in_phase_one};
    must(inspect_scan(&inspection, file, &diagnosis, &err));
    assert_int_equal(diagnosis.verdict == VERDICT_DEFECTIVE, diagnosis.defect_count > 0);
    assert_int_equal(diagnosis.verdict == VERDICT_UNDECIDED, diagnosis.reason != REASON_NONE);
    return diagnosis;
}

struct diagnosis inspect_mesh(const struct inspector *inspector, const struct mesh *mesh)
{
    struct mesh_file file = {.mesh = *mesh};
    if (mesh_file_is_cloud(&file))
        file.cloud = cloud_all_valid(mesh->vertex_count);
    const struct diagnosis diagnosis = inspect_file(inspector, &file);
    free(file.cloud.valid);
    return diagnosis;
}

struct diagnosis inspect_recipe(const struct inspector *inspector, struct scan_recipe recipe)
{
    struct simulated_scan scan = scan_of(recipe);
    const struct diagnosis diagnosis = inspect_mesh(inspector, &scan.mesh);
    simulated_scan_free(&scan);
    return diagnosis;
}

void expect_verdict(struct diagnosis diagnosis, enum verdict verdict, enum reason reason)
{
    if (diagnosis.verdict != verdict || diagnosis.reason != reason)
        fail_with(&diagnosis, reason ? reason_name(reason) : verdict_name(verdict));
    diagnosis_free(&diagnosis);
}

void expect_ok(struct diagnosis diagnosis)
{
    expect_verdict(diagnosis, VERDICT_OK, REASON_NONE);
}

void expect_withheld(struct diagnosis diagnosis, enum reason reason, const char *words)
{
    if (!strstr(diagnosis.detail, words))
        fail_with(&diagnosis, words);
    expect_verdict(diagnosis, VERDICT_UNDECIDED, reason);
}

bool has_defect(const struct diagnosis *diagnosis, struct defect_truth truth)
{
    const enum region_kind kind = truth.peak_mm < 0 ? REGION_MISSING : REGION_EXCESS;
    for (size_t i = 0; i < diagnosis->region_count; i++) {
        const struct region *r = &diagnosis->regions[i];
        if (r->rejects && r->kind == kind && fabs(r->peak_mm - truth.peak_mm) <= truth.slack_mm &&
            vec3_distance(r->cad_position, truth.place) <= truth.within_mm &&
            (!truth.feature || r->feature == truth.feature))
            return true;
    }
    return false;
}

void expect_defect(struct diagnosis diagnosis, struct defect_truth truth)
{
    char wanted[128];
    snprintf(wanted, sizeof wanted, "%+.3f mm at (%.1f, %.1f, %.1f)", truth.peak_mm, truth.place.x,
             truth.place.y, truth.place.z);
    if (!has_defect(&diagnosis, truth))
        fail_with(&diagnosis, wanted);
    expect_verdict(diagnosis, VERDICT_DEFECTIVE, REASON_NONE);
}

bool is_false_alarm(struct diagnosis diagnosis)
{
    const bool rejected = diagnosis.verdict == VERDICT_DEFECTIVE;
    expect_verdict(diagnosis, rejected ? VERDICT_DEFECTIVE : VERDICT_OK, REASON_NONE);
    return rejected;
}

double detectable_depth_at(const struct inspector *inspector, enum region_kind kind,
                           double width_mm, struct vec3 place)
{
    struct mesh map = {0};
    float *depths = NULL;
    must(baseline_detectable_depths(inspector->baseline, inspector->nominal, kind, &width_mm, &map,
                                    &depths, &err));
    double least = INFINITY, depth = NAN;
    for (size_t v = 0; v < map.vertex_count; v++) {
        const double distance = vec3_distance(map.vertices[v], place);
        if (distance < least) {
            least = distance;
            depth = depths[v];
        }
    }
    free(depths);
    mesh_free(&map);
    return depth;
}

struct overlap overlap_with_truth(const struct diagnosis *diagnosis,
                                  const struct simulated_scan *scan, double margin_mm)
{
    struct box defect = BOX_EMPTY;
    size_t core = 0, core_flagged = 0, near = 0;
    for (size_t v = 0; v < scan->mesh.vertex_count; v++) {
        if (fabsf(scan->defect_mm[v]) > 0)
            defect = box_with(defect, scan->cad_points[v]);
        core += scan->defect_mm[v] / scan->peak_mm >= 0.5;
    }
    for (size_t i = 0; i < diagnosis->defect_count; i++) {
        const uint32_t v = diagnosis->defect_vertices[i];
        core_flagged += scan->defect_mm[v] / scan->peak_mm >= 0.5;
        near += box_holds(box_widened(defect, margin_mm), scan->cad_points[v]);
    }
    return (struct overlap){share_of(near, diagnosis->defect_count), share_of(core_flagged, core)};
}
