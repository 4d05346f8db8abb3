#include "lib/inspect/variation/cells.h"

#include "lib/base/arith.h"

/* The faces beyond this many, which are the smallest, count as one. */
enum { FACES_MOST = 1024 };

/* A site lies on a feature if it is this many spacings from it at most, and faces its way. */
static const double ON_FEATURE = 0.5;
static const double ON_FEATURE_COSINE = 0.9;

static bool lies_on(const struct cad_feature *feature, const struct sites *sites, size_t site)
{
    const struct vec3 point = sites->samples.points[site];
    const double reach = ON_FEATURE * sites->spacing;
    return box_holds(box_widened(feature->bounds, reach), point) &&
           fabs(primitive_distance(&feature->shape, point)) < reach &&
           vec3_dot(cad_feature_normal(feature, point), sites->samples.normals[site]) >
               ON_FEATURE_COSINE;
}

/* Of two features in one plane, the smaller comes later, and takes what lies in its bounds. */
static void name_faces(struct arena *scratch, const struct sites *sites,
                       const struct cad_features *features, struct cells *cells)
{
    const size_t count = sites->samples.count;
    size_t named = 0;
    while (named < fewer(features->count, FACES_MOST / 2) &&
           cad_feature_is(&features->list[named], ANY_REGULAR) &&
           features->list[named].whole == NO_INDEX)
        named++;
    bool *rest = arena_array(scratch, count, bool);
    uint32_t *pieces = arena_array(scratch, count, uint32_t);
    if (scratch->failed)
        return;
    for (size_t s = 0; s < count; s++) {
        size_t after = named;
        while (after > 0 && !lies_on(&features->list[after - 1], sites, s))
            after--;
        rest[s] = after == 0;
        cells->site_faces[s] = (uint16_t)(after - 1);
    }
    cells->face_count = fewer(named + sites_patches(sites, rest, pieces), FACES_MOST);
    for (size_t s = 0; s < count; s++)
        if (rest[s])
            cells->site_faces[s] = (uint16_t)fewer(named + pieces[s], FACES_MOST - 1);
}

/* Boyer and Moore's vote, by area, finds a face that has more than half of a cell. */
static void elect_faces(struct arena *scratch, const struct site_map *map, struct cells *cells)
{
    const struct sites *sites = finest_sites(map);
    float *leads = arena_array(scratch, cells->count, float);
    for (size_t s = 0; leads && s < sites->samples.count; s++) {
        const uint32_t cell = cell_of(map, s);
        leads[cell] +=
            cells->faces[cell] == cells->site_faces[s] ? sites->areas[s] : -sites->areas[s];
        if (leads[cell] < 0) {
            leads[cell] = -leads[cell];
            cells->faces[cell] = cells->site_faces[s];
        }
    }
}

struct cells cells_make(struct arena *arena, const struct site_map *map,
                        const struct cad_features *features, struct usual_surface reference)
{
    const size_t count = cell_sites(map)->samples.count;
    struct cells cells = {reference, count,
                          .site_faces = arena_array(arena, reference.count, uint16_t),
                          .faces = arena_array(arena, count, uint16_t),
                          .precisions = arena_array(arena, count, float)};
    struct arena scratch = {.failed = arena->failed};
    name_faces(&scratch, finest_sites(map), features, &cells);
    if (!scratch.failed)
        elect_faces(&scratch, map, &cells);
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    cells.usual_weights =
        cells_average(arena, map, &cells, reference.means, reference.weights).weights;
    return cells;
}

void cells_code(struct codec *codec, struct cells *cells)
{
    usual_surface_code(codec, &cells->reference);
    codec_value(codec, cells->count);
    codec_value(codec, cells->face_count);
    codec_array(codec, cells->site_faces, cells->reference.count);
    codec_array(codec, cells->faces, cells->count);
    codec_array(codec, cells->usual_weights, cells->count);
    codec_array(codec, cells->precisions, cells->count);
}

struct cell_means cells_average(struct arena *arena, const struct site_map *map,
                                const struct cells *cells, const float *heights,
                                const float *weights)
{
    const struct cell_means out = {
        arena_array(arena, cells->count, float), arena_array(arena, cells->count, float),
        arena_array(arena, cells->count, float), arena_array(arena, cells->count, float)};
    for (size_t s = 0; s < cells->reference.count && !arena->failed; s++) {
        const uint32_t c = cell_of(map, s);
        const float weight = weights[s] * cells->reference.precisions[s];
        if (!(weight > 0) || cells->site_faces[s] != cells->faces[c])
            continue;
        /* West's update of a weighted mean and its squares. */
        const float before = heights[s] - out.heights[c];
        out.freedoms[c] += (float)(out.weights[c] > 0);
        out.weights[c] += weight;
        out.heights[c] += before * weight / out.weights[c];
        out.squares[c] += weight * before * (heights[s] - out.heights[c]);
    }
    return out;
}
