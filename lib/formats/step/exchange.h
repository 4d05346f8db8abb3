/* What meshwatch-step leaves in the folder that it runs in. This header is C and C++ alike. */
#ifndef LIB_FORMATS_STEP_EXCHANGE_H
#define LIB_FORMATS_STEP_EXCHANGE_H

#include <stdint.h>

/* A binary STL file, with the triangles of one face after those of another. */
#define STEP_MESH_NAME "mesh.stl"
/* A struct step_summary, and then a struct step_face for each face. */
#define STEP_FACES_NAME "faces"
/* In its output, this starts a line about something that it could not read. */
#define STEP_COMPLAINT_MARK "complaint: "

enum { STEP_EXCHANGE_VERSION = 1 };

struct step_summary {
    uint32_t version;
    uint32_t loose_faces; /* that belong to no body, and were left out */
    double chord_error_mm;
};

/* A cylinder is a cone with no slope, and a sphere is a torus with no ring. */
enum step_surface { STEP_FREE_FORM, STEP_PLANE, STEP_CONE, STEP_TORUS };

struct step_face {
    uint64_t instance; /* its number in the file; 0 if that is unknown */
    uint32_t triangle_count;
    uint32_t surface; /* enum step_surface */
    double point[3], direction[3];
    double radius; /* of a cone at the point, or of a torus's tube */
    double
        slope_or_ring; /* by how much a cone widens for each mm, or the radius of a torus's ring */
};

#endif
