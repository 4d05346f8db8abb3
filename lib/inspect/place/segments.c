#include "lib/inspect/place/segments.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

enum { TABLES_MOST = 2, BODIES_MOST = 3 };

/* So small a share of a scan is not worth leaving out, and may lie behind its table, as the table's
 * edge does. */
static const double SHARE_SLIGHT = 0.03;
/* In mean distances between drawn samples. Cells of this size leave no hole in a surface. */
static const double LINK_CELL = 1.5;

static double draw_spacing(struct draw draw)
{
    return sqrt(draw.area / (double)draw.count);
}

struct cut_scan {
    const struct scan *scan;
    struct plane cut;
};

static bool is_in_front(const void *context, size_t sample)
{
    const struct cut_scan *c = context;
    return plane_height(&c->cut, c->scan->points[sample]) > 0;
}

/* Turns the plane to face the other samples, since its own may be inside out. False if they are on
 * both sides. */
static bool face_the_rest(struct plane *plane, struct samples samples, double band)
{
    size_t before = 0, behind = 0;
    for (size_t i = 0; i < samples.count; i++) {
        before += plane_height(plane, samples.points[i]) > band;
        behind += plane_height(plane, samples.points[i]) < -band;
    }
    if (behind > before)
        plane->normal = vec3_scale(plane->normal, -1);
    return before + behind > 0 && share_of(fewer(before, behind), samples.count) < SHARE_SLIGHT;
}

/* Bodies are apart in space, or else in the mesh. */
static size_t add_bodies(struct arena *arena, const struct scan *scan, struct scan_segment of,
                         struct scan_segment *out)
{
    const struct draw draw = of.draw;
    const struct samples samples = draw_samples(arena, scan, draw);
    uint32_t *labels = arena_array(arena, draw.count, uint32_t);
    struct numbering pieces = numbering_make(arena, draw.count);
    struct ranked *sizes = arena_array(arena, draw.count, struct ranked);
    if (arena->failed || draw.count == 0)
        return 0;
    const double cell = LINK_CELL * greater(draw_spacing(draw), scan->resolution);
    size_t count = grid_clusters(arena, samples.points, draw.count, cell, labels);
    for (size_t i = 0; count == 1 && i < draw.count; i++)
        labels[i] = numbering_add(&pieces, scan->piece[draw.items[i]]);
    if ((count = count == 1 ? pieces.count : count) < 2)
        return 0;
    for (size_t i = 0; i < draw.count; i++)
        sizes[labels[i]] = (struct ranked){sizes[labels[i]].key - 1, labels[i]};
    order_sort(sizes, count);
    for (size_t b = 0; b < fewer(count, BODIES_MOST); b++) {
        struct draw own = {.items = arena_array(arena, draw.count, uint32_t)};
        for (size_t i = 0; own.items && i < draw.count; i++)
            if (labels[i] == sizes[b].item)
                own.items[own.count++] = draw.items[i];
        own.area = draw.area * share_of(own.count, draw.count);
        out[b] = (struct scan_segment){own, .up = of.up, of.table, 1 - own.area / draw.area};
    }
    return out[0].stray > SHARE_SLIGHT ? fewer(count, BODIES_MOST) : 0;
}

/* What lies more than `band` in front of a plane. */
static struct scan_segment cut_off(struct arena *arena, const struct scan *scan, struct plane plane,
                                   double band)
{
    struct cut_scan c = {scan, plane};
    c.cut.point = vec3_step(plane.point, band, plane.normal);
    return (struct scan_segment){draw_evenly(arena, scan, is_in_front, &c, SEGMENT_SAMPLES), c.cut,
                                 .up = plane.normal};
}

/* The blocks of a fixture show as the lowest level above the table. */
static size_t add_raised(struct arena *arena, const struct scan *scan, struct scan_segment standing,
                         double band, struct scan_segment *out)
{
    float *heights = arena_array(arena, standing.draw.count, float);
    size_t count = 0;
    for (size_t i = 0; heights && i < standing.draw.count; i++) {
        const uint32_t s = standing.draw.items[i];
        heights[count] = (float)plane_height(&standing.cut, scan->points[s]);
        count +=
            heights[count] > band && fabs(vec3_dot(scan->normals[s], standing.up)) > PLANE_SAME_WAY;
    }
    if (count == 0)
        return 0;
    *out = cut_off(arena, scan, standing.cut, order_quantile(heights, count, SHARE_SLIGHT) + band);
    out->table = standing.table;
    out->stray = 1 - out->draw.area / standing.draw.area;
    return out->stray > SHARE_SLIGHT;
}

size_t segments_find(struct arena *arena, const struct scan *scan, struct draw whole, double noise,
                     bool seeks_tables, struct scan_segment out[SEGMENTS_MOST])
{
    const struct samples all = draw_samples(arena, scan, whole);
    const double band = greater(PLANE_BAND_SCATTERS * noise, draw_spacing(whole) / 2);
    struct plane planes[PLANES_MOST];
    size_t count = 0;
    for (size_t p = 0, found = seeks_tables ? planes_find(arena, all, band, planes) : 0;
         p < found && count < TABLES_MOST; p++) {
        if (!face_the_rest(&planes[p], all, 2 * band))
            continue;
        out[count] = cut_off(arena, scan, planes[p], band);
        out[count].table = 1 - out[count].draw.area / whole.area;
        count += out[count].table > SHARE_SLIGHT;
    }
    if (count > 0) {
        count += add_raised(arena, scan, out[0], band, &out[count]);
        count += add_bodies(arena, scan, out[0], &out[count]);
    }
    return count + add_bodies(arena, scan, (struct scan_segment){.draw = whole}, &out[count]);
}

struct surface segment_surface(struct arena *arena, const struct surface *whole,
                               const struct scan_segment *segment, double radius)
{
    struct surface s = *whole;
    s.piece = arena_copy(arena, whole->piece, whole->mesh.vertex_count);
    s.mesh.faces = arena_alloc(arena, whole->mesh.face_count, sizeof *s.mesh.faces);
    s.used_count = s.mesh.face_count = 0;
    s.area = segment->draw.area;
    s.radius = radius;
    for (size_t v = 0; v < s.mesh.vertex_count && !arena->failed; v++) {
        if (plane_height(&segment->cut, s.mesh.vertices[v]) <= 0)
            s.piece[v] = NO_INDEX;
        s.used_count += surface_uses(&s, v);
    }
    for (size_t f = 0; f < whole->mesh.face_count && !arena->failed; f++) {
        const uint32_t *v = whole->mesh.faces[f];
        if (surface_uses(&s, v[0]) && surface_uses(&s, v[1]) && surface_uses(&s, v[2]))
            mesh_add_face(&s.mesh, v[0], v[1], v[2]);
    }
    return s;
}
