/* Algorithm 4 of Zhao and del Castillo: a region of interest, by halving along nodal lines. */
#ifndef LIB_FMAP_NODAL_ROI_H
#define LIB_FMAP_NODAL_ROI_H

#include "lib/spectral/spectrum.h"

/* Halves both meshes `rounds` times, keeping the pair of halves whose spectra differ more, and
 * marks the scan's vertices that remain. Both meshes must be connected, with no unused vertex. */
MUST_CHECK enum status nodal_roi(const struct mesh *scan, const struct mesh *cad,
                                 enum fem_degree degree, int rounds, bool *marks,
                                 struct error *err);

#endif
