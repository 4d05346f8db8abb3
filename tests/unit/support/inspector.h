/* The pipeline on generated parts, as a worker would run it: through the stored encodings. */
#ifndef TESTS_UNIT_SUPPORT_INSPECTOR_H
#define TESTS_UNIT_SUPPORT_INSPECTOR_H

#include "lib/inspect/inspect.h"
#include "lib/simulate/simulate.h"
#include "tests/unit/support/solids.h"

struct inspector {
    struct settings settings;
    struct nominal *nominal;
    struct baseline *baseline;
    struct origin origin; /* of the scans that it is given */
    unsigned threads;
    bool in_phase_one; /* diagnoses then have their profiles */
};

/* With no baseline yet. */
struct inspector inspector_of_mesh(const struct mesh *cad, struct settings settings);
struct inspector inspector_of_shape(enum shape shape, double size_mm, struct settings settings);
void inspector_free(struct inspector *inspector);

struct profile_source profiles_of(const struct diagnosis *parts, size_t count);

/* Replaces the baseline. */
void inspector_adopt(struct inspector *inspector, struct profile_source profiles);

/* Phase I on the fewest parts that the settings allow. `vary` may be NULL. */
typedef void recipe_change(struct scan_recipe *recipe);
void inspector_learn(struct inspector *inspector, struct scan_recipe recipe, recipe_change *vary);

/* The same, on parts that the caller makes from a seed. */
typedef struct diagnosis good_part(const struct inspector *inspector, const void *context,
                                   uint64_t seed);
void inspector_learn_from(struct inspector *inspector, good_part *inspect_good,
                          const void *context);

/* The caller frees `valid`. */
struct cloud cloud_all_valid(size_t count);

struct simulated_scan scan_of(struct scan_recipe recipe);
struct diagnosis inspect_file(const struct inspector *inspector, const struct mesh_file *file);
/* A mesh with no faces is taken as a cloud. */
struct diagnosis inspect_mesh(const struct inspector *inspector, const struct mesh *mesh);
struct diagnosis inspect_recipe(const struct inspector *inspector, struct scan_recipe recipe);

struct defect_truth {
    double peak_mm, slack_mm; /* signed, and how far off the reported peak may be */
    struct vec3 place;        /* in the CAD frame */
    double within_mm;
    enum feature feature; /* FEATURE_NONE: any */
};

/* Whether a rejecting region has that sign, depth and place. */
bool has_defect(const struct diagnosis *diagnosis, struct defect_truth truth);

/* Each of these frees the diagnosis. `words` must be in its detail. */
void expect_verdict(struct diagnosis diagnosis, enum verdict verdict, enum reason reason);
void expect_ok(struct diagnosis diagnosis);
void expect_withheld(struct diagnosis diagnosis, enum reason reason, const char *words);
void expect_defect(struct diagnosis diagnosis, struct defect_truth truth);

/* Frees the diagnosis of a good part, and says whether it was rejected. Fails if it has no verdict,
 * which must not be counted among the false alarms that alpha allows. */
bool is_false_alarm(struct diagnosis diagnosis);

/* The depth at which the baseline says that a dent of this width is found at `place`. */
double detectable_depth_at(const struct inspector *inspector, enum region_kind kind,
                           double width_mm, struct vec3 place);

/* Where a diagnosis's vertices lie on the planted defect: the share of the flagged ones that are
 * within `margin_mm` of it, and the share of its deeper half that is flagged. */
struct overlap {
    double precision, recall;
};

struct overlap overlap_with_truth(const struct diagnosis *diagnosis,
                                  const struct simulated_scan *scan, double margin_mm);

#endif
