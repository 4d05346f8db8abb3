/* What the `combined` method keeps of the nominal mesh. */
#ifndef LIB_INSPECT_COMBINED_MODEL_H
#define LIB_INSPECT_COMBINED_MODEL_H

#include "lib/fit/fit.h"
#include "lib/inspect/combined/scanned.h"
#include "lib/inspect/sites/site_map.h"
#include "lib/sample/voronoi.h"
#include "lib/solid/sheet.h"

struct combined_model {
    struct fit_target
        target;         /* its shape has width 0 if there are too many bodies for a spectrum */
    struct mesh coarse; /* whose vertices are the samples of the target's shape */
    double area;        /* of the coarse mesh, to which the shape's eigenvalues are scaled */

    struct samples samples;     /* dense and even, in an order in which any head is even too */
    double visible_area;        /* that an optical scanner could see */
    uint32_t *source;           /* each vertex's number in the file */
    size_t source_count;        /* 0 where that is its own */
    size_t body_count;          /* the connected pieces of the mesh */
    uint32_t *body_of;          /* for each vertex */
    struct trim_line trim_line; /* or the rim of a scanned nominal */
    struct scanned_surface scanned;
    struct site_maps *maps;
};

static inline const struct combined_model *model_of(const struct nominal *nominal)
{
    return nominal->model;
}

static inline const struct closest_tree *cad_tree(const struct nominal *nominal)
{
    return &model_of(nominal)->target.cad.tree;
}

/* A surface's analysis meshes and spectrum. */
struct analysis {
    struct even_mesh even; /* only what it says of the vertices: its mesh is empty */
    struct coarse_mesh coarse;
    struct spectral_shape shape; /* of width 0 if the surface is too small or broken to have one */
    double area;
};

/* With less than this share of the part's area, a scan's spectrum says nothing of the part's. */
#define MAPPED_SHARE_LEAST 0.5

/* The arrays go in the arena. With no eigenpairs, the whole analysis is empty. */
MUST_CHECK enum status analysis_make(const struct surface *surface, size_t eigenpairs,
                                     unsigned threads, struct arena *arena, struct analysis *out,
                                     struct timings *timings, struct error *err);

enum status combined_build(const struct surface *cad, const struct settings *settings,
                           unsigned threads, struct nominal *nominal, struct error *err);
void combined_code_model(struct codec *codec, void *model);
void combined_restore(struct nominal *nominal);
void combined_release(struct nominal *nominal);

#endif
