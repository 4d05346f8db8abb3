/* What the pipeline asks of each method, and what the methods may see of it. Private to
 * lib/inspect. */
#ifndef LIB_INSPECT_METHOD_H
#define LIB_INSPECT_METHOD_H

#include "lib/base/codec.h"
#include "lib/chart/place_model.h"
#include "lib/inspect/evidence.h"
#include "lib/inspect/inspect.h"
#include "lib/inspect/variation/labels.h"
#include "lib/mesh/axes.h"
#include "lib/mesh/surface.h"

/* A nominal that is smaller from corner to corner was probably read in the wrong unit. */
#define PART_MM_LEAST 2.0

/* The features are found when they are first asked for, since most inspections need none. */
struct feature_cache {
    bool found, is_stored;
    struct cad_features features;
    struct arena arena;
};

struct nominal {
    enum method method;
    struct nominal_summary summary;
    struct mesh mesh; /* repaired, in mm, with the file's vertex numbers; in the arena */
    double unit_mm;   /* of the file */
    struct axes axes;
    double size;
    void *model; /* the method's own */
    struct feature_cache *features;
    struct arena arena;
};

static inline bool nominal_is_scanned(const struct nominal *nominal)
{
    return nominal->summary.fused.scans > 0;
}

struct baseline {
    enum method method;
    struct baseline_summary summary;
    double *maxima, *variables; /* the summary's, writable */
    struct labels labels;       /* likewise */
    struct place_survey places; /* for the local chart; not stored with the rest */
    void *learned;              /* the method's own */
    struct arena arena;
};

struct phase_one {
    const struct nominal *nominal;
    const struct settings *settings;
    struct profile_source profiles;
    unsigned threads;
};

typedef void profile_coder(struct codec *codec, void *profile);

/* Decodes one part's profile, whose arrays go in the arena. */
MUST_CHECK enum status phase_one_read(const struct phase_one *parts, size_t number,
                                      profile_coder *code, struct arena *arena, void *profile,
                                      struct error *err);

/* `model` and `learned` arrive allocated and zeroed; what they point to goes in the same arena. */
struct method_ops {
    size_t model_size, learned_size;
    /* Works out the stored part of the model. */
    enum status (*build)(const struct surface *cad, const struct settings *settings,
                         unsigned threads, struct nominal *nominal, struct error *err);
    void (*code_model)(struct codec *codec, void *model);
    /* After decoding, works out again what is quicker to compute than to store. May be NULL. */
    void (*restore)(struct nominal *nominal);
    /* Frees what the model holds outside the arena. May be NULL. */
    void (*release)(struct nominal *nominal);
    /* Fills in the baseline's maxima, variables and what else the method learns. */
    enum status (*learn)(const struct phase_one *parts, struct baseline *baseline,
                         struct error *err);
    void (*code_learned)(struct codec *codec, void *learned); /* may be NULL */
    /* Gives the evidence, and the diagnosis's numbers for the scan's used vertices. May turn the
     * scan's faces over. */
    enum status (*inspect)(const struct inspection *inspection, struct surface *scan,
                           struct evidence *evidence, struct diagnosis *diagnosis,
                           struct error *err);
};

extern const struct method_ops combined_method, intrinsic_method, published_method;

static inline const struct method_ops *method_ops(enum method method)
{
    return method == METHOD_COMBINED    ? &combined_method
           : method == METHOD_INTRINSIC ? &intrinsic_method
                                        : &published_method;
}

/* Once the threshold is known: the summary's usual depth, and the depths of the places. */
MUST_CHECK enum status baseline_learn_depths(struct baseline *baseline,
                                             const struct nominal *nominal, struct error *err);

/* Records the statistic, with the baseline's threshold and the p-value. */
void diagnosis_compare(struct diagnosis *diagnosis, const struct baseline *baseline,
                       double statistic);

#endif
