#include "lib/inspect/detect/pores.h"

#include "lib/base/arith.h"

/* In units of the scan's resolution. */
static const double PORE_LEAST = 1.5;

struct pore {
    double area;
    struct vec3 centre;
    uint32_t vertex, region;
};

static uint32_t add_region(struct regions *regions, const struct pore *pore, double limit)
{
    const struct settings *settings = regions->settings;
    const struct measurement *m = regions->measurement;
    const struct vec3 place = placement_apply(&m->placement, pore->centre);
    const double diameter = sqrt(pore->area / M_PI);
    /* A mesher leaves bubbles smaller than its cells. */
    if (diameter < PORE_LEAST * m->scan->resolution || !zones_inspect(m, settings, place))
        return 0;
    return findings_add(regions->findings,
                        (struct region){.kind = REGION_MISSING,
                                        .feature = FEATURE_PORE,
                                        .tolerance = {diameter, diameter,
                                                      zones_tolerance(m, settings, place).minus},
                                        .usual = {diameter, diameter, limit},
                                        .peak_vertex = pore->vertex,
                                        .peak_mm = -diameter,
                                        .score = NAN,
                                        .cad_position = place});
}

double regions_from_pores(struct regions *regions, double limit)
{
    const struct measurement *m = regions->measurement;
    const struct scan *scan = m->scan;
    struct pore *pores = arena_array(&regions->findings->arena, scan->piece_count, struct pore);
    if (!pores || scan->piece_count < 2)
        return 0;
    for (size_t s = 0; s < scan->count; s++) {
        if (m->roles[s] != ROLE_PORE || !(scan->areas[s] > 0))
            continue;
        struct pore *pore = &pores[scan->piece[s]];
        pore->area += scan->areas[s];
        pore->centre = vec3_step(pore->centre, scan->areas[s] / pore->area,
                                 vec3_sub(scan->points[s], pore->centre));
        pore->vertex = scan_vertex(scan, s);
    }
    double largest = 0;
    for (struct pore *pore = pores; pore < &pores[scan->piece_count]; pore++)
        if (pore->area > 0 && (pore->region = add_region(regions, pore, limit)))
            largest = greater(largest, sqrt(pore->area / M_PI));
    for (size_t s = 0; s < scan->count; s++)
        if (m->roles[s] == ROLE_PORE)
            regions_claim(regions, pores[scan->piece[s]].region, s);
    return largest;
}
