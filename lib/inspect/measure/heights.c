#include "lib/inspect/measure/heights.h"

#include "lib/base/arith.h"
#include "lib/inspect/measure/walls.h"
#include "lib/spatial/ray.h"
#include "lib/spatial/visibility.h"

/* Two faces are a feature's walls if their normals are over 102 degrees apart. A square edge has
 * 90, and the flanks of a thread have 120. */
static const double WALLS_COSINE = -0.2;
/* Of 30 degrees. */
static const double SMOOTH_COSINE = 0.87;
/* In spacings: the narrowest feature that a scan is sure to show, and how far from its middle a
 * sample is measured from its top. Further out, the wall may only have moved. */
static const double WIDTH_LEAST = 2;

struct survey_of_tops {
    const struct measurement *m;
    bool *shown;           /* for each site */
    uint32_t *body_counts; /* for each body of the nominal, the samples that show it */
};

/* Whether a sample lies in the material, with its nearest surface to the side and not ahead. */
static bool lies_between_walls(const struct measurement *m, size_t sample)
{
    return m->residuals[sample] < -m->touch_distance &&
           fabs(vec3_dot(vec3_sub(foot_of(m, sample), placed_point(m, sample)),
                         placed_normal(m, sample))) < -M_SQRT1_2 * m->residuals[sample];
}

/* Along the mean of the normals around, since a slant would lead into the wall of a tall pin. It
 * has no direction in a mesher's tangle, where the normals disagree. */
static struct ray ray_of(const struct measurement *m, size_t sample)
{
    const struct neighbourhood around = scan_nearest(m->scan, sample);
    struct vec3 sum = placed_normal(m, sample);
    for (size_t n = 1; n < around.count; n++)
        sum = vec3_add(sum, placed_normal(m, around.samples[n]));
    return (struct ray){placed_point(m, sample), vec3_length(sum) > SMOOTH_COSINE * SCAN_NEIGHBOURS
                                                     ? vec3_unit(sum)
                                                     : (struct vec3){0}};
}

static bool shows_top(const struct survey_of_tops *s, uint32_t site)
{
    const struct sites *sites = finest_sites(s->m->map);
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++)
        if (sites->weights[at] > 0 && s->shown[sites->near[at]])
            return true;
    return false;
}

/* Where a ray in the material leaves it. `site` is NO_INDEX if the scan shows that place. */
struct top {
    double height;
    uint32_t site;
};

static const struct top NO_TOP = {0, NO_INDEX};

static struct top top_of(const struct survey_of_tops *s, struct ray ray)
{
    const struct ray_hit hit = ray_first_facing(cad_tree(s->m->nominal), ray, 1, INFINITY);
    if (hit.face == NO_INDEX)
        return NO_TOP;
    const uint32_t site = sites_nearest(
        finest_sites(s->m->map), vec3_step(ray.origin, hit.distance, ray.direction), hit.normal);
    return (struct top){hit.distance, site == NO_INDEX || shows_top(s, site) ? NO_INDEX : site};
}

/* A strut of a lattice has no top: it ends in the next strut, which the scan then shows from
 * behind. Returns how far ahead that is, or 0. */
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
             n-- > 0;)
            if (vec3_dot(scan->normals[near[n]], normal) < WALL_OPPOSED_COSINE)
                return vec3_dot(vec3_sub(scan->points[near[n]], scan->points[sample]), normal);
    }
    return 0;
}

static struct top top_between_walls(const struct survey_of_tops *s, size_t sample)
{
    const struct measurement *m = s->m;
    const struct ray up = ray_of(m, sample);
    if (vec3_length(up.direction) == 0)
        return NO_TOP;
    const struct vec3 to_wall = vec3_sub(foot_of(m, sample), up.origin);
    const double aside = vec3_length(to_wall), least = WIDTH_LEAST * m->scan->spacing;
    /* The way across starts a little higher, so as not to pass under the feature's foot. */
    const struct ray across = {
        vec3_step(up.origin, m->touch_distance, up.direction),
        vec3_unit(vec3_sub(vec3_scale(up.direction, vec3_dot(to_wall, up.direction)), to_wall))};
    const struct ray_hit other = ray_first_hit(cad_tree(m->nominal), across, aside + 2 * least);
    if (other.face == NO_INDEX || vec3_dot(other.normal, to_wall) > WALLS_COSINE * aside ||
        aside + other.distance < greater(least, m->blur))
        return NO_TOP;
    /* A crest is highest midway between its flanks. */
    const struct ray back = {across.origin, vec3_scale(across.direction, -1)};
    const struct ray_hit own = ray_first_hit(cad_tree(m->nominal), back, aside + 2 * least);
    const double off_middle = (other.distance - (own.face == NO_INDEX ? aside : own.distance)) / 2;
    const struct top top =
        top_of(s, (struct ray){vec3_step(up.origin, off_middle, across.direction), up.direction});
    const double gap = gap_ahead(m, sample, top.height);
    return gap > 0 ? (struct top){gap, m->sites[sample]} : top;
}

/* The scan shows surface that a body of the nominal stands over, and not that body's top. That
 * proves it absent if it would hide the surface, or if nothing at all of it is shown. */
static struct top top_over_clearance(const struct survey_of_tops *s, size_t sample)
{
    const struct measurement *m = s->m;
    const struct closest_tree *tree = cad_tree(m->nominal);
    const struct ray up = ray_of(m, sample);
    const struct closest floor =
        closest_point_facing(tree, up.origin, up.direction, m->near_distance);
    if (floor.face == NO_INDEX || vec3_dot(floor.normal, up.direction) < SMOOTH_COSINE ||
        m->scan->beside_rim[sample])
        return NO_TOP;
    const struct ray_hit roof =
        ray_first_facing(tree, (struct ray){floor.point, floor.normal}, -1, m->map->clearance);
    if (roof.face == NO_INDEX)
        return NO_TOP;
    struct top top =
        top_of(s, (struct ray){vec3_step(floor.point, roof.distance, floor.normal), floor.normal});
    top.height += roof.distance;
    bool may_be_seen = top.site == NO_INDEX || !m->map->visible[top.site];
    const uint32_t body = model_of(m->nominal)->body_of[m->nominal->mesh.faces[roof.face][0]];
    if (!may_be_seen && s->body_counts[body] > SCAN_NEIGHBOURS)
        visibility_from_outside(tree, &floor.point, &floor.normal, 1, 1, &may_be_seen);
    return may_be_seen ? NO_TOP : top;
}

static void survey_tops(struct arena *arena, struct survey_of_tops *s)
{
    const struct measurement *m = s->m;
    const struct combined_model *model = model_of(m->nominal);
    s->shown = arena_array(arena, finest_sites(m->map)->samples.count, bool);
    s->body_counts = arena_array(arena, model->body_count, uint32_t);
    for (size_t i = 0; i < m->scan->count && !arena->failed; i++) {
        if (!shows_part(m, i) || m->sites[i] == NO_INDEX || m->sides[i] == SIDE_IN_DOUBT ||
            lies_between_walls(m, i))
            continue;
        s->shown[m->sites[i]] = true;
        s->body_counts[model->body_of[m->nominal->mesh.faces[m->faces[i]][0]]]++;
    }
}

void heights_measure(struct arena *arena, struct measurement *m)
{
    struct survey_of_tops s = {.m = m};
    for (size_t i = 0; i < m->scan->count && !m->nominal->summary.sheet; i++) {
        if (m->roles[i] != ROLE_PART || m->sites[i] == NO_INDEX || m->scan->rim[i])
            continue;
        const bool between = lies_between_walls(m, i);
        if (!between && !m->map->roofed[m->sites[i]])
            continue;
        if (!s.shown)
            survey_tops(arena, &s);
        if (arena->failed)
            return;
        const struct top top = between ? top_between_walls(&s, i) : top_over_clearance(&s, i);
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
