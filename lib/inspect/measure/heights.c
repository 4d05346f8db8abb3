#include "lib/inspect/measure/heights.h"

#include "lib/base/arith.h"
#include "lib/inspect/measure/walls.h"
#include "lib/spatial/ray.h"
#include "lib/spatial/visibility.h"

enum { NEAR_MOST = 256 };

/* Two faces are a feature's walls if their normals are over 102 degrees apart. A square edge has
 * 90, and the flanks of a thread have 120. */
static const double WALLS_COSINE = -0.2;
/* Of 30 degrees. */
static const double SMOOTH_COSINE = 0.87;
/* In spacings: how far from a feature's middle a sample is measured from its top. Further out, the
 * wall may only have moved. */
static const double MIDDLE_REACH = 2;

/* Whether a sample lies in the material, with its nearest surface to the side and not ahead. */
static inline bool lies_between_walls(const struct measurement *m, size_t sample)
{
    return m->residuals[sample] < -m->touch_distance &&
           m->residuals[sample] < -foot_slack(m, sample, -1) - foot_slack(m, sample, 1) &&
           fabs(vec3_dot(vec3_sub(foot_of(m, sample), placed_point(m, sample)),
                         placed_normal(m, sample))) < -M_SQRT1_2 * m->residuals[sample];
}

/* Along the mean of the normals around, since a slant would lead into the wall of a tall pin. The
 * length of that mean falls from 1 as they disagree. */
static struct ray ray_of(const struct measurement *m, size_t sample, double *agreement)
{
    const struct neighbourhood around = scan_nearest(m->scan, sample);
    struct vec3 sum = placed_normal(m, sample);
    for (size_t n = 1; n < around.count; n++)
        sum = vec3_add(sum, placed_normal(m, around.samples[n]));
    *agreement = vec3_length(sum) / SCAN_NEIGHBOURS;
    return (struct ray){placed_point(m, sample), vec3_unit(sum)};
}

/* Whether the scan has surface within `reach` of a ray's point at `length`, and past its middle. */
static bool is_reached(const struct measurement *m, struct ray ray, double length, double reach)
{
    const struct pose back = pose_inverse(&m->placement.pose);
    const struct vec3 end = vec3_step(ray.origin, length, ray.direction);
    const struct vec3 place =
        pose_apply(&back, vec3_add(end, form_displacement(&m->placement.form, end)));
    const struct vec3 direction = pose_turn(&back, ray.direction);
    uint32_t near[NEAR_MOST];
    for (size_t n = grid_within(&m->scan->bundles.grid, place, reach, near, NEAR_MOST); n-- > 0;)
        if (shows_part(m, near[n]) &&
            vec3_dot(vec3_sub(place, m->scan->points[near[n]]), direction) < length / 2)
            return true;
    return false;
}

/* Where a ray in the material leaves it. `site` is NO_INDEX if the scan shows that place. */
struct top {
    double height;
    uint32_t site;
};

static const struct top NO_TOP = {0, NO_INDEX};

/* A ray that slants along a rib or a strut is longer than that is high. So where the same top also
 * stands square over the ray's middle, that gives half the height. A slant `across` is a crest's
 * own. */
static struct top top_of(const struct measurement *m, struct ray up, struct vec3 across,
                         double aside)
{
    const struct ray_hit hit = ray_first_facing(cad_tree(m->nominal), up, 1, INFINITY);
    if (hit.face == NO_INDEX ||
        is_reached(m, up, hit.distance, aside + MIDDLE_REACH * m->scan->spacing))
        return (struct top){hit.face == NO_INDEX ? 0 : hit.distance, NO_INDEX};
    const struct ray upright = {
        vec3_step(up.origin, hit.distance / 2, up.direction),
        vec3_unit(vec3_step(hit.normal, -vec3_dot(hit.normal, across), across))};
    const struct ray_hit over =
        ray_first_facing(cad_tree(m->nominal), upright, 1, hit.distance / 2);
    const bool is_same = over.face != NO_INDEX && vec3_dot(over.normal, hit.normal) > SMOOTH_COSINE;
    const struct vec3 top = vec3_step(up.origin, hit.distance, up.direction);
    return (struct top){is_same ? 2 * over.distance : hit.distance,
                        sites_nearest(finest_sites(m->map), top, hit.normal)};
}

/* A strut of a lattice has no top: it ends in the next strut, which the scan then shows from
 * behind. Returns the width of that gap, along whichever of the two normals slants less; or 0. */
static double gap_ahead(const struct measurement *m, size_t sample, double reach)
{
    const struct scan *scan = m->scan;
    const struct vec3 normal = scan->normals[sample];
    for (size_t step = 1; (double)step * scan->spacing < reach; step++) {
        const struct vec3 ahead =
            vec3_step(scan->points[sample], (double)step * scan->spacing, normal);
        uint32_t near[SCAN_NEIGHBOURS];
        for (size_t n =
                 grid_within(&scan->bundles.grid, ahead, scan->spacing, near, COUNT_OF(near));
             n-- > 0;) {
            const struct vec3 way = vec3_sub(scan->points[near[n]], scan->points[sample]);
            if (vec3_dot(scan->normals[near[n]], normal) < WALL_OPPOSED_COSINE)
                return lesser(vec3_dot(way, normal), -vec3_dot(way, scan->normals[near[n]]));
        }
    }
    return 0;
}

static struct top top_between_walls(const struct measurement *m, size_t sample)
{
    /* The normals disagree on the stub of a thin pin, and also where a rim has frayed. */
    double agreement;
    const struct ray up = ray_of(m, sample, &agreement);
    if (agreement < (m->scan->beside_rim[sample] ? SMOOTH_COSINE : SMOOTH_COSINE / 2))
        return NO_TOP;
    /* A point that lies on some face is not in the material, whichever way its normal looks. */
    if (closest_point(cad_tree(m->nominal), up.origin, m->touch_distance).face != NO_INDEX)
        return NO_TOP;
    const struct vec3 to_wall = vec3_sub(foot_of(m, sample), up.origin);
    const double aside = vec3_length(to_wall), reach = aside + 2 * MIDDLE_REACH * m->scan->spacing;
    /* The way across starts a little higher, so as not to pass under the feature's foot. */
    const struct ray across = {
        vec3_step(up.origin, m->touch_distance, up.direction),
        vec3_unit(vec3_sub(vec3_scale(up.direction, vec3_dot(to_wall, up.direction)), to_wall))};
    const struct ray_hit other = ray_first_hit(cad_tree(m->nominal), across, reach);
    if (other.face == NO_INDEX || vec3_dot(other.normal, to_wall) > WALLS_COSINE * aside ||
        aside + other.distance < m->blur)
        return NO_TOP;
    /* A floor's points stray up to a pixel into a wall. If it is absent, they cross it. */
    if (aside < m->scan->resolution &&
        !is_reached(m, across, other.distance, M_SQRT2 * m->scan->spacing))
        return NO_TOP;
    /* A crest is highest midway between its flanks. */
    const struct ray back = {across.origin, vec3_scale(across.direction, -1)};
    const struct ray_hit own = ray_first_hit(cad_tree(m->nominal), back, reach);
    const double off_middle = (other.distance - (own.face == NO_INDEX ? aside : own.distance)) / 2;
    const struct top top =
        top_of(m, (struct ray){vec3_step(up.origin, off_middle, across.direction), up.direction},
               across.direction, aside);
    const double gap = gap_ahead(m, sample, top.height);
    return gap > 0 ? (struct top){gap, m->sites[sample]} : top;
}

/* The scan shows surface that a body of the nominal stands over, and not that body's top. That
 * proves it absent if it would hide the surface, or if nothing at all of it is shown. */
static struct top top_over_clearance(const struct measurement *m, size_t sample)
{
    double agreement;
    const struct closest_tree *tree = cad_tree(m->nominal);
    const struct ray up = ray_of(m, sample, &agreement);
    const struct closest floor =
        closest_point_facing(tree, up.origin, up.direction, m->near_distance);
    if (floor.face == NO_INDEX ||
        agreement * vec3_dot(floor.normal, up.direction) < SMOOTH_COSINE ||
        m->scan->beside_rim[sample])
        return NO_TOP;
    const struct ray_hit roof =
        ray_first_facing(tree, (struct ray){floor.point, floor.normal}, -1, m->map->clearance);
    if (roof.face == NO_INDEX)
        return NO_TOP;
    struct top top =
        top_of(m, (struct ray){vec3_step(floor.point, roof.distance, floor.normal), floor.normal},
               (struct vec3){0}, 0);
    top.height += roof.distance;
    bool may_be_seen = top.site == NO_INDEX || !m->map->visible[top.site];
    const uint32_t body = model_of(m->nominal)->body_of[m->nominal->mesh.faces[roof.face][0]];
    if (!may_be_seen && m->body_counts[body] > SCAN_NEIGHBOURS)
        visibility_from_outside(tree, &floor.point, &floor.normal, 1, 1, &may_be_seen);
    return may_be_seen ? NO_TOP : top;
}

static uint32_t *count_bodies(struct arena *arena, const struct measurement *m)
{
    const struct combined_model *model = model_of(m->nominal);
    uint32_t *counts = arena_array(arena, model->body_count, uint32_t);
    /* With one body, a few samples say enough. */
    for (size_t s = 0;
         counts && s < m->scan->count && (model->body_count > 1 || *counts <= SCAN_NEIGHBOURS); s++)
        if (m->roles[s] == ROLE_PART && m->sides[s] == SIDE_CLEAR &&
            fabsf(m->residuals[s]) < m->near_distance && !lies_between_walls(m, s))
            counts[model->body_of[m->nominal->mesh.faces[m->faces[s]][0]]]++;
    return counts;
}

void heights_measure(struct arena *arena, struct measurement *m)
{
    m->body_counts = count_bodies(arena, m);
    for (size_t i = 0; i < m->scan->count && m->body_counts && !m->nominal->summary.sheet; i++) {
        if (m->roles[i] != ROLE_PART || m->sites[i] == NO_INDEX || m->scan->rim[i])
            continue;
        const bool between = lies_between_walls(m, i);
        if (!between && !m->map->roofed[m->sites[i]])
            continue;
        const struct top top = between ? top_between_walls(m, i) : top_over_clearance(m, i);
        if (top.site == NO_INDEX || top.height <= -m->residuals[i])
            continue;
        m->deviations[i] = m->residuals[i] = (float)-top.height;
        m->sides[i] = SIDE_UNDER_ABSENT;
        m->tops[i] = top.site;
        /* Under a narrow clearance, the nearest face may have been the absent body's own. */
        if (!between)
            m->sites[i] = sites_nearest(finest_sites(m->map), foot_of(m, i), placed_normal(m, i));
    }
}
