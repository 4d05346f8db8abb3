/* From the point cloud in a file to a surface that can be worked on. */
#ifndef LIB_CLOUD_SURFACE_H
#define LIB_CLOUD_SURFACE_H

#include "lib/base/warnings.h"
#include "lib/cloud/cloud.h"
#include "lib/mesh/surface.h"

/* Gives a surface with no faces, whose vertices keep the file's numbers. Invalid points and strays
 * are unused, and so are repeated points, whose twin stands for them. A point's area is its share
 * of the surface, so overlapping views and uneven density do not add to the whole. `*noise`
 * receives the standard deviation of the points about a smooth surface. Coordinates, and so the
 * noise, are multiplied by `scale`.
 *
 * Normals are the file's where no local plane refutes them. Otherwise they are those of the planes,
 * which face the camera if the file has a grid or a viewpoint, and else the side from which they
 * can be seen. That is a guess: a single view, or one skin of a thin wall, may come out inside out.
 *
 * The result is the same for any number of threads. Free it with surface_free. Fails with
 * STATUS_BAD_MESH if the points are too few, or span no surface. */
MUST_CHECK enum status surface_of_cloud(const struct mesh *points, const struct cloud *cloud,
                                        double scale, unsigned threads, struct surface *out,
                                        double *noise, struct warnings *warnings,
                                        struct error *err);

#endif
