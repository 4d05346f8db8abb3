#include "lib/spectral/fem.h"

#include "lib/base/arith.h"
#include "lib/base/buckets.h"
#include "lib/mesh/topology.h"
#include "lib/spectral/element.h"

/* All that an element needs to know of its triangle. */
struct triangle {
    double area, cotangents[3]; /* of the angle opposite each side */
};

struct assembly {
    struct reference_element element;
    size_t face_count, node_count, vertex_count;
    const uint32_t *nodes; /* element.node_count for each face */
    struct triangle *triangles;
};

static struct triangle make_triangle(const double squared_sides[3], double area)
{
    struct triangle triangle = {.area = area};
    for (size_t k = 0; k < 3; k++)
        triangle.cotangents[k] =
            (squared_sides[next_corner(k)] + squared_sides[previous_corner(k)] - squared_sides[k]) /
            (4 * area);
    return triangle;
}

/* Vertices first, then two nodes for each edge from its lower end, then one for each face. */
static void number_cubic_nodes(const struct mesh *mesh, struct arena *scratch, struct assembly *a)
{
    const struct edges edges = topology_edges(scratch, mesh, NULL);
    uint32_t *nodes = arena_array(scratch, ELEMENT_NODES_MOST * mesh->face_count, uint32_t);
    const size_t first_middle = mesh->vertex_count + 2 * edges.count;
    for (size_t f = 0; f < mesh->face_count && !scratch->failed; f++) {
        uint32_t *own = &nodes[ELEMENT_NODES_MOST * f];
        for (size_t k = 0; k < 3; k++) {
            const uint32_t first = (uint32_t)mesh->vertex_count + 2 * edges.of_face[f][k];
            const bool falling = mesh->faces[f][k] > mesh->faces[f][next_corner(k)];
            own[k] = mesh->faces[f][k];
            own[3 + 2 * k] = first + falling;
            own[4 + 2 * k] = first + !falling;
        }
        own[ELEMENT_NODES_MOST - 1] = (uint32_t)(first_middle + f);
    }
    a->nodes = nodes;
    a->node_count = first_middle + mesh->face_count;
}

/* Finds the nodes that share a face. The pattern is symmetric, so each node is appended to the
 * rows of its neighbours, which leaves every row sorted. Without `columns` it only counts. */
static void spread_pattern(const struct assembly *a, const struct buckets *uses,
                           uint32_t *last_seen, int *row_end, int *columns)
{
    const size_t per_face = a->element.node_count;
    for (size_t n = 0; n < a->node_count; n++)
        last_seen[n] = NO_INDEX;
    for (uint32_t n = 0; n < a->node_count; n++) {
        for (uint32_t at = uses->start[n]; at < uses->start[n + 1]; at++) {
            const uint32_t *own = &a->nodes[uses->items[at] / per_face * per_face];
            for (size_t j = 0; j < per_face; j++) {
                if (last_seen[own[j]] == n)
                    continue;
                last_seen[own[j]] = n;
                if (columns)
                    columns[row_end[own[j]]] = (int)n;
                row_end[own[j]]++;
            }
        }
    }
}

static void fill_row(const struct assembly *a, const struct buckets *uses, size_t row,
                     uint32_t *place, struct fem *fem)
{
    const struct reference_element *e = &a->element;
    for (int at = fem->row_start[row]; at < fem->row_start[row + 1]; at++)
        place[fem->columns[at]] = (uint32_t)at;
    for (uint32_t at = uses->start[row]; at < uses->start[row + 1]; at++) {
        const size_t face = uses->items[at] / e->node_count, i = uses->items[at] % e->node_count;
        const struct triangle *t = &a->triangles[face];
        for (size_t j = 0; j < e->node_count; j++) {
            const uint32_t entry = place[a->nodes[face * e->node_count + j]];
            fem->mass[entry] += t->area / fem->area * e->mass[i][j];
            for (size_t k = 0; k < 3; k++)
                fem->stiffness[entry] += t->cotangents[k] * e->stiffness[k][i][j];
        }
    }
}

static enum status assemble(const struct assembly *a, struct arena *scratch, struct arena *arena,
                            struct fem *out, struct error *err)
{
    if (scratch->failed)
        return error_no_memory(err, "the finite elements");
    struct fem fem = {.node_count = a->node_count, .vertex_count = a->vertex_count};
    for (size_t f = 0; f < a->face_count; f++) {
        const struct triangle *t = &a->triangles[f];
        /* CHOLMOD would let a NaN through. */
        if (!isfinite(t->cotangents[0] + t->cotangents[1] + t->cotangents[2]))
            return error_set(err, STATUS_BAD_MESH, "face %zu has no area", f);
        fem.area += t->area;
    }
    const struct buckets uses =
        buckets_make(scratch, a->nodes, a->face_count * a->element.node_count, a->node_count);
    uint32_t *marks = arena_array(scratch, a->node_count, uint32_t);
    fem.row_start = arena_array(arena, a->node_count + 2, int);
    if (scratch->failed || arena->failed)
        return error_no_memory(err, "the finite elements");

    spread_pattern(a, &uses, marks, fem.row_start + 2, NULL);
    for (size_t n = 2; n < a->node_count + 2; n++)
        fem.row_start[n] += fem.row_start[n - 1];
    const size_t entries = (size_t)fem.row_start[a->node_count + 1];
    fem.columns = arena_array(arena, entries, int);
    fem.stiffness = arena_array(arena, entries, double);
    fem.mass = arena_array(arena, entries, double);
    if (arena->failed)
        return error_no_memory(err, "the finite element matrices");
    spread_pattern(a, &uses, marks, fem.row_start + 1, fem.columns);
    for (size_t row = 0; row < a->node_count; row++)
        fill_row(a, &uses, row, marks, &fem);
    *out = fem;
    return STATUS_OK;
}

static void begin_assembly(const struct mesh *mesh, enum fem_degree degree, struct arena *scratch,
                           struct assembly *a)
{
    element_integrate(degree, &a->element);
    a->face_count = mesh->face_count;
    a->node_count = a->vertex_count = mesh->vertex_count;
    a->nodes = (const uint32_t *)mesh->faces;
    a->triangles = arena_array(scratch, mesh->face_count, struct triangle);
    if (degree == FEM_CUBIC)
        number_cubic_nodes(mesh, scratch, a);
}

enum status fem_assemble(const struct mesh *mesh, enum fem_degree degree, struct arena *arena,
                         struct fem *out, struct error *err)
{
    struct arena scratch = {0};
    struct assembly a;
    begin_assembly(mesh, degree, &scratch, &a);
    for (size_t f = 0; f < mesh->face_count && !scratch.failed; f++) {
        const uint32_t *v = mesh->faces[f];
        double squared[3];
        for (size_t k = 0; k < 3; k++)
            squared[k] =
                vec3_distance_squared(mesh->vertices[v[k]], mesh->vertices[v[next_corner(k)]]);
        a.triangles[f] = make_triangle(squared, mesh_face_area(mesh, f));
    }
    const enum status status = assemble(&a, &scratch, arena, out, err);
    arena_free(&scratch);
    return status;
}

/* Estimated sides may break the triangle inequality. Lengthening all three alike mends that, and
 * bounds the cotangents. */
static struct triangle mollified_triangle(const double sides[3])
{
    const double least_slack = 0.02;
    const double sum = sides[0] + sides[1] + sides[2];
    const double slack = sum - 2 * greater(sides[0], greater(sides[1], sides[2]));
    const double extra = greater(least_slack * sum - slack, 0);
    const double half = (sum + 3 * extra) / 2;
    double squared[3], heron = half;
    for (size_t k = 0; k < 3; k++) {
        squared[k] = square(sides[k] + extra);
        heron *= half - sides[k] - extra;
    }
    return make_triangle(squared, sqrt(heron));
}

enum status fem_assemble_intrinsic(const struct mesh *mesh, const double (*sides)[3],
                                   const double *vertex_areas, struct arena *arena, struct fem *out,
                                   struct error *err)
{
    struct arena scratch = {0};
    struct assembly a;
    begin_assembly(mesh, FEM_LINEAR, &scratch, &a);
    for (size_t f = 0; f < mesh->face_count && !scratch.failed; f++)
        a.triangles[f] = mollified_triangle(sides[f]);
    double *lumped = arena_array(arena, mesh->vertex_count, double);
    const enum status status = assemble(&a, &scratch, arena, out, err);
    arena_free(&scratch);
    if (status)
        return status;

    out->lumped_mass = lumped;
    out->area = 0;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        out->area += vertex_areas[v];
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        lumped[v] = vertex_areas[v] / out->area;
        for (int at = out->row_start[v]; at < out->row_start[v + 1]; at++)
            out->mass[at] = out->columns[at] == (int)v ? lumped[v] : 0;
    }
    return STATUS_OK;
}

void fem_multiply_mass(const struct fem *fem, const double *x, double *y)
{
    if (fem->lumped_mass) {
        for (size_t row = 0; row < fem->node_count; row++)
            y[row] = fem->lumped_mass[row] * x[row];
        return;
    }
    for (size_t row = 0; row < fem->node_count; row++) {
        double sum = 0;
        for (int at = fem->row_start[row]; at < fem->row_start[row + 1]; at++)
            sum += fem->mass[at] * x[fem->columns[at]];
        y[row] = sum;
    }
}
