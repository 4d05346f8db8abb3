/* From a scan's samples near a feature to the feature as it was made. ISO 17450 calls the choice of
 * the samples extraction, and the fit to them association. */
#ifndef LIB_METROLOGY_EXTRACT_EXTRACTION_H
#define LIB_METROLOGY_EXTRACT_EXTRACTION_H

#include "lib/metrology/features/features.h"

/* A sample in the CAD frame, by the best fit of the whole part. */
struct nearby_sample {
    struct vec3 point, normal;
    struct vec3 place; /* the point with the part's bend and size error taken out */
    float area;
    uint32_t id;    /* the caller's */
    bool on_rim;    /* of what the scanner saw */
    bool elsewhere; /* it suits another face of the nominal better */
};

struct vicinity {
    const struct cad_features *features;
    const struct cad_feature *feature;
    double resolution, spacing; /* as in struct scan */
    size_t count;
    const struct nearby_sample *samples;
};

/* The box that the places of a feature's samples may lie in, however far out of place it is. */
struct box vicinity_box(const struct cad_features *features, const struct cad_feature *feature);

struct measured_feature {
    const char *problem; /* why it was not measured, as a phrase; NULL if it was */
    struct primitive shape;
    double length; /* of a cylinder's axis that was seen, around the shape's point */
    /* Of a cylinder that was seen over much less than half its round, the standard uncertainty of
     * the radius and the axis. 0 for any other feature. */
    double uncertainty;
    double seen; /* the share of a plane, clear of its edges */
    size_t count;
    uint32_t *members; /* the vicinity's samples that lie on it */
};

/* Check the arena before use, here and below. */
struct measured_feature feature_measure(struct arena *arena, const struct vicinity *vicinity);

/* The minimum zone of a measured plane's filtered surface. NAN if too little of it was seen. */
double feature_flatness(struct arena *arena, const struct vicinity *vicinity,
                        const struct measured_feature *plane);

#endif
