/* What the `intrinsic` method keeps of the nominal mesh, of a scan, and of Phase I. */
#ifndef LIB_INSPECT_INTRINSIC_MODEL_H
#define LIB_INSPECT_INTRINSIC_MODEL_H

#include "lib/inspect/intrinsic/features.h"
#include "lib/inspect/method.h"
#include "lib/stats/site_model.h"

struct intrinsic_model {
    struct spectral_shape shape;
    double area;
    uint32_t *cad_vertex; /* for each sample, the nearest vertex of the file */
    uint32_t *site_of;    /* for each sample */
    size_t site_count;
};

struct intrinsic_profile {
    double eigenvalues[CHARTED_EIGENVALUES];
    double coverage; /* the share of the sites that have values */
    float size;      /* the logarithm of the scan's length over the nominal's, by area */
    size_t site_count;
    float *values; /* each feature in turn, for every site; NAN where there is none */
};

/* A test for each feature, and one of the size, which no feature sees. */
enum { SIZE_TEST = FEATURES, INTRINSIC_TESTS };

struct intrinsic_baseline {
    struct site_model models[INTRINSIC_TESTS];
    double gains[INTRINSIC_TESTS];
    double least_coverage;
};

void intrinsic_profile_code(struct codec *codec, void *stored);

enum status intrinsic_build(const struct surface *cad, const struct settings *settings,
                            unsigned threads, struct nominal *nominal, struct error *err);
void intrinsic_code_model(struct codec *codec, void *model);

enum status intrinsic_learn(const struct phase_one *parts, struct baseline *baseline,
                            struct error *err);
void intrinsic_code_learned(struct codec *codec, void *stored);

#endif
