/* Generated parts, and scans of them with a known truth. Lengths are in mm. */
#ifndef LIB_SIMULATE_SIMULATE_H
#define LIB_SIMULATE_SIMULATE_H

#include "lib/base/arena.h"
#include "lib/base/pose.h"
#include "lib/mesh/mesh.h"

enum shape {
    SHAPE_BRACKET, /* no symmetry: bosses, ribs, a pocket and holes */
    SHAPE_GEAR,    /* twelve teeth, told apart by one small hole */
    SHAPE_PLATE,   /* a fiftieth as thick as it is long, with holes */
    SHAPE_BOX,     /* twelve triangles */
    SHAPE_STRAP,   /* a soft pad with no symmetry, a twenty-fifth as thick as it is long */
    SHAPE_PANEL,   /* a stamped sheet: one open surface, which springs back anew in each scan */
    SHAPES,
};

enum defect {
    DEFECT_NONE,
    DEFECT_DENT,
    DEFECT_BUMP,
    DEFECT_SCRATCH,
    DEFECT_CHIP,       /* at an edge of a solid */
    DEFECT_PIT,        /* small and steep */
    DEFECT_FLASH,      /* a fin on an edge of a solid, two spacings thick at its foot */
    DEFECT_EXTRA_HOLE, /* in the panel; it has a radius and no depth */
    DEFECT_SHORT_TRIM, /* a strip, as wide as the depth, is missing from a long side of the panel */
    DEFECTS,
};

enum table_kind {
    TABLE_NONE,
    TABLE_JOINED, /* faces join the part to what it stands on, wherever the two come close */
    TABLE_APART,
    TABLES,
};

enum { SIMULATE_VERTICES_LEAST = 2000, SIMULATE_VERTICES_MOST = 10000000 };
enum { SIMULATE_CAVITIES_MOST = 15 };

struct scan_recipe {
    enum shape shape;
    double size_mm;      /* the part's extent along x, its longest */
    uint64_t seed;       /* decides the triangulation, the noise, the pose and all else left open */
    size_t vertex_count; /* on the whole part, seen or not; a table adds up to as many again */
    double noise_mm;     /* the standard deviation along the normal */
    bool keep_pose;      /* stay in the CAD frame */
    bool partial;        /* with an unseen fixture patch, holes and loose debris */
    bool mirrored;
    double scale;
    double bend_mm; /* how far the ends rise above the middle */
    bool curl;      /* bend in two places, each by 30 to 90 degrees, or less for a thick part */
    bool twist;     /* twist about x, as far as stretches the sides by up to 0.5% */

    /* What good parts differ in. A cavity or a station is the same for every seed, and 0 is none.
     */
    size_t cavity;     /* its own shape, shrinkage and mark; pins and sinks that vary by the seed */
    size_t station;    /* its own smooth bias */
    double offset_mm;  /* the whole surface is measured this far out, or below 0 in */
    double texture_mm; /* the height of patches of scale, among streaks and vibration */

    /* With any of the next four, the scan has only what cameras above the part see. */
    bool scanner_faults; /* rounded edges, frayed rims, uneven noise, seams and stray vertices */
    bool one_view;       /* one camera overhead, in place of nine */
    enum table_kind table;
    bool fixture; /* the part lies on two blocks; TABLE_NONE then counts as TABLE_APART */
    bool points;  /* no faces */

    enum defect defect;
    double depth_mm;   /* above 0, for a bump too */
    double radius_mm;  /* half the defect's length; 0: to suit the part */
    bool has_place;    /* else the seed picks a flat spot or an edge, to suit the defect */
    struct vec3 place; /* in the CAD frame; the defect goes to the nearest vertex in sight */
};

struct simulated_scan {
    struct mesh mesh;
    struct pose pose;     /* takes the CAD part, once scaled and bent, onto the scan */
    uint32_t peak_vertex; /* NO_INDEX without a defect */
    double peak_mm;       /* signed; 0 without a defect */
    /* For each vertex: the point of the CAD surface that it shows, and the signed deviation that
     * the defect gives it. Both are NAN for debris, strays, the table and the fixture. Around an
     * extra hole or a short trim, the new rim has the peak, and the deviation there is minus the
     * hole's radius or the strip's width. */
    struct vec3 *cad_points;
    float *defect_mm;
    struct arena arena; /* owns the two arrays */
};

/* A good, whole part in a random pose: 20,000 vertices, and noise of a 5,000th of its size. */
struct scan_recipe simulate_recipe(enum shape shape, double size_mm, uint64_t seed);

/* A depth at which the defect is plain to see. */
double simulate_usual_depth(enum defect defect, double size_mm);

/* A closed mesh, wound outward, with the long thin triangles of a CAD export. The panel is open,
 * and faces up. */
MUST_CHECK enum status simulate_cad(enum shape shape, double size_mm, struct mesh *out,
                                    struct error *err);

/* Fails with STATUS_INVALID, naming what is out of range. The caller frees *out. */
MUST_CHECK enum status simulate_scan(const struct scan_recipe *recipe, struct simulated_scan *out,
                                     struct error *err);
void simulated_scan_free(struct simulated_scan *scan);

const char *shape_name(enum shape shape);
const char *defect_name(enum defect defect);
const char *table_name(enum table_kind table);

#endif
