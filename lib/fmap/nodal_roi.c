#include "lib/fmap/nodal_roi.h"

#include "lib/mesh/topology.h"
#include "lib/sample/refine.h"

#include <string.h>

/* The zero eigenvalue, and the 15 that the paper compares. */
enum { PAIRS = 16 };

struct domain {
    struct submesh part; /* `source` leads back to the whole mesh, or is NO_INDEX on a cut */
    struct spectrum spectrum;
};

/* The faces of `mesh` whose corners are all `kept`. Its first vertices are those of `whole`, which
 * is NULL if it is the whole itself. */
static enum status make_domain(const struct mesh *mesh, const struct submesh *whole,
                               const bool *kept, enum fem_degree degree, struct arena *arena,
                               struct domain *out, struct error *err)
{
    const enum status status = topology_largest_piece(mesh, kept, &out->part, err);
    if (status)
        return status;
    uint32_t *source = out->part.source;
    for (size_t v = 0; whole && v < out->part.mesh.vertex_count; v++)
        source[v] = source[v] < whole->mesh.vertex_count ? whole->source[source[v]] : NO_INDEX;
    return spectrum_of_mesh(&out->part.mesh, degree, PAIRS, 1, arena, &out->spectrum, err);
}

/* The nodal domains of the second eigenvector, the one with more vertices first. Ordering both
 * meshes' halves so is what pairs them, since an eigenvector's sign is arbitrary. The cut follows
 * the nodal line through the faces: a ragged one would move the eigenvalues more than a chip. */
static enum status halve(const struct domain *whole, enum fem_degree degree, struct arena *arena,
                         struct domain halves[2], struct error *err)
{
    const size_t n = whole->part.mesh.vertex_count;
    double *levels = arena_array(arena, n, double);
    if (!levels)
        return error_no_memory(err, "the nodal domains");
    size_t positive = 0;
    for (size_t v = 0; v < n; v++)
        positive += (levels[v] = whole->spectrum.vectors[v * PAIRS + 1]) > 0;
    struct mesh cut;
    enum status status = mesh_split_at_zero(&whole->part.mesh, levels, &cut, err);
    if (status)
        return status;

    bool *kept = arena_array(arena, cut.vertex_count, bool);
    if (!kept)
        status = error_no_memory(err, "the nodal domains");
    for (int half = 0; half < 2 && !status; half++) {
        const bool want_positive = (2 * positive >= n) == (half == 0);
        for (size_t v = 0; v < cut.vertex_count; v++)
            kept[v] = v >= n || (levels[v] > 0) == want_positive;
        status = make_domain(&cut, &whole->part, kept, degree, arena, &halves[half], err);
    }
    mesh_free(&cut);
    return status;
}

static double difference(const struct domain *a, const struct domain *b)
{
    double sum = 0;
    for (size_t i = 1; i < PAIRS; i++)
        sum += fabs(a->spectrum.values[i] - b->spectrum.values[i]);
    return sum;
}

static enum status narrow(struct domain *scan, struct domain *cad, enum fem_degree degree,
                          struct arena *arena, struct error *err)
{
    struct domain a[2] = {0}, b[2] = {0};
    enum status status = halve(scan, degree, arena, a, err);
    if (!status)
        status = halve(cad, degree, arena, b, err);
    const size_t chosen = !status && difference(&a[1], &b[1]) >= difference(&a[0], &b[0]);
    submesh_free(&scan->part);
    submesh_free(&cad->part);
    submesh_free(&a[1 - chosen].part);
    submesh_free(&b[1 - chosen].part);
    *scan = a[chosen];
    *cad = b[chosen];
    return status;
}

enum status nodal_roi(const struct mesh *scan, const struct mesh *cad, enum fem_degree degree,
                      int rounds, bool *marks, struct error *err)
{
    struct arena scratch = {0};
    struct domain a = {0}, b = {0};
    enum status status = make_domain(scan, NULL, NULL, degree, &scratch, &a, err);
    if (!status)
        status = make_domain(cad, NULL, NULL, degree, &scratch, &b, err);
    for (int round = 0; round < rounds && !status; round++)
        status = narrow(&a, &b, degree, &scratch, err);
    if (!status) {
        memset(marks, 0, scan->vertex_count * sizeof *marks);
        for (size_t v = 0; v < a.part.mesh.vertex_count; v++)
            if (a.part.source[v] != NO_INDEX)
                marks[a.part.source[v]] = true;
    }
    submesh_free(&a.part);
    submesh_free(&b.part);
    arena_free(&scratch);
    return status ? error_prefix(err, "finding the region of interest") : STATUS_OK;
}
