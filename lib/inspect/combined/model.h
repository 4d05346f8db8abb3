/* What the `combined` method keeps of the nominal mesh. */
#ifndef LIB_INSPECT_COMBINED_MODEL_H
#define LIB_INSPECT_COMBINED_MODEL_H

#include "lib/fit/fit.h"
#include "lib/inspect/method.h"
#include "lib/mesh/sites.h"
#include "lib/mesh/voronoi.h"

/* The sites nearest to one window of these scales form a cell. Tool marks show in the finer cells;
 * the coarser ones are enough for form. */
enum { MARK_SCALE = 2, FORM_SCALE = 3 };

struct combined_model {
    struct fit_target target;
    struct mesh coarse; /* whose vertices are the samples of the target's shape */
    double area;        /* of the coarse mesh, to which the shape's eigenvalues are scaled */
    struct sites sites;

    /* For each symmetry, the cell that each cell of MARK_SCALE turns into; or UINT16_MAX. */
    uint16_t *turned_cells;
};

/* A surface's analysis meshes and spectrum. */
struct analysis {
    struct even_mesh even;
    struct coarse_mesh coarse;
    struct spectral_shape shape; /* of width 0 if the surface is too small or broken to have one */
    double area;
};

/* The arrays go in the arena; free `even` as well. */
MUST_CHECK enum status analysis_make(const struct surface *surface, size_t eigenpairs,
                                     unsigned threads, struct arena *arena, struct analysis *out,
                                     struct timings *timings, struct error *err);

enum status combined_build(const struct surface *cad, const struct settings *settings,
                           unsigned threads, struct nominal *nominal, struct error *err);
void combined_code_model(struct codec *codec, void *model);
void combined_restore(struct nominal *nominal);

/* A site's cell at one scale, and the site in the middle of a cell. */
static inline uint32_t cell_of(const struct sites *sites, size_t scale, size_t site)
{
    return sites->scales[scale].window_for[site];
}

static inline uint32_t centre_of(const struct sites *sites, size_t scale, size_t cell)
{
    return sites->scales[scale].centre[cell];
}

/* The site that a turn takes `site` to, or NO_INDEX. */
uint32_t site_turned(const struct sites *sites, const struct pose *turn, size_t site);

#endif
