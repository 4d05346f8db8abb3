#include "tests/unit/support/inspector.h"

#include "lib/base/arith.h"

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

void inspector_learn(struct inspector *inspector, struct scan_recipe recipe, recipe_change *vary)
{
    enum { PARTS_MOST = 40 };
    const size_t count = fewer(baseline_least_parts(&inspector->settings), PARTS_MOST);
    struct diagnosis parts[PARTS_MOST];
    struct bytes profiles[PARTS_MOST] = {0};
    for (size_t i = 0; i < count; i++) {
        struct scan_recipe own = recipe;
        own.seed = 1000 + i;
        if (vary)
            vary(&own);
        parts[i] = inspect_recipe(inspector, own);
        assert_int_equal(parts[i].reason, REASON_NO_BASELINE);
        profiles[i] = buffer_bytes(&parts[i].profile);
    }
    struct baseline *built = NULL;
    struct buffer encoded = {0};
    must(baseline_build(inspector->nominal, &inspector->settings, profiles, count,
                        inspector->threads, &built, &err));
    must(baseline_encode(built, &encoded, &err));
    must(baseline_decode(buffer_bytes(&encoded), &inspector->baseline, &err));
    baseline_free(built);
    buffer_free(&encoded);
    for (size_t i = 0; i < count; i++)
        diagnosis_free(&parts[i]);
}

struct simulated_scan scan_of(struct scan_recipe recipe)
{
    struct simulated_scan scan = {0};
    must(simulate_scan(&recipe, &scan, &err));
    return scan;
}

struct diagnosis inspect_mesh(const struct inspector *inspector, const struct mesh *mesh)
{
    struct diagnosis diagnosis = {0};
    const struct inspection inspection = {&inspector->settings, inspector->nominal,
                                          inspector->baseline, inspector->threads,
                                          !inspector->baseline};
    must(inspect_scan(&inspection, &(struct mesh_file){.mesh = *mesh}, &diagnosis, &err));
    assert_int_equal(diagnosis.verdict == VERDICT_DEFECTIVE, diagnosis.defect_count > 0);
    assert_int_equal(diagnosis.verdict == VERDICT_UNDECIDED, diagnosis.reason != REASON_NONE);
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
        fail_msg("the part is %s (%s), with a statistic of %g against %g",
                 verdict_name(diagnosis.verdict), diagnosis.detail, diagnosis.statistic,
                 diagnosis.threshold);
    diagnosis_free(&diagnosis);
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
