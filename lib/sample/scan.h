/* A scan as oriented, weighted samples with neighbours. What works on these need not know whether
 * the file held a mesh or points. */
#ifndef LIB_SAMPLE_SCAN_H
#define LIB_SAMPLE_SCAN_H

#include "lib/mesh/surface.h"
#include "lib/spatial/bundles.h"

struct scan {
    /* The file's vertices come first, under their own numbers. The samples after them lie inside
     * faces that are so large that a feature could hide between their corners. */
    size_t count, vertex_count, piece_count;
    bool is_cloud;
    double area;
    double spacing;    /* no part of the scan has its samples much further apart */
    double resolution; /* the usual distance between measured points */

    /* For each sample; these may be the surface's own arrays. */
    struct vec3 *points, *normals;
    float *areas;
    const float *spacings; /* of a cloud; else NULL */
    uint32_t *piece;       /* NO_INDEX for a vertex that is not used */
    bool *rim;             /* that of a pinhole is none */
    bool *beside_rim;      /* from scan_index */

    uint32_t *corners; /* for each sample inside a face, the nearest of its corners */
    size_t listed_count;
    uint32_t *listed; /* see scan_listed */
    struct bundles bundles;
    struct arena arena;
};

/* The spacing that the surface's samples get unless a finer one is asked for. */
double scan_usual_spacing(const struct surface *surface);

/* The surface must outlive the scan. Check the scan's arena before use, here and after scan_index,
 * and free that afterwards. */
struct scan scan_of_surface(const struct surface *surface, double spacing);

/* Where a cloud has this spacing on the part, and is clearly sparser as a whole, the scan and its
 * surface take the part's. */
void scan_focus(struct scan *scan, struct surface *surface, double spacing);

/* Makes the bundles, which scan_nearest needs too, and marks the samples beside a rim. */
void scan_index(struct scan *scan);

/* Reverses the normals of the marked pieces, or of all for NULL. */
void scan_turn_over(struct scan *scan, const bool *pieces);

static inline bool scan_uses(const struct scan *scan, size_t sample)
{
    return scan->piece[sample] != NO_INDEX;
}

/* The samples from which to draw a few: all, or only the used ones where most rows of a cloud are
 * invalid or repeated. `i` is below the scan's `listed_count`. */
static inline size_t scan_listed(const struct scan *scan, size_t i)
{
    return scan->listed ? scan->listed[i] : i;
}

/* The vertex of the file that stands for a sample. */
static inline uint32_t scan_vertex(const struct scan *scan, size_t sample)
{
    return sample < scan->vertex_count ? (uint32_t)sample
                                       : scan->corners[sample - scan->vertex_count];
}

typedef bool sample_choice(const void *context, size_t sample);

enum { SCAN_NEIGHBOURS = 7 };

struct neighbourhood {
    size_t count; /* below SCAN_NEIGHBOURS only for a sample that lies by itself */
    uint32_t samples[SCAN_NEIGHBOURS]; /* nearest first, so itself too */
};

/* The scan's spacing or resolution as it holds around a sample. It differs only where a cloud is
 * clearly denser or sparser than usual. */
double scan_regional(const struct scan *scan, size_t sample, double spacing);

/* The regional spacing, or more for a sample that has more room to itself. */
double scan_local_spacing(const struct scan *scan, size_t sample);

/* Among the samples that do not face the opposite way. */
struct neighbourhood scan_nearest(const struct scan *scan, size_t sample);

/* A measured point near a sample, and not the very nearest, which a mesher may have made from the
 * same measurement. NO_INDEX if there is none. */
uint32_t scan_neighbour(const struct scan *scan, size_t sample);

#endif
