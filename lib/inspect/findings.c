#include "lib/inspect/findings.h"

#include "lib/base/arith.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

#include <stdlib.h>

struct claim {
    uint32_t number, vertex;
};

void findings_free(struct findings *findings)
{
    buffer_free(&findings->regions);
    buffer_free(&findings->claims);
    arena_free(&findings->arena);
}

uint32_t findings_add(struct findings *findings, struct region region)
{
    buffer_put(&findings->regions, &region, sizeof region);
    return findings->regions.failed ? 0 : (uint32_t)findings_count(findings);
}

void findings_claim(struct findings *findings, uint32_t number, uint32_t vertex, double area)
{
    if (!number)
        return;
    findings_at(findings, number - 1)->area_mm2 += area;
    findings_at(findings, number - 1)->vertex_count++;
    buffer_put(&findings->claims, &(struct claim){number, vertex}, sizeof(struct claim));
}

struct excursion excursion_graver(struct excursion a, struct excursion b)
{
    const double over_a = surely_exceeds(a) ? INFINITY : a.most_mm - a.limit_mm;
    return surely_exceeds(b) || b.most_mm - b.limit_mm > over_a ? b : a;
}

void findings_join(struct findings *findings, uint32_t number, uint32_t other)
{
    struct region *kept = findings_at(findings, number - 1);
    struct region *piece = findings_at(findings, other - 1);
    kept->area_mm2 += piece->area_mm2;
    kept->vertex_count += piece->vertex_count;
    kept->score = fmax(kept->score, piece->score);
    kept->tolerance = excursion_graver(kept->tolerance, piece->tolerance);
    kept->usual = excursion_graver(kept->usual, piece->usual);
    if (fabs(piece->peak_mm) > fabs(kept->peak_mm)) {
        kept->peak_mm = piece->peak_mm;
        kept->peak_vertex = piece->peak_vertex;
        kept->cad_position = piece->cad_position;
    }
    struct claim *claims = (struct claim *)findings->claims.data;
    for (size_t i = 0; piece->vertex_count > 0 && i < findings->claims.size / sizeof *claims; i++)
        if (claims[i].number == other)
            claims[i].number = number;
    piece->vertex_count = 0;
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

void findings_add_shapes(struct findings *findings, const float *scores, double limit,
                         const struct mesh *cad, const uint32_t *cad_vertex)
{
    const struct surface *scan = findings->scan;
    uint32_t *patch = arena_array(&findings->arena, scan->mesh.vertex_count, uint32_t);
    const size_t count =
        findings->arena.failed ? 0 : number_patches(&scan->mesh, scores, limit, patch);
    for (size_t p = 0; p < count; p++)
        if (!findings_add(findings, (struct region){
                                        .kind = REGION_SHAPE, .peak_mm = NAN, .score = -INFINITY}))
            return;
    for (uint32_t v = 0; count > 0 && v < scan->mesh.vertex_count; v++) {
        if (patch[v] == NO_INDEX)
            continue;
        findings_claim(findings, patch[v] + 1, v, scan->areas[v]);
        struct region *region = findings_at(findings, patch[v]);
        if (scores[v] > region->score) {
            region->score = scores[v];
            region->peak_vertex = v;
            region->cad_position = cad->vertices[cad_vertex[v]];
        }
    }
}

static double depth_of(const struct region *region)
{
    return isnan(region->peak_mm) ? 0 : fabs(region->peak_mm);
}

static int gravity(const struct region *region)
{
    return 2 * region->rejects + region->unsure;
}

/* The gravest come first; then by depth where there is one, and by score. */
static int compare_regions(const void *left, const void *right)
{
    const struct region *a = left, *b = right;
    if (gravity(a) != gravity(b))
        return gravity(b) - gravity(a);
    if (depth_of(a) != depth_of(b))
        return depth_of(a) > depth_of(b) ? -1 : 1;
    if (a->score > b->score || a->score < b->score)
        return a->score > b->score ? -1 : 1;
    return (a->peak_vertex > b->peak_vertex) - (a->peak_vertex < b->peak_vertex);
}

/* Counts each region's own vertices of the file, and returns those of the ones that reject. */
static struct buffer share_out(const struct findings *findings, uint32_t *owners)
{
    const struct claim *claims = (const struct claim *)findings->claims.data;
    for (size_t i = 0; i < findings->claims.size / sizeof *claims; i++) {
        struct region *region = findings_at(findings, claims[i].number - 1);
        uint32_t *owner = &owners[claims[i].vertex];
        region->vertex_count = 0;
        if (!*owner || gravity(region) > gravity(findings_at(findings, *owner - 1)))
            *owner = claims[i].number;
    }
    struct buffer defects = {0};
    const uint32_t *twin = findings->scan->twin;
    for (uint32_t v = 0, count = (uint32_t)findings->scan->mesh.vertex_count; v < count; v++) {
        if (!owners[twin[v]])
            continue;
        struct region *region = findings_at(findings, owners[twin[v]] - 1);
        region->vertex_count++;
        if (region->rejects)
            buffer_put(&defects, &v, sizeof v);
    }
    return defects;
}

/* Two detectors may find one fault. The graver region then holds the other's peak, and is enough.
 */
static void drop_repeats(const struct findings *findings, const uint32_t *owners)
{
    for (size_t r = 0; r < findings_count(findings); r++) {
        struct region *region = findings_at(findings, r);
        const uint32_t number = region->vertex_count > 0 ? owners[region->peak_vertex] : 0;
        const struct region *owner = number ? findings_at(findings, number - 1) : region;
        if (gravity(owner) > gravity(region) && owner->kind == region->kind && !region->feature)
            region->vertex_count = 0;
    }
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

enum status findings_report(struct findings *findings, struct diagnosis *d, struct error *err)
{
    uint32_t *owners = arena_array(&findings->arena, findings->scan->mesh.vertex_count, uint32_t);
    if (findings->arena.failed || findings->regions.failed || findings->claims.failed)
        return error_no_memory(err, "the regions");
    if (findings_count(findings) == 0)
        return STATUS_OK;
    struct buffer defects = share_out(findings, owners);
    d->defect_vertices = defects.failed ? NULL : arena_copy(&d->arena, defects.data, defects.size);
    d->defect_count = defects.size / sizeof *d->defect_vertices;
    buffer_free(&defects);
    if (!d->defect_vertices)
        return error_no_memory(err, "the defect's vertices");
    drop_repeats(findings, owners);
    list_regions(findings, d);
    return STATUS_OK;
}
