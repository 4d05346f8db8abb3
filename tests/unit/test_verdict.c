/* The verdict from given evidence: `ok` only where every check has passed. */
#include "lib/inspect/method.h"
#include "lib/inspect/verdict.h"
#include "tests/unit/support/solids.h"

#include <string.h>

static const double THRESHOLD = 10;

static struct vec3 vertices[4];
static uint32_t twins[] = {0, 1, 2, 3};
static const struct surface SCAN = {.mesh = {.vertex_count = 4, .vertices = vertices},
                                    .twin = twins};

struct case_file {
    struct settings settings;
    bool has_baseline, is_reference;
    struct evidence evidence;
    double statistic;
};

/* A tolerance, and a scan to which nothing objects. */
static struct case_file sound_case(void)
{
    struct case_file c = {settings_default(), .evidence = evidence_start(&SCAN),
                          .statistic = THRESHOLD / 2};
    c.settings.tolerance_mm = 0.3;
    testify(&c.evidence.placed, CAUSE_NONE, "placed");
    testify(&c.evidence.accounted, CAUSE_NONE, "accounted for");
    testify(&c.evidence.seen, CAUSE_NONE, "seen");
    c.evidence.measured = c.evidence.tolerance_everywhere = true;
    return c;
}

/* Region r claims vertices r and r + 1, so neighbours compete for one. */
static void add_region(struct case_file *c, struct region region)
{
    region.peak_vertex = (uint32_t)findings_count(&c->evidence.findings);
    const uint32_t number = findings_add(&c->evidence.findings, region);
    findings_claim(&c->evidence.findings, number, number - 1, 1);
    findings_claim(&c->evidence.findings, number, number, 1);
}

static struct diagnosis judge(struct case_file *c)
{
    static const struct baseline baseline;
    struct diagnosis d;
    diagnosis_init(&d, SCAN.mesh.vertex_count);
    static struct characteristic bore = {{"bore", .lower_mm = 9, .upper_mm = 11}, .sign = 1};
    d.characteristics =
        (struct characteristics){.count = c->settings.drawing.dimension_count, .list = &bore};
    static struct dimension_value unknown;
    unknown = DIMENSION_UNKNOWN;
    d.dimensions = &unknown;
    d.statistic = c->has_baseline ? c->statistic : NAN;
    d.threshold = c->has_baseline ? THRESHOLD : NAN;
    const struct inspection inspection = {&c->settings, NULL, c->has_baseline ? &baseline : NULL,
                                          .learn = c->is_reference};
    must(verdict_reach(&inspection, &c->evidence, &d, &err));
    findings_free(&c->evidence.findings);
    return d;
}

static enum check_status status_of(const struct diagnosis *d, const char *name)
{
    for (size_t i = 0; i < d->check_count; i++)
        if (strcmp(d->checks[i].name, name) == 0)
            return d->checks[i].status;
    fail_msg("there is no check \"%s\"", name);
    return CHECK_UNSURE;
}

static void expect(struct case_file c, enum verdict verdict, enum reason reason, const char *check,
                   enum check_status status)
{
    struct diagnosis d = judge(&c);
    assert_int_equal(d.verdict, verdict);
    assert_int_equal(d.reason, reason);
    assert_int_equal(status_of(&d, check), status);
    assert_int_equal(d.advice != NULL, verdict == VERDICT_UNDECIDED);
    diagnosis_free(&d);
}

static void a_step_that_says_nothing_passes_nothing(void **state)
{
    (void)state;
    expect(sound_case(), VERDICT_OK, REASON_NONE, "tolerance", CHECK_PASSED);
    expect(sound_case(), VERDICT_OK, REASON_NONE, "baseline", CHECK_NOT_ASKED);
    const char *const checks[] = {"placed",   "accounted", "coverage",      "tolerance",
                                  "baseline", "datums",    "dimension:bore"};
    for (size_t silent = 0; silent < COUNT_OF(checks); silent++) {
        struct case_file c = sound_case();
        struct statement *statements[] = {&c.evidence.placed, &c.evidence.accounted,
                                          &c.evidence.seen};
        if (silent < 3)
            *statements[silent] = evidence_start(&SCAN).placed;
        c.evidence.measured = silent != 3;
        c.has_baseline = silent == 4;
        c.statistic = NAN;
        c.settings.drawing.datum_count = silent == 5;
        c.settings.drawing.dimension_count = silent == 6;
        expect(c, VERDICT_UNDECIDED, REASON_UNMEASURED, checks[silent], CHECK_UNSURE);
    }
}

static void no_later_word_undoes_an_objection_and_each_has_advice(void **state)
{
    (void)state;
    for (enum cause cause = 0; cause < CAUSE_UNEXAMINED; cause++) {
        struct case_file c = sound_case();
        testify(&c.evidence.seen, cause, "objection");
        testify(&c.evidence.seen, CAUSE_NONE, "all is well");
        struct diagnosis d = judge(&c);
        assert_int_equal(d.verdict, VERDICT_UNDECIDED);
        assert_int_not_equal(d.reason, REASON_NONE);
        assert_string_equal(d.detail, "objection");
        assert_int_equal(d.advice[strlen(d.advice) - 1], '.');
        diagnosis_free(&d);
    }
}

static void beyond_the_tolerance_is_a_defect_only_if_it_is_sure(void **state)
{
    (void)state;
    struct case_file c = sound_case();
    add_region(&c, (struct region){.tolerance = {0.31, 0.5, 0.3}, .peak_mm = 0.5, .score = NAN});
    testify(&c.evidence.seen, CAUSE_PARTIAL, "too little");
    expect(c, VERDICT_DEFECTIVE, REASON_NONE, "tolerance", CHECK_FAILED);

    c = sound_case();
    add_region(&c, (struct region){.tolerance = {0.2, 0.5, 0.3},
                                   .peak_mm = 0.5,
                                   .score = NAN,
                                   .cad_position = {1, 2, 3}});
    struct diagnosis d = judge(&c);
    assert_int_equal(d.reason, REASON_UNMEASURED);
    assert_int_equal(status_of(&d, "tolerance"), CHECK_UNSURE);
    assert_non_null(strstr(d.detail, "(1.0, 2.0, 3.0)"));
    assert_true(d.regions[0].unsure && !d.regions[0].rejects && d.defect_count == 0);
    diagnosis_free(&d);
}

static void facets_are_blamed_only_for_what_they_can_explain(void **state)
{
    (void)state;
    const struct {
        double chord_error_mm, least_mm, most_mm;
        bool is_blamed;
    } cases[] = {{0.3, 0.2, 0.5, true},
                 {0.3, 0.4, 0.5, true},
                 {0.3, 0.2, 1.5, false},
                 {0.02, 0.2, 0.31, false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct case_file c = sound_case();
        c.evidence.chord_error_mm = cases[i].chord_error_mm;
        add_region(&c, (struct region){.tolerance = {cases[i].least_mm, cases[i].most_mm, 0.3},
                                       .peak_mm = cases[i].most_mm,
                                       .score = NAN});
        struct diagnosis d = judge(&c);
        assert_int_equal(strstr(d.checks[4].detail, "facets") != NULL, cases[i].is_blamed);
        assert_int_equal(d.verdict,
                         cases[i].least_mm > 0.3 ? VERDICT_DEFECTIVE : VERDICT_UNDECIDED);
        assert_true(!d.advice || (strstr(d.advice, "exported") != NULL) == cases[i].is_blamed);
        diagnosis_free(&d);
    }
}

static void a_partial_view_lacks_only_a_baseline_in_phase_one(void **state)
{
    (void)state;
    for (int reference = 0; reference < 2; reference++) {
        struct case_file c = sound_case();
        c.is_reference = reference;
        testify(&c.evidence.seen, CAUSE_PARTIAL, "too little");
        expect(c, VERDICT_UNDECIDED, reference ? REASON_NO_BASELINE : REASON_LOW_COVERAGE,
               "coverage", CHECK_UNSURE);
    }
}

static const struct region NOTED = {.peak_mm = 3, .score = NAN},
                           CLEAR = {.peak_mm = 1, .score = 100},
                           MARGINAL = {.peak_mm = 2, .score = 10.01};

static struct diagnosis judge_by_baseline(const struct region *regions, size_t count)
{
    struct case_file c = sound_case();
    c.has_baseline = true;
    c.statistic = 2 * THRESHOLD;
    for (size_t r = 0; r < count; r++)
        add_region(&c, regions[r]);
    return judge(&c);
}

static void marginal_regions_reject_if_there_is_no_clear_one(void **state)
{
    (void)state;
    struct diagnosis d = judge_by_baseline((struct region[]){NOTED, MARGINAL, MARGINAL}, 3);
    assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
    assert_int_equal(d.defect_count, 3);
    assert_true(d.regions[0].rejects && d.regions[1].rejects && !d.regions[2].rejects);
    diagnosis_free(&d);
}

static void beside_a_clear_defect_a_marginal_region_is_only_noted(void **state)
{
    (void)state;
    struct diagnosis d = judge_by_baseline((struct region[]){MARGINAL, CLEAR}, 2);
    assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
    assert_int_equal(d.region_count, 2);
    assert_true(d.regions[0].peak_mm == CLEAR.peak_mm && !d.regions[1].rejects);
    assert_int_equal(d.defect_count, 2);
    assert_memory_equal(d.defect_vertices, ((uint32_t[]){1, 2}), 2 * sizeof(uint32_t));
    diagnosis_free(&d);
}

static void a_statistic_above_the_threshold_never_passes_for_want_of_a_region(void **state)
{
    (void)state;
    struct diagnosis d = judge_by_baseline(NULL, 0);
    assert_int_equal(d.verdict, VERDICT_UNDECIDED);
    assert_int_equal(status_of(&d, "baseline"), CHECK_UNSURE);
    diagnosis_free(&d);
}

static void a_reject_for_an_extreme_says_why_its_score_is_low(void **state)
{
    (void)state;
    struct case_file c = sound_case();
    c.has_baseline = true;
    add_region(&c, (struct region){.kind = REGION_EXCESS,
                                   .peak_mm = 0.25,
                                   .score = NAN,
                                   .usual = {.limit_mm = 0.1, .least_mm = 0.2, .most_mm = 0.25}});
    struct diagnosis d = judge(&c);
    assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
    assert_string_equal(d.checks[3].name, "baseline");
    assert_non_null(strstr(d.checks[3].detail, "0.25 mm off"));
    assert_non_null(strstr(d.checks[3].detail, "whatever its score"));
    diagnosis_free(&d);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_that_says_nothing_passes_nothing),
        cmocka_unit_test(no_later_word_undoes_an_objection_and_each_has_advice),
        cmocka_unit_test(beyond_the_tolerance_is_a_defect_only_if_it_is_sure),
        cmocka_unit_test(facets_are_blamed_only_for_what_they_can_explain),
        cmocka_unit_test(a_partial_view_lacks_only_a_baseline_in_phase_one),
        cmocka_unit_test(marginal_regions_reject_if_there_is_no_clear_one),
        cmocka_unit_test(beside_a_clear_defect_a_marginal_region_is_only_noted),
        cmocka_unit_test(a_reject_for_an_extreme_says_why_its_score_is_low),
        cmocka_unit_test(a_statistic_above_the_threshold_never_passes_for_want_of_a_region),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
