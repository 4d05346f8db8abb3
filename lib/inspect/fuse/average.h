/* Moving a mesh onto the average of several scans. */
#ifndef LIB_INSPECT_FUSE_AVERAGE_H
#define LIB_INSPECT_FUSE_AVERAGE_H

#include "lib/fit/form.h"
#include "lib/spatial/closest.h"

struct average {
    struct mesh *mesh; /* borrowed */
    double reach;
    unsigned threads;
    struct closest_tree tree;
    struct vec3 *normals;
    size_t scan_count;
    float *heights; /* a row for each scan, with a value for each vertex, or NAN */
    struct form *forms;
    struct arena arena;
};

/* With room for `scans`, whose points count within `reach` of the mesh. Check the average's arena
 * after each call, and free it afterwards. */
struct average average_start(struct mesh *mesh, size_t scans, double reach, unsigned threads);

/* Adds a scan whose form has been taken out of these samples. */
void average_add(struct average *average, struct samples samples, const struct form *form);

/* Moves each vertex by the mean of the middle half of the scans' heights, and likewise of their
 * forms, so that no fault of a few parts enters. What is left of their `noise` is smoothed out. */
void average_finish(struct average *average, double noise);

#endif
