#include "lib/inspect/findings.h"

#include "lib/base/arith.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

#include <stdlib.h>

struct findings findings_start(const struct surface *scan)
{
    struct findings findings = {.scan = scan};
    findings.region_of = arena_array(&findings.arena, scan->mesh.vertex_count, uint32_t);
    return findings;
}

void findings_free(struct findings *findings)
{
    buffer_free(&findings->regions);
    arena_free(&findings->arena);
}

uint32_t findings_add(struct findings *findings, struct region region)
{
    buffer_put(&findings->regions, &region, sizeof region);
    return findings->regions.failed ? 0 : (uint32_t)findings_count(findings);
}

enum firmness { NOTED, MARGINAL, CLEAR };

static enum firmness firmness(const struct region *region)
{
    return !region->rejects ? NOTED : region->marginal ? MARGINAL : CLEAR;
}

void findings_claim(struct findings *findings, uint32_t number, uint32_t vertex, double area)
{
    if (!number)
        return;
    struct region *region = findings_at(findings, number - 1);
    const uint32_t owner = findings->region_of[vertex];
    region->area_mm2 += area;
    if (!owner || firmness(region) > firmness(findings_at(findings, owner - 1)))
        findings->region_of[vertex] = number;
}

static size_t number_patches(const struct mesh *mesh, const float *strength, double limit,
                             uint32_t *patch)
{
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        patch[v] = strength[v] > limit ? v : NO_INDEX;
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint32_t a = mesh->faces[f][k], b = mesh->faces[f][next_corner(k)];
            if (patch[a] != NO_INDEX && patch[b] != NO_INDEX)
                union_find_join(patch, a, b);
        }
    }
    return union_find_number(patch, mesh->vertex_count);
}

/* Each patch has its strongest vertex as the peak, and that strength as the score. */
static void add_shapes(struct findings *findings, const float *strength, double limit)
{
    const struct surface *scan = findings->scan;
    uint32_t *patch = arena_array(&findings->arena, scan->mesh.vertex_count, uint32_t);
    const size_t count =
        findings->arena.failed ? 0 : number_patches(&scan->mesh, strength, limit, patch);
    for (size_t p = 0; p < count; p++)
        if (!findings_add(findings, (struct region){.kind = REGION_SHAPE,
                                                    .rejects = true,
                                                    .peak_mm = NAN,
                                                    .score = -INFINITY}))
            return;
    for (uint32_t v = 0; count > 0 && v < scan->mesh.vertex_count; v++) {
        if (patch[v] == NO_INDEX)
            continue;
        findings_claim(findings, patch[v] + 1, v, scan->areas[v]);
        struct region *region = findings_at(findings, patch[v]);
        if (strength[v] > region->score) {
            region->score = strength[v];
            region->peak_vertex = v;
        }
    }
}

static double depth_of(const struct region *region)
{
    return isnan(region->peak_mm) ? 0 : fabs(region->peak_mm);
}

/* Those that reject come first; then by depth where there is one, and by score. */
static int compare_regions(const void *left, const void *right)
{
    const struct region *a = left, *b = right;
    if (a->rejects != b->rejects)
        return a->rejects ? -1 : 1;
    if (depth_of(a) != depth_of(b))
        return depth_of(a) > depth_of(b) ? -1 : 1;
    if (a->score > b->score || a->score < b->score)
        return a->score > b->score ? -1 : 1;
    return (a->peak_vertex > b->peak_vertex) - (a->peak_vertex < b->peak_vertex);
}

/* Counts the regions' vertices, and lists those of the file that are in any. */
static struct buffer list_members(const struct findings *findings)
{
    const uint32_t *twin = findings->scan->twin, *region_of = findings->region_of;
    struct buffer members = {0};
    for (uint32_t v = 0, count = (uint32_t)findings->scan->mesh.vertex_count; v < count; v++) {
        if (region_of[twin[v]]) {
            findings_at(findings, region_of[twin[v]] - 1)->vertex_count++;
            buffer_put(&members, &v, sizeof v);
        }
    }
    return members;
}

/* Chance gives a bad part a marginal region as often as it gives a good part one. Beside a clear
 * defect that decides nothing, and would only send the operator to a second place. */
static void demote_marginal(const struct findings *findings)
{
    bool has_clear = false;
    for (size_t r = 0; r < findings_count(findings); r++) {
        const struct region *region = findings_at(findings, r);
        has_clear |= region->vertex_count > 0 && firmness(region) == CLEAR;
    }
    for (size_t r = 0; has_clear && r < findings_count(findings); r++)
        findings_at(findings, r)->rejects &= !findings_at(findings, r)->marginal;
}

static void list_regions(const struct findings *findings, struct diagnosis *d)
{
    size_t count = 0;
    for (size_t r = 0; r < findings_count(findings); r++)
        if (findings_at(findings, r)->vertex_count > 0)
            *findings_at(findings, count++) = *findings_at(findings, r);
    qsort(findings->regions.data, count, sizeof(struct region), compare_regions);
    d->region_count = fewer(count, REGIONS_MOST);
    for (size_t r = 0; r < d->region_count; r++) {
        d->regions[r] = *findings_at(findings, r);
        d->regions[r].position = findings->scan->mesh.vertices[d->regions[r].peak_vertex];
    }
    if (count > REGIONS_MOST)
        warnings_add(&d->warnings, "only the %d strongest of %zu regions are listed", REGIONS_MOST,
                     count);
}

enum status findings_conclude(struct findings *findings, struct diagnosis *d, struct error *err)
{
    if (findings->arena.failed || findings->regions.failed)
        return error_no_memory(err, "the regions");
    d->verdict = VERDICT_OK;
    if (findings_count(findings) == 0)
        return STATUS_OK;

    struct buffer members = list_members(findings);
    d->defect_vertices = members.failed ? NULL : arena_copy(&d->arena, members.data, members.size);
    const size_t count = members.size / sizeof *d->defect_vertices;
    buffer_free(&members);
    if (!d->defect_vertices)
        return error_no_memory(err, "the defect's vertices");
    demote_marginal(findings);
    for (size_t i = 0; i < count; i++) {
        const uint32_t v = d->defect_vertices[i];
        if (findings_at(findings, findings->region_of[findings->scan->twin[v]] - 1)->rejects)
            d->defect_vertices[d->defect_count++] = v;
    }
    if (d->defect_count > 0)
        d->verdict = VERDICT_DEFECTIVE;
    list_regions(findings, d);
    return STATUS_OK;
}

enum status findings_conclude_shapes(const struct surface *scan, const float *scores, double limit,
                                     const struct mesh *cad, struct diagnosis *d, struct error *err)
{
    struct findings findings = findings_start(scan);
    add_shapes(&findings, scores, limit);
    const enum status status = findings_conclude(&findings, d, err);
    for (size_t r = 0; !status && r < d->region_count; r++)
        d->regions[r].cad_position = cad->vertices[d->cad_vertex[d->regions[r].peak_vertex]];
    findings_free(&findings);
    return status;
}
