#include "lib/sample/scan.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/base/order.h"
#include "lib/base/union_find.h"
#include "lib/mesh/face_points.h"
#include "lib/mesh/flat.h"
#include "lib/mesh/topology.h"
#include "lib/sample/spikes.h"
#include "lib/spatial/closest.h"

#include <string.h>

/* However far a mesh was decimated, it gets this many samples. They then lie about sqrt(area) / 140
 * apart. */
enum { SAMPLES_LEAST = 20000 };
enum { RESOLUTION_SAMPLES = 2048, NEAR_MOST = 1024 };

/* In spacings. The sides of a mesh from marching cubes are at most 2.1 spacings long, and a side
 * beyond the upper bound is a spike to a stray point. */
static const double LARGE_SIDE = 2.5;
static const double LARGE_SIDE_MOST = 2000;
/* In units of the resolution: twice the ring of neighbours in a regular mesh. A mesh that is
 * coarser than the second, in spacings, was decimated, and its steep corners are the part's own. */
static const double SPIKE_RING = 12;
static const double SPIKE_RESOLUTION_MOST = 2;
/* In spacings: a disc that holds about 20 samples, and so enough of them even beside a rim. */
static const double NEIGHBOUR_RADIUS = 2.5;
/* In units of the resolution: it takes in the next ring of samples, diagonal ones too. */
static const double RIM_REACH = 1.45;
/* In spacings: the length around three or four faces. */
static const double PINHOLE_RIM = 10;
static const double OPPOSED_COSINE = -0.5;
/* In an even cloud, the median spacing over the area exceeds the mean by less than the first
 * factor, and that around a point differs from it by less than the second. */
static const double MEDIAN_SLACK = 1.15, REGIONAL_SLACK = 1.4;

double scan_usual_spacing(const struct surface *surface)
{
    /* A cloud has no faces from which to take more samples. */
    const double least = surface_is_cloud(surface) ? 1 : SAMPLES_LEAST;
    return greater(sqrt(surface->area / greater((double)surface->used_count, least)),
                   surface->spacing / MEDIAN_SLACK);
}

/* A cell of a mesher's grid, of side r, gives two faces of area r^2 / 2 where the surface crosses
 * it whole. About a third of the faces are that large, and the rest are smaller, so r comes from
 * the upper tercile of the areas. After decimation, that tercile still lies in the finely meshed
 * places. */
static double find_resolution(const struct surface *surface, const struct scan *scan)
{
    const struct mesh *mesh = &surface->mesh;
    const size_t count = mesh->face_count ? mesh->face_count : scan->listed_count;
    float areas[RESOLUTION_SAMPLES];
    size_t taken = 0;
    for (size_t i = 0; i < count; i += 1 + count / RESOLUTION_SAMPLES)
        if (mesh->face_count || scan_uses(scan, scan_listed(scan, i)))
            areas[taken++] = mesh->face_count ? 2 * (float)mesh_face_area(mesh, i)
                                              : surface->areas[scan_listed(scan, i)];
    return greater(sqrtf(order_quantile(areas, taken, 2.0 / 3)), surface->spacing / MEDIAN_SLACK);
}

struct inner_sample {
    struct vec3 point;
    uint32_t face;
    float area;
};

struct face_sampler {
    double least_area, owed_area;
    struct buffer samples;
};

/* The points of slivers stand for little, so only some of them are kept. */
static void offer_point(void *context, size_t face, struct vec3 point, double area)
{
    struct face_sampler *sampler = context;
    sampler->owed_area += area;
    if (sampler->owed_area < sampler->least_area)
        return;
    const struct inner_sample sample = {point, (uint32_t)face, (float)sampler->owed_area};
    buffer_put(&sampler->samples, &sample, sizeof sample);
    sampler->owed_area = 0;
}

/* Lists the faces that need samples inside them, and marks their corners that may be spikes. */
static struct buffer find_large_faces(const struct surface *surface, double spacing, bool *suspects)
{
    const struct mesh *mesh = &surface->mesh;
    const float *areas = surface->areas;
    struct buffer large = {0};
    /* Most faces are passed over by their corners' areas, which is quicker than by their sides. */
    const float crowded = (float)square(LARGE_SIDE * spacing) / 2;
    size_t sparse = 0;
    while (sparse < mesh->vertex_count && areas[sparse] <= crowded)
        sparse++;
    for (uint32_t f = 0; sparse < mesh->vertex_count && f < mesh->face_count; f++) {
        __builtin_prefetch(&areas[mesh_vertex_ahead(mesh, f)]);
        const uint32_t *v = mesh->faces[f];
        if (areas[v[0]] + areas[v[1]] + areas[v[2]] < 2 * crowded)
            continue;
        const double side = face_longest_side(mesh, f) / spacing;
        if (side <= LARGE_SIDE || side >= LARGE_SIDE_MOST)
            continue;
        buffer_put(&large, &f, sizeof f);
        for (size_t k = 0; k < 3; k++)
            suspects[v[k]] = areas[v[k]] > crowded / 2;
    }
    return large;
}

static struct buffer sample_large_faces(const struct surface *surface, double spacing,
                                        double resolution)
{
    const struct mesh *mesh = &surface->mesh;
    struct face_sampler sampler = {.least_area = square(spacing) / 2};
    struct arena scratch = {0};
    bool *spikes = arena_array(&scratch, mesh->vertex_count, bool);
    struct buffer large = spikes ? find_large_faces(surface, spacing, spikes) : (struct buffer){0};
    /* Samples on the flanks of a spike would vote for its stray vertex. */
    if (large.size > 0)
        spikes_confirm(&scratch, surface,
                       SPIKE_RING * clamp(resolution, spacing, SPIKE_RESOLUTION_MOST * spacing),
                       spikes);
    sampler.samples.failed = scratch.failed || large.failed;
    const uint32_t *faces = (const uint32_t *)large.data;
    for (size_t i = 0; i < large.size / sizeof *faces && !sampler.samples.failed; i++)
        if (!face_touches(mesh->faces[faces[i]], spikes))
            face_points(mesh, faces[i], spacing, offer_point, &sampler);
    buffer_free(&large);
    arena_free(&scratch);
    return sampler.samples;
}

static void *extended(struct arena *arena, const void *items, size_t count, size_t more,
                      size_t item_size)
{
    void *room = arena_alloc(arena, count + more, item_size);
    return room ? memcpy(room, items, count * item_size) : NULL;
}

static void add_inner_samples(struct scan *scan, const struct surface *surface,
                              const struct inner_sample *inner, size_t count)
{
    struct arena *arena = &scan->arena;
    const size_t n = scan->vertex_count;
    const struct mesh *mesh = &surface->mesh;
    if (count > surface->spare) {
        scan->points = extended(arena, scan->points, n, count, sizeof *scan->points);
        scan->normals = extended(arena, scan->normals, n, count, sizeof *scan->normals);
    }
    scan->areas = extended(arena, scan->areas, n, count, sizeof *scan->areas);
    scan->piece = extended(arena, scan->piece, n, count, sizeof *scan->piece);
    scan->rim = extended(arena, scan->rim, n, count, sizeof *scan->rim);
    scan->corners = arena_array(arena, count, uint32_t);
    for (size_t i = 0; i < count && !arena->failed; i++, scan->count++) {
        const uint32_t *v = mesh->faces[inner[i].face];
        scan->points[n + i] = inner[i].point;
        scan->normals[n + i] = mesh_face_normal(mesh, inner[i].face);
        scan->areas[n + i] = inner[i].area;
        scan->piece[n + i] = scan->piece[v[0]];
        scan->corners[i] =
            closest_corner(mesh, &(struct closest){.face = inner[i].face, .point = inner[i].point});
        for (size_t k = 0; k < 3; k++)
            scan->areas[v[k]] = (float)greater(scan->areas[v[k]] - inner[i].area / 3, 0);
    }
}

/* The vertices around a few lost faces were measured like any others, and so are no rim. */
static bool *find_rim(struct arena *arena, const struct surface *surface)
{
    const struct mesh *mesh = &surface->mesh;
    if (surface_is_cloud(surface) || !memchr(surface->open, true, mesh->vertex_count))
        return surface->open;
    struct arena scratch = {0};
    const struct rim rim = topology_rim(&scratch, mesh, surface->open);
    struct numbering ends = numbering_make(&scratch, 2 * rim.count);
    uint32_t *loops = arena_array(&scratch, 2 * rim.count, uint32_t);
    double *lengths = arena_array(&scratch, 2 * rim.count, double);
    bool *on_rim = arena_array(arena, mesh->vertex_count, bool);
    if (!(arena->failed |= scratch.failed)) {
        const struct rim_side *end = &rim.sides[rim.count];
        union_find_init(loops, 2 * rim.count);
        for (const struct rim_side *side = rim.sides; side < end; side++) {
            const uint32_t from = numbering_add(&ends, side->from);
            union_find_join(loops, from, numbering_add(&ends, side->to));
        }
        for (const struct rim_side *side = rim.sides; side < end; side++)
            lengths[union_find_root(loops, numbering_find(&ends, side->from))] +=
                vec3_distance(mesh->vertices[side->from], mesh->vertices[side->to]);
        const double longest = PINHOLE_RIM * scan_usual_spacing(surface);
        for (uint32_t i = 0; i < ends.count; i++)
            on_rim[ends.keys[i]] = lengths[union_find_root(loops, i)] > longest;
    }
    arena_free(&scratch);
    return on_rim;
}

static void list_samples(struct scan *scan, const struct surface *surface)
{
    if (scan->is_cloud && 2 * surface->used_count < scan->count)
        scan->listed = arena_array(&scan->arena, surface->used_count, uint32_t);
    scan->listed_count = scan->listed ? 0 : scan->count;
    for (uint32_t s = 0; scan->listed && s < scan->count; s++)
        if (scan_uses(scan, s))
            scan->listed[scan->listed_count++] = s;
}

struct scan scan_of_surface(const struct surface *surface, double spacing)
{
    struct scan scan = {.count = surface->mesh.vertex_count,
                        .vertex_count = surface->mesh.vertex_count,
                        .piece_count = surface->piece_count,
                        .is_cloud = surface_is_cloud(surface),
                        .area = surface->area,
                        .spacing = spacing,
                        .points = surface->mesh.vertices,
                        .normals = surface->normals,
                        .areas = surface->areas,
                        .spacings = surface->spacings,
                        .piece = surface->piece};
    list_samples(&scan, surface);
    scan.resolution = find_resolution(surface, &scan);
    scan.rim = find_rim(&scan.arena, surface);
    struct buffer inner = sample_large_faces(surface, spacing, scan.resolution);
    scan.arena.failed |= inner.failed;
    if (inner.size > 0 && !scan.arena.failed)
        add_inner_samples(&scan, surface, (const struct inner_sample *)inner.data,
                          inner.size / sizeof(struct inner_sample));
    buffer_free(&inner);
    scan.listed_count += scan.count - scan.vertex_count;
    return scan;
}

void scan_focus(struct scan *scan, struct surface *surface, double spacing)
{
    if (!(spacing > 0 && REGIONAL_SLACK * spacing < surface->spacing))
        return;
    surface->spacing = spacing;
    scan->spacing = lesser(scan->spacing, spacing);
    scan->resolution = find_resolution(surface, scan);
}

void scan_index(struct scan *scan)
{
    /* Cells that suit the sparse part of a cloud would each hold thousands of its dense part. */
    const double mean = sqrt(scan->area / (double)scan->listed_count);
    const double spacing =
        scan->is_cloud ? clamp(2 * mean, scan->spacing / 4, scan->spacing) : scan->spacing;
    scan->bundles = bundles_make(&scan->arena, scan->points, scan->piece, scan->count, spacing);
    scan->beside_rim = arena_array(&scan->arena, scan->count, bool);
    for (size_t s = 0; s < scan->vertex_count && !scan->arena.failed; s++) {
        if (!scan->rim[s] || !scan_uses(scan, s))
            continue;
        uint32_t near[NEAR_MOST];
        for (size_t n =
                 grid_within(&scan->bundles.grid, scan->points[s],
                             RIM_REACH * scan_regional(scan, s, scan->resolution), near, NEAR_MOST);
             n-- > 0;)
            scan->beside_rim[near[n]] |=
                vec3_dot(scan->normals[s], scan->normals[near[n]]) > OPPOSED_COSINE;
    }
}

void scan_turn_over(struct scan *scan, const bool *pieces)
{
    for (size_t s = 0; s < scan->count; s++)
        if (scan_uses(scan, s) && (!pieces || pieces[scan->piece[s]]))
            scan->normals[s] = vec3_scale(scan->normals[s], -1);
}

static uint64_t rank_of(float squared, uint32_t sample)
{
    uint32_t bits;
    memcpy(&bits, &squared, sizeof bits);
    return (uint64_t)bits << 32 | sample;
}

/* The `wanted` nearest among some samples, within `radius`. */
static struct neighbourhood nearest_among(const struct scan *scan, size_t sample,
                                          const uint32_t *near, size_t count, double radius,
                                          size_t wanted)
{
    /* A rank is the bits of a squared distance, which order like it, above a sample's number. The
     * loops over them have no branch, so their cache misses overlap. */
    uint64_t ranks[NEAR_MOST];
    const double per_square = 1 / square(radius);
    for (size_t n = 0; n < count; n++) {
        const double squared = vec3_distance_squared(scan->points[sample], scan->points[near[n]]);
        ranks[n] = rank_of((float)(squared * per_square), near[n]);
    }
    struct neighbourhood found = {0};
    for (uint64_t next = 0; found.count < wanted; next++) {
        /* The ranks that were taken already wrap round to the far end. */
        uint64_t step = rank_of(1, 0) - next;
        for (size_t n = 0; n < count; n++)
            step = ranks[n] - next < step ? ranks[n] - next : step;
        next += step;
        if (next == rank_of(1, 0))
            break;
        if (vec3_dot(scan->normals[sample], scan->normals[(uint32_t)next]) >= OPPOSED_COSINE)
            found.samples[found.count++] = (uint32_t)next;
    }
    return found;
}

double scan_regional(const struct scan *scan, size_t sample, double spacing)
{
    return scan->spacings ? clamp(spacing, scan->spacings[sample] / REGIONAL_SLACK,
                                  scan->spacings[sample] * REGIONAL_SLACK)
                          : spacing;
}

double scan_local_spacing(const struct scan *scan, size_t sample)
{
    const double spacing = scan_regional(scan, sample, scan->spacing);
    return clamp(sqrtf(scan->areas[sample]), spacing, 4 * spacing);
}

struct neighbourhood scan_nearest(const struct scan *scan, size_t sample)
{
    const double radius = NEIGHBOUR_RADIUS * scan_local_spacing(scan, sample);
    uint32_t near[NEAR_MOST];
    const size_t count =
        grid_within(&scan->bundles.grid, scan->points[sample], radius, near, NEAR_MOST);
    return nearest_among(scan, sample, near, count, radius, SCAN_NEIGHBOURS);
}

uint32_t scan_neighbour(const struct scan *scan, size_t sample)
{
    const uint32_t *mates;
    const size_t count = grid_cell_members(&scan->bundles.grid, scan->points[sample], &mates);
    const struct neighbourhood around =
        nearest_among(scan, sample, mates, fewer(count, NEAR_MOST),
                      NEIGHBOUR_RADIUS * scan_local_spacing(scan, sample), SCAN_NEIGHBOURS / 2 + 1);
    for (size_t n = around.count; n-- > 1;)
        if (around.samples[n] < scan->vertex_count)
            return around.samples[n];
    return NO_INDEX;
}
