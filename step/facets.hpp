// The triangles of one face, kept close to its true surface.
#ifndef STEP_FACETS_HPP
#define STEP_FACETS_HPP

#include <TopoDS_Face.hxx>
#include <array>
#include <gp_Pnt.hxx>
#include <vector>

struct Facets {
    std::vector<std::array<gp_Pnt, 3>> triangles; // wound as the face is
    double chord_error;                           // the furthest that they lie from the surface
};

// Starts from the face's triangulation, and divides what strays by more than `goal`. The face's
// outline stays as it is, so that it still meets its neighbours. Empty if it has no triangulation.
Facets facets_of(const TopoDS_Face &face, double goal);

#endif
