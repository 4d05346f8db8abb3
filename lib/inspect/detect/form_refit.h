/* The form was fitted to a sample of the scan, tool marks and all. With the usual surface taken
 * out, and every sample to go by, a small correction remains.
 *
 * What the form cannot follow, such as the springback of a panel, is smooth, so neighbouring cells
 * share their errors. Plain least squares would chase those errors by raising a rib or lowering a
 * pocket. So the last fit is to each cell less a share of its neighbours' mean, which is nearly
 * independent from cell to cell: the Cochrane-Orcutt method, on a surface. */
#ifndef LIB_INSPECT_DETECT_FORM_REFIT_H
#define LIB_INSPECT_DETECT_FORM_REFIT_H

#include "lib/inspect/sites/site_values.h"

/* The weighted mean residual of a site of the form's level. */
struct cell_mean {
    float height, weight;
};

/* No smooth field lifts both sides of a wall, as a scanner's bias or a coating does. */
struct correction {
    struct form form;
    double offset; /* mm, along every normal */
};

static inline double correction_at_site(const struct correction *correction,
                                        const struct sites *sites, size_t site)
{
    return form_at_site(&correction->form, sites, site) + correction->offset;
}

/* Returns the correction, on the basis of `form`, and takes it out of the cells. Check the arena
 * before use. */
struct correction form_refit(struct arena *arena, const struct form *form,
                             const struct sites *sites, struct cell_mean *cells);

#endif
