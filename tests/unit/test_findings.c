/* Which regions reject a part, and which vertices are then reported. */
#include "lib/inspect/findings.h"
#include "tests/unit/support/solids.h"

/* Region r claims vertices r and r + 1, so neighbours compete for one. */
static struct diagnosis conclude(const struct region *regions, uint32_t count)
{
    struct vec3 vertices[4] = {{0}};
    uint32_t twins[] = {0, 1, 2, 3};
    const struct surface scan = {.mesh = {.vertex_count = 4, .vertices = vertices}, .twin = twins};
    struct findings findings = findings_start(&scan);
    for (uint32_t r = 0; r < count; r++) {
        const uint32_t number = findings_add(&findings, regions[r]);
        findings_claim(&findings, number, r, 1);
        findings_claim(&findings, number, r + 1, 1);
    }
    struct diagnosis d = {0};
    must(findings_conclude(&findings, &d, &err));
    findings_free(&findings);
    return d;
}

static const struct region NOTED = {.peak_mm = 3}, CLEAR = {.rejects = true, .peak_mm = 1},
                           MARGINAL = {.rejects = true, .marginal = true, .peak_mm = 2};

static void marginal_regions_reject_if_there_is_no_clear_one(void **state)
{
    (void)state;
    struct diagnosis d = conclude((struct region[]){NOTED, MARGINAL, MARGINAL}, 3);
    assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
    assert_int_equal(d.defect_count, 3);
    assert_true(d.regions[0].rejects && d.regions[1].rejects && !d.regions[2].rejects);
    diagnosis_free(&d);
}

static void beside_a_clear_defect_a_marginal_region_is_only_noted(void **state)
{
    (void)state;
    struct diagnosis d = conclude((struct region[]){MARGINAL, CLEAR}, 2);
    assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
    assert_int_equal(d.region_count, 2);
    assert_true(d.regions[0].peak_mm == CLEAR.peak_mm && !d.regions[1].rejects);
    assert_int_equal(d.defect_count, 2);
    assert_memory_equal(d.defect_vertices, ((uint32_t[]){1, 2}), 2 * sizeof(uint32_t));
    diagnosis_free(&d);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(marginal_regions_reject_if_there_is_no_clear_one),
        cmocka_unit_test(beside_a_clear_defect_a_marginal_region_is_only_noted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
