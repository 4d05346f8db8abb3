/* From the point cloud in a file to a surface that can be worked on. */
#ifndef LIB_CLOUD_SURFACE_H
#define LIB_CLOUD_SURFACE_H

#include "lib/base/warnings.h"
#include "lib/cloud/cloud.h"
#include "lib/mesh/surface.h"

/* Gives a surface with no faces, whose vertices keep the file's numbers and are their own twins.
 * Invalid points and strays are unused. A point's area is its share of the surface, so overlapping
 * views and uneven density do not add to the whole. `*noise` receives the standard deviation of the
 * points about a smooth surface. Coordinates, and so the noise, are multiplied by `scale`.
 *
 * Normals are the file's if those are sound. Otherwise they are those of local planes, which face
 * the camera if the file has a grid or a viewpoint, and else the side from which they can be seen.
 * With no viewpoint, a cloud that was seen from one side may come out inside out as a whole.
 *
 * The result is the same for any number of threads. Free it with surface_free. Fails with
 * STATUS_BAD_MESH if the points are too few, or span no surface. */
MUST_CHECK enum status surface_of_cloud(const struct mesh *points, const struct cloud *cloud,
                                        double scale, unsigned threads, struct surface *out,
                                        double *noise, struct warnings *warnings,
                                        struct error *err);

#endif
