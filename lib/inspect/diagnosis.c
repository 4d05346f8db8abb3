#include "lib/inspect/diagnosis.h"

#include "lib/base/arith.h"

void diagnosis_init(struct diagnosis *diagnosis, size_t vertex_count)
{
    *diagnosis = (struct diagnosis){.statistic = NAN,
                                    .threshold = NAN,
                                    .p_value = NAN,
                                    .offset_mm = NAN,
                                    .scale_error = NAN,
                                    .coverage = NAN,
                                    .median_deviation_mm = NAN,
                                    .noise_mm = NAN,
                                    .unit_mm = NAN,
                                    .deviation = DEVIATION_UNKNOWN,
                                    .fit = {NAN, NAN, NAN, NAN},
                                    .vertex_count = vertex_count,
                                    .timings = timings_start()};
    for (size_t z = 0; z < ZONES_MOST; z++) {
        diagnosis->zone_deviation[z] = DEVIATION_UNKNOWN;
        diagnosis->zone_coverage[z] = NAN;
    }
}

void diagnosis_free(struct diagnosis *diagnosis)
{
    buffer_free(&diagnosis->profile);
    arena_free(&diagnosis->arena);
    diagnosis_init(diagnosis, 0);
}

bool diagnosis_add_columns(struct diagnosis *d, bool with_deviations)
{
    d->cad_vertex = arena_array(&d->arena, d->vertex_count, uint32_t);
    d->intrinsic = arena_array(&d->arena, d->vertex_count, float);
    d->deviation_mm = with_deviations ? arena_array(&d->arena, d->vertex_count, float) : NULL;
    for (size_t v = 0; v < d->vertex_count && !d->arena.failed; v++) {
        d->cad_vertex[v] = UINT32_MAX;
        d->intrinsic[v] = NAN;
        if (with_deviations)
            d->deviation_mm[v] = NAN;
    }
    return !d->arena.failed;
}

const struct variable *diagnosis_variables(enum method method, size_t *count)
{
    /* Every method charts the eigenvalues; only `combined` measures the rest. */
    static const struct variable variables[] = {
        {"eigenvalue_1", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_2", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_3", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_4", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_5", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_6", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_7", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_8", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_9", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_10", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_11", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_12", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_13", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_14", NULL, VARIABLE_EIGENVALUE},
        {"eigenvalue_15", NULL, VARIABLE_EIGENVALUE},
        {"size", "overall size", VARIABLE_STRAIN},
        {"length", "size along the longest axis", VARIABLE_STRAIN},
        {"width", "size along the middle axis", VARIABLE_STRAIN},
        {"height", "size along the shortest axis", VARIABLE_STRAIN},
        {"bending_length", "bending along the longest axis", VARIABLE_BEND},
        {"bending_width", "bending along the middle axis", VARIABLE_BEND},
        {"twist", "twist", VARIABLE_BEND},
        {"noise", "scanner noise", VARIABLE_IN_MM},
    };
    *count = method == METHOD_COMBINED ? COUNT_OF(variables) : CHARTED_EIGENVALUES;
    return variables;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"undecided", "ok", "defective"};
    return names[verdict];
}

const char *reason_name(enum reason reason)
{
    static const char *const names[] = {NULL,           "no_baseline", "wrong_part", "wrong_units",
                                        "low_coverage", "bad_mesh",    "unmeasured"};
    return names[reason];
}

const char *check_status_name(enum check_status status)
{
    static const char *const names[] = {"unsure", "passed", "failed", "not_asked"};
    return names[status];
}

const char *region_kind_name(enum region_kind kind)
{
    static const char *const names[] = {"missing", "excess", "form", "shape"};
    return names[kind];
}

const char *feature_name(enum feature feature)
{
    static const char *const names[] = {NULL,     "pore", "hole",      "trim",
                                        "absent", "gap",  "dimension", "unknown"};
    return names[feature];
}

const char *correspondence_name(enum correspondence correspondence)
{
    static const char *const names[] = {NULL, "spectral", "features"};
    return names[correspondence];
}
