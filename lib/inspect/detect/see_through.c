#include "lib/inspect/detect/see_through.h"

#include "lib/spatial/grid.h"
#include "lib/spatial/ray.h"

/* Of 60 degrees: a steeper face is a wall, and hides no table. */
static const double TOP_COSINE = 0.5;
/* In spacings of the scan: the table's samples are looked for this far around a place. */
static const double REACH = 1.5;
/* In squared reaches: the least area that counts. */
static const double AREA_LEAST = 4;

/* Whether the site is the top of the part, and lies further inside its outline than the reach. */
static bool roofs_the_table(const struct measurement *m, const struct plane *floor,
                            struct vec3 site, double reach)
{
    const struct closest_tree *tree = cad_tree(m->nominal);
    const struct vec3 up = floor->normal, u = vec3_perpendicular(up), v = vec3_cross(up, u);
    const struct vec3 under = vec3_step(site, -plane_height(floor, site), up);
    bool roofs =
        !ray_is_blocked(tree, (struct ray){vec3_step(site, m->touch_distance, up), up}, INFINITY);
    for (int side = 0; side < 4 && roofs; side++)
        roofs = ray_is_blocked(
            tree, (struct ray){vec3_step(under, (side % 2 ? 2 : -2) * reach, side / 2 ? u : v), up},
            INFINITY);
    return roofs;
}

/* The sites that the scan lacks, and the places under them in the scan's frame. */
struct lacking {
    size_t count;
    uint32_t *sites;
    struct vec3 *places;
};

static struct lacking find_lacking(struct arena *arena, const struct examination *e,
                                   const struct table *table, double reach)
{
    const struct measurement *m = e->measurement;
    const struct samples sites = finest_sites(m->map)->samples;
    const bool *expected = e->learned ? e->learned->coverage.usually : e->inspected;
    const struct pose *pose = &m->placement.pose, back = pose_inverse(pose);
    const struct plane floor = {.point = pose_apply(pose, table->floor.point),
                                .normal = pose_turn(pose, table->floor.normal)};
    struct lacking lacking = {0, arena_array(arena, sites.count, uint32_t),
                              arena_array(arena, sites.count, struct vec3)};
    for (uint32_t s = 0; s < sites.count && !arena->failed; s++) {
        const double height = plane_height(&floor, sites.points[s]);
        if (!expected[s] || e->values->covered[s] || height < 2 * table->band ||
            vec3_dot(sites.normals[s], floor.normal) < TOP_COSINE ||
            !roofs_the_table(m, &floor, sites.points[s], reach))
            continue;
        lacking.sites[lacking.count] = s;
        lacking.places[lacking.count++] =
            pose_apply(&back, vec3_step(sites.points[s], -height, floor.normal));
    }
    return lacking;
}

/* Marks each place that has a sample of the table in its own cell. */
static bool *find_bare(struct arena *arena, const struct measurement *m, const struct table *table,
                       struct lacking lacking, double reach)
{
    const struct grid grid = grid_make(arena, lacking.places, lacking.count, reach);
    bool *is_bare = arena_array(arena, lacking.count, bool);
    for (size_t s = 0; s < m->scan->count && !arena->failed; s++) {
        if (m->roles[s] != ROLE_SURROUNDINGS)
            continue;
        const double height = plane_height(&table->floor, m->scan->points[s]);
        const uint32_t *members;
        const size_t count = grid_cell_members(
            &grid, vec3_step(m->scan->points[s], -height, table->floor.normal), &members);
        for (size_t i = 0; i < count; i++)
            is_bare[members[i]] |= height < table->band;
    }
    return is_bare;
}

void examine_what_is_seen_through(struct examination *e, const struct table *table,
                                  struct statement *seen)
{
    if (!table->found)
        return;
    const struct measurement *m = e->measurement;
    const struct sites *sites = finest_sites(m->map);
    const double reach = REACH * m->scan->spacing;
    const struct lacking lacking = find_lacking(e->arena, e, table, reach);
    const bool *is_bare = lacking.count > 0 ? find_bare(e->arena, m, table, lacking, reach) : NULL;
    double area = 0;
    struct vec3 middle = {0}, place = {INFINITY, 0, 0};
    for (size_t i = 0; i < lacking.count && !e->arena->failed; i++) {
        const double own = is_bare[i] ? sites->areas[lacking.sites[i]] : 0;
        if (own > 0)
            middle = vec3_step(middle, own / (area += own),
                               vec3_sub(sites->samples.points[lacking.sites[i]], middle));
    }
    if (area < AREA_LEAST * square(reach))
        return;
    for (size_t i = 0; i < lacking.count; i++) {
        const struct vec3 point = sites->samples.points[lacking.sites[i]];
        if (is_bare[i] && vec3_distance(point, middle) < vec3_distance(place, middle))
            place = point;
    }
    testify(seen, CAUSE_SEEN_THROUGH,
            "the scan shows the table where the part should be, around (%.1f, %.1f, %.1f)", place.x,
            place.y, place.z);
    /* A baseline lists the gap by itself. */
    if (!e->learned)
        regions_add_near(&e->regions,
                         (struct region){REGION_MISSING, FEATURE_GAP, .peak_mm = NAN,
                                         .area_mm2 = area, .score = NAN, .cad_position = place,
                                         .outline = {1, sqrt(area / M_PI), {place}}});
}
