/* Each side of a face is taken for the chord of an arc that meets the surface's normals at its
 * ends. A flat between two fillets would pass for such a chord too, so an arc counts only if the
 * sides that continue it bend about as much. A quadratic through a face's three arcs then gives the
 * surface over it. */
#include "lib/mesh/chord_error.h"

#include "lib/base/buckets.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

/* Of 40 degrees: between the turn of an octagonal bar, and that of a circle in ten facets. */
static const double SMOOTH_COSINE = 0.766;
/* The last facet of a fillet turns half as much into the flat, and so shows half of the sag of the
 * next. This share leaves a margin for uneven facets. */
static const double SUPPORT_LEAST = 1.0 / 3;
/* A larger fan is the hub of a disc or a cone. Searching all of it would take quadratic time. */
enum { FAN_SEARCHED_MOST = 64 };

/* A fan is the corners at one vertex that no sharp edge parts. Corner k of face f is 3 f + k. */
struct fans {
    const struct mesh *mesh;
    uint32_t *fan_of; /* for each corner */
    struct buckets corners;
    struct vec3 *normals;
};

static size_t corner_after(size_t corner, size_t steps)
{
    return corner - corner % 3 + (corner + steps) % 3;
}

static uint32_t vertex_at(const struct mesh *mesh, size_t corner)
{
    return mesh->faces[corner / 3][corner % 3];
}

static struct vec3 side_between(const struct mesh *mesh, size_t from, size_t to)
{
    return vec3_sub(mesh->vertices[vertex_at(mesh, to)], mesh->vertices[vertex_at(mesh, from)]);
}

static struct fans fans_find(struct arena *arena, const struct mesh *mesh)
{
    const size_t corner_count = 3 * mesh->face_count;
    struct fans fans = {mesh, .fan_of = arena_array(arena, corner_count, uint32_t)};
    uint32_t(*across)[3] = topology_neighbours(arena, mesh);
    if (arena->failed)
        return fans;
    union_find_init(fans.fan_of, corner_count);
    for (uint32_t c = 0; c < corner_count; c++) {
        const uint32_t other = across[c / 3][c % 3];
        if (other == NO_INDEX ||
            vec3_dot(mesh_face_normal(mesh, c / 3), mesh_face_normal(mesh, other)) < SMOOTH_COSINE)
            continue;
        for (uint32_t twin = 3 * other; twin < 3 * other + 3; twin++)
            if (vertex_at(mesh, twin) == vertex_at(mesh, c))
                union_find_join(fans.fan_of, c, twin);
    }
    const size_t count = union_find_number(fans.fan_of, corner_count);
    fans.corners = buckets_make(arena, fans.fan_of, corner_count, count);
    fans.normals = arena_array(arena, count, struct vec3);
    /* Weighted by angle, a normal does not depend on how a facet is cut into triangles. */
    for (size_t c = 0; c < corner_count && !arena->failed; c++)
        fans.normals[fans.fan_of[c]] =
            vec3_step(fans.normals[fans.fan_of[c]], mesh_corner_angle(mesh, c / 3, c % 3),
                      mesh_face_normal(mesh, c / 3));
    for (size_t fan = 0; fan < count && !arena->failed; fan++)
        fans.normals[fan] = vec3_unit(fans.normals[fan]);
    return fans;
}

/* The height of the arc over a side, above 0 where the surface is convex. A chord of length l that
 * dips by an angle a under the tangent has l / 2 tan(a / 2). The end that dips less decides, so a
 * lone crease bends neither of its flats. */
static double sag_between(const struct fans *fans, size_t from, size_t to)
{
    const struct vec3 side = side_between(fans->mesh, from, to), along = vec3_unit(side);
    const double first = -vec3_dot(fans->normals[fans->fan_of[from]], along);
    const double second = vec3_dot(fans->normals[fans->fan_of[to]], along);
    const double sine = first * second <= 0 ? 0 : fabs(first) < fabs(second) ? first : second;
    return vec3_length(side) / 2 * tan(asin(clamp(sine, -1, 1)) / 2);
}

/* Whether another side carries the arc on beyond `to`. It must also leave the face's plane, which
 * on an even arc it does by eight sags. */
static bool is_continued(const struct fans *fans, size_t from, size_t to, double sag)
{
    const struct vec3 along = vec3_unit(side_between(fans->mesh, from, to));
    const struct vec3 normal = mesh_face_normal(fans->mesh, to / 3);
    const uint32_t *start = &fans->corners.start[fans->fan_of[to]];
    for (size_t i = 0; i < fewer(start[1] - start[0], FAN_SEARCHED_MOST); i++) {
        const size_t corner = fans->corners.items[start[0] + i];
        for (size_t steps = 1; steps < 3; steps++) {
            const size_t end = corner_after(corner, steps);
            const struct vec3 next = side_between(fans->mesh, corner, end);
            if (vec3_dot(vec3_unit(next), along) > SMOOTH_COSINE &&
                -vec3_dot(next, normal) / (8 * sag) > SUPPORT_LEAST &&
                sag_between(fans, corner, end) / sag > SUPPORT_LEAST)
                return true;
        }
    }
    return false;
}

/* The largest magnitude over a face of 4 (s0 v w + s1 w u + s2 u v), for barycentric u, v and w. It
 * lies in the middle of a side, or where the gradient vanishes. On a sphere, that is the centre of
 * the circle through the corners. */
static double bulge_of(const double sags[3])
{
    double weights[3], total = 0, most = 0;
    for (size_t k = 0; k < 3; k++) {
        weights[k] = sags[k] * (sags[next_corner(k)] + sags[previous_corner(k)] - sags[k]);
        total += weights[k];
        most = greater(most, fabs(sags[k]));
    }
    const bool is_inside =
        weights[0] * total > 0 && weights[1] * total > 0 && weights[2] * total > 0;
    return is_inside ? greater(most, fabs(4 * sags[0] * sags[1] * sags[2] / total)) : most;
}

static double error_of_face(const struct fans *fans, size_t face)
{
    double sags[3];
    for (size_t k = 0; k < 3; k++) {
        const size_t a = 3 * face + k, b = corner_after(a, 1);
        const double sag = sag_between(fans, a, b);
        const bool is_arc =
            sag != 0 && is_continued(fans, a, b, sag) && is_continued(fans, b, a, sag);
        sags[k] = is_arc ? sag : 0;
    }
    return bulge_of(sags);
}

enum status mesh_chord_error(const struct mesh *mesh, double *out, struct error *err)
{
    struct arena scratch = {0};
    const struct fans fans = fans_find(&scratch, mesh);
    const bool failed = scratch.failed;
    double most = 0;
    for (size_t f = 0; f < mesh->face_count && !failed; f++)
        most = greater(most, error_of_face(&fans, f));
    arena_free(&scratch);
    if (failed)
        return error_no_memory(err, "the chord error");
    *out = most;
    return STATUS_OK;
}
