/* The figures by which to tell whether a file holds the point cloud that was meant. */
#ifndef LIB_CLOUD_SURVEY_H
#define LIB_CLOUD_SURVEY_H

#include "lib/cloud/cloud.h"
#include "lib/repair/survey.h"

/* The bounds are of the valid points, and the unused ones are invalid or strays. There are no
 * edges. If the points make no surface, the area is 0 and the noise NAN. */
struct cloud_survey {
    struct mesh_survey surface;
    double noise;
};

/* Adds to `warnings` what inspection will leave out, or why it cannot go on. */
MUST_CHECK enum status cloud_survey(const struct mesh *points, const struct cloud *cloud,
                                    struct cloud_survey *out, struct warnings *warnings,
                                    struct error *err);

#endif
