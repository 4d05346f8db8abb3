/* The values of a cloud's point, and the rules for which points are valid. */
#ifndef LIB_FORMATS_POINTS_H
#define LIB_FORMATS_POINTS_H

#include "lib/formats/read.h"
#include "lib/formats/source.h"

enum point_value { POINT_X, POINT_Y, POINT_Z, POINT_NX, POINT_NY, POINT_NZ, POINT_OTHER };

/* What a field or column holds, by names such as "x", "X [mm]", "pos_x", "Nx" and "normal_x". */
enum point_value point_value_named(struct word name);

/* Fills in which points are valid, and gives the others finite coordinates. Fails if none is. */
MUST_CHECK enum status points_mark_valid(struct mesh_file *file, struct error *err);

#endif
