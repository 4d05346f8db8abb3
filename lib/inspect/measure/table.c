#include "lib/inspect/measure/table.h"

#include "lib/base/arith.h"

enum { DRAWN = 2048, SECTORS = 12 };

/* As shares of the part's size. A table reaches at least this far from the part. Its level and the
 * part's lowest point agree to this, since the unseen underside is known only from the form. */
static const double REACH_LEAST = 0.05;
static const double LEVEL_SLACK = 0.003;
/* In units of the scan's resolution: the radius of the fillet that a scanner leaves. */
static const double JUNCTION_RADIUS = 2.5;

struct heights {
    double lowest, highest;
};

/* Of the part as it lies in the scan. The form of an unseen underside is a guess, and so may not
 * push it through a plane that it clears without. */
static struct heights part_heights(const struct measurement *m, const struct plane *plane)
{
    const struct samples cad = model_of(m->nominal)->samples;
    const struct pose *pose = &m->placement.pose;
    const struct plane posed = {.point = pose_apply(pose, plane->point),
                                .normal = pose_turn(pose, plane->normal)};
    struct heights heights = {INFINITY, -INFINITY};
    double rigid = 0;
    for (size_t i = 0; i < cad.count; i++) {
        const struct vec3 shift = form_displacement(&m->placement.form, cad.points[i]);
        const double height = plane_height(&posed, vec3_add(cad.points[i], shift));
        heights =
            (struct heights){lesser(heights.lowest, height), greater(heights.highest, height)};
        rigid = lesser(rigid, plane_height(&posed, cad.points[i]));
    }
    heights.lowest = greater(heights.lowest, rigid);
    return heights;
}

static bool lies_all_around(const struct measurement *m, const struct plane *plane,
                            struct vec3 centre, struct samples off_part)
{
    const struct vec3 u = vec3_perpendicular(plane->normal), v = vec3_cross(plane->normal, u);
    const double reach = REACH_LEAST * m->nominal->size;
    unsigned sectors = 0;
    bool reaches = false;
    for (size_t i = 0; i < off_part.count; i++) {
        if (fabs(plane_height(plane, off_part.points[i])) > m->near_distance)
            continue;
        const struct vec3 arm = vec3_sub(off_part.points[i], centre);
        const double turn = atan2(vec3_dot(arm, u), vec3_dot(arm, v)) / (2 * M_PI) + 0.5;
        sectors |= 1U << (unsigned)(turn * SECTORS) % SECTORS;
        const struct vec3 posed = pose_apply(&m->placement.pose, off_part.points[i]);
        reaches = reaches || closest_point(cad_tree(m->nominal), posed, reach).face == NO_INDEX;
    }
    return reaches && __builtin_popcount(sectors) > SECTORS / 2;
}

static double level_slack(const struct measurement *m)
{
    return greater(LEVEL_SLACK * m->nominal->size, m->touch_distance);
}

static bool hides_all_behind(const struct measurement *m, const struct plane *plane,
                             struct draw drawn)
{
    size_t behind = 0;
    for (size_t i = 0; i < drawn.count; i++)
        behind += plane_height(plane, m->scan->points[drawn.items[i]]) < -m->near_distance;
    return behind < SCAN_NEIGHBOURS;
}

static struct table table_on(const struct measurement *m, struct plane plane, struct draw drawn,
                             struct samples off_part)
{
    const double slack = level_slack(m);
    /* A cloud's table may be inside out by itself. */
    const struct pose back = pose_inverse(&m->placement.pose);
    const struct vec3 centre = pose_apply(&back, m->nominal->axes.center);
    if (m->scan->is_cloud && plane_height(&plane, centre) < 0)
        plane.normal = vec3_scale(plane.normal, -1);
    const struct heights part = part_heights(m, &plane);
    /* A flat sheet that is too large all round has its surplus level with its face. */
    const bool carries = part.highest > slack && lies_all_around(m, &plane, centre, off_part);
    const bool cuts = part.lowest <= -slack;
    struct table table = {carries && !cuts, carries && cuts && hides_all_behind(m, &plane, drawn),
                          plane,
                          .band = greater(PLANE_BAND_SCATTERS * plane.scatter, m->touch_distance)};
    /* A gap under the part means blocks, except that a scanned nominal lacks its underside. */
    if (part.lowest > m->near_distance && !nominal_is_scanned(m->nominal)) {
        table.floor.point = vec3_step(plane.point, part.lowest, plane.normal);
        table.band = greater(table.band, slack);
    }
    return table;
}

static struct table find_table(struct arena *arena, const struct measurement *m, struct draw drawn)
{
    drawn.count = fewer(drawn.count, DRAWN);
    struct samples rest = draw_samples(arena, m->scan, drawn);
    if (arena->failed)
        return (struct table){0};
    struct fit_surface cad = model_of(m->nominal)->target.cad;
    cad.threads = m->threads;
    rest = icp_select(&cad, rest, &m->placement, m->near_distance, false);
    struct plane planes[PLANES_MOST];
    for (size_t p = 0, count = planes_find(arena, rest, m->near_distance, planes); p < count; p++) {
        const struct table table = table_on(m, planes[p], drawn, rest);
        if (table.found || table.is_bed)
            return table;
    }
    return (struct table){0};
}

struct table table_leave_out(struct arena *arena, struct measurement *m, struct draw drawn)
{
    struct table table = find_table(arena, m, drawn);
    const struct scan *scan = m->scan;
    for (size_t s = 0; table.found && s < scan->count; s++) {
        const double height = plane_height(&table.floor, scan->points[s]);
        const bool is_underside =
            height > -table.band &&
            vec3_dot(scan->normals[s], table.floor.normal) < FACING_DOWN_COSINE;
        if (is_measured(m, s) && height < table.band && !is_underside)
            measurement_drop(m, s, ROLE_SURROUNDINGS);
    }
    return table;
}

void table_mark_junction(const struct table *table, struct measurement *m)
{
    const double radius = JUNCTION_RADIUS * m->scan->resolution;
    for (size_t s = 0; table->found && s < m->scan->count; s++) {
        if (m->roles[s] != ROLE_PART && m->roles[s] != ROLE_UNEXPLAINED)
            continue;
        const double height = plane_height(&table->floor, m->scan->points[s]);
        /* The top of a thin part is low too, but it faces up on the nominal as well. */
        const struct vec3 up = pose_turn(&m->placement.pose, table->floor.normal);
        /* The scanner also spans an overhang that leaves no room for the fillet. Further out, as
         * under a hole, the table is still rougher than in the open. */
        const double reach = greater(lesser(2 * radius - m->residuals[s], radius), table->band);
        if (height >= table->band + reach)
            continue;
        /* A cloud may show the top of a block inside out, which then passed for an underside. */
        if (m->residuals[s] > m->near_distance + 2 * radius)
            measurement_drop(m, s, ROLE_SURROUNDINGS);
        else if (vec3_dot(foot_normal(m, s), up) < -FACING_DOWN_COSINE)
            m->roles[s] = ROLE_JUNCTION;
    }
}

void table_doubt_the_bed(const struct table *table, const struct measurement *m,
                         const struct settings *settings, struct statement *seen)
{
    const struct samples cad = model_of(m->nominal)->samples;
    const struct pose back = pose_inverse(&m->placement.pose);
    double depth = level_slack(m);
    const struct vec3 *deepest = NULL;
    for (size_t i = 0; table->is_bed && i < cad.count; i++) {
        const double own = -plane_height(&table->floor, pose_apply(&back, cad.points[i]));
        if (own > depth && settings_inspects(settings, cad.points[i]))
            depth = own, deepest = &cad.points[i];
    }
    if (deepest)
        testify(seen, CAUSE_GAP,
                "the CAD model reaches %.2g mm below the table at (%.1f, %.1f, %.1f), so the part "
                "is short there, unless it lies in a nest or on an uneven or soft mat",
                depth, deepest->x, deepest->y, deepest->z);
}
