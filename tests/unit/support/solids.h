/* Meshes whose geometry is known in closed form. The caller frees them. */
#ifndef TESTS_UNIT_SUPPORT_SOLIDS_H
#define TESTS_UNIT_SUPPORT_SOLIDS_H

#include "lib/base/random.h"
#include "lib/mesh/mesh.h"
#include "tests/unit/support/check.h"

/* Runs a call that takes `&err` last, and shows its message if it fails. */
#define must(call)                                                                                 \
    do {                                                                                           \
        struct error err;                                                                          \
        if (call)                                                                                  \
            fail_msg("%s", err.message);                                                           \
    } while (0)

/* In the plane z = 0, from the origin, with `cells` squares along each side. */
struct mesh solid_rectangle(double width, double height, uint32_t cells);

/* Of radius 1, with the octahedron's symmetry and 8 * 4^splits faces. */
struct mesh solid_sphere(int splits);

/* Of twelve triangles, facing outward. */
struct mesh solid_box(struct vec3 low, struct vec3 high);

/* Two cones, base to base, of `2 * sides` long thin faces. Its axis runs across all three axes. */
struct mesh solid_spindle(uint32_t sides);

/* Both in one mesh, as separate pieces. Frees them. */
struct mesh solid_join(struct mesh first, struct mesh second);

struct mesh solid_inside_out(struct mesh mesh);

/* Every face with corners of its own, `copies` times over, and room for `spare` more faces. */
struct mesh solid_soup(const struct mesh *mesh, size_t copies, size_t spare);

/* Above 0 for a closed mesh that faces outward. */
double solid_volume(const struct mesh *mesh);

struct mesh solid_of(const struct vec3 *vertices, size_t vertex_count, const uint32_t (*faces)[3],
                     size_t face_count);

struct vec3 random_vec3(struct random *random, double spread);

#endif
