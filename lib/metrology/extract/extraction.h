/* From a scan's samples near a feature to the feature as it was made. ISO 17450 calls the choice of
 * the samples extraction, and the fit to them association. */
#ifndef LIB_METROLOGY_EXTRACT_EXTRACTION_H
#define LIB_METROLOGY_EXTRACT_EXTRACTION_H

#include "lib/metrology/extract/relief.h"

/* A sample in the CAD frame, by the best fit of the whole part. */
struct nearby_sample {
    struct vec3 point, normal;
    struct vec3 place; /* the point with the part's bend and size error taken out */
    float area;
    float residual, facet_normal[3]; /* of the place from the nominal's nearest triangle */
    uint32_t id;                     /* the caller's */
    bool on_rim;                     /* of what the scanner saw */
    bool elsewhere;                  /* it suits another face of the nominal better */
};

static inline struct vec3 sample_facet_normal(const struct nearby_sample *sample)
{
    return (struct vec3){sample->facet_normal[0], sample->facet_normal[1], sample->facet_normal[2]};
}

struct vicinity {
    const struct mesh *mesh; /* the nominal's */
    const struct cad_features *features;
    const struct cad_feature *feature;
    double resolution, spacing; /* as in struct scan */
    double noise;               /* of a single sample, anywhere on the part */
    double blur;                /* the radius over which the scanner averages */
    /* First come the samples whose nearest triangle is the feature's. The others may be of the
     * feature if that is out of place. */
    size_t count, own_count;
    const struct nearby_sample *samples;
};

/* The box that the places of a feature's samples may lie in, however far out of place it is. */
struct box vicinity_box(const struct cad_features *features, const struct cad_feature *feature);

struct measured_feature {
    const char *problem; /* why it was not measured, as a phrase; NULL if it was */
    bool is_too_narrow;  /* that is the problem, so no view of it would help */
    bool has_shape;      /* false for a free-form surface, and a round that the scan cannot fit */
    struct primitive shape;
    double length; /* of an axis that was seen, around the shape's point; 0 if it shows no tilt */
    double
        stretch; /* the same with the margins along its ends, and whether it shows a tilt or not */
    /* Standard uncertainties: of the mean of the samples, and of the radius. The second is 0 for a
     * bore or a boss that was seen over nearly half its round, or more. */
    double error, uncertainty;
    double radius_bias; /* by how much the scanner is likely to miss such a radius */
    double dilution;    /* as by primitive_dilution */
    double taper;       /* by how much a bore's or a boss's slope clearly exceeds its draft */
    size_t count;
    uint32_t *members;    /* the vicinity's samples that lie on it */
    struct relief relief; /* empty for a hole that was measured from its rim */
};

/* Check the arena before use, here and below. */
struct measured_feature feature_measure(struct arena *arena, const struct vicinity *vicinity);

/* Whether it is a hole in a sheet or a thin plate. If it shows no wall, its rim may still serve. */
bool feature_has_rim(const struct cad_features *features, const struct cad_feature *feature);

/* The vicinity must have every sample in its box. */
struct measured_feature measure_rim(struct arena *arena, const struct vicinity *vicinity);

#endif
