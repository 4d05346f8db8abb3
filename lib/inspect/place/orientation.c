#include "lib/inspect/place/orientation.h"

#include "lib/base/arith.h"
#include "lib/inspect/measure/filter.h"
#include "lib/inspect/place/turns.h"

enum { FAULTS_MOST = 48, DEPARTURE_SITES = 1024 };

/* The evidence is weighed as so many independent observations of each kind. */
static const double MARK_OBSERVATIONS = 400;
static const double FORM_OBSERVATIONS = 20;
static const double VIEW_OBSERVATIONS = 40;
/* In noise deviations: a difference beyond this is a defect, and says no more than that. */
static const double DIFFERENCE_MOST = 3;
/* A part keeps its usual attitude unless its marks fit a third worse in that: 200 log(4 / 3). */
static const double ATTITUDE_EVIDENCE = 58;
/* Marks that fit a sixth worse rule a turn out. Chance gives an unmarked part a third of this. */
static const double TURN_EVIDENCE = 30;
/* Radians: how far a line's guides let a part tilt. */
static const double ATTITUDE_SLACK = 0.1;

struct orientation_guide orientation_guide_make(struct arena *arena, const struct site_map *map)
{
    const size_t count = map->pyramid.levels[map->mark_level].samples.count;
    return (struct orientation_guide){count, .cells = arena_array(arena, count, struct guide_cell)};
}

void orientation_guide_add(struct arena *arena, struct orientation_guide *guide,
                           const struct site_values *values, float weight)
{
    const struct site_map *map = values->map;
    const bool *covered =
        arena->failed ? NULL : sites_mostly(arena, map, values->covered, map->mark_level);
    if (!covered)
        return;
    guide->parts += weight;
    for (size_t row = 0; row < 3; row++)
        guide->attitude[row] = vec3_step(guide->attitude[row], weight, values->pose.rows[row]);
    for (uint32_t s = 0; s < finest_sites(map)->samples.count; s++) {
        struct guide_cell *cell =
            &guide->cells[site_ancestor(&map->pyramid, 0, s, map->mark_level)];
        cell->height += weight * values->weights[s] * values->means[s];
        cell->count += weight * values->weights[s];
    }
    for (size_t c = 0; c < guide->cell_count; c++) {
        if (covered[c]) {
            guide->cells[c].form +=
                weight *
                (float)form_at_site(&values->form, &map->pyramid.levels[map->mark_level], c);
            guide->cells[c].seen += weight;
        }
    }
}

void orientation_guide_code(struct codec *codec, struct orientation_guide *guide)
{
    codec_value(codec, guide->parts);
    for (size_t row = 0; row < 3; row++)
        codec_vec3(codec, &guide->attitude[row]);
    codec_structs(codec, guide->cells, guide->cell_count);
    for (size_t c = 0; c < guide->cell_count; c++) {
        codec_value(codec, guide->cells[c].height);
        codec_value(codec, guide->cells[c].count);
        codec_value(codec, guide->cells[c].form);
        codec_value(codec, guide->cells[c].seen);
    }
}

/* The least difference between two turns that the fit would have noticed. A nominal from scans that
 * lay either way round is only nearly symmetric, by much less than each of them departs from it. */
static double least_noticed(const struct nominal *nominal, const struct site_values *values)
{
    const struct sites *sites = finest_sites(values->map);
    double squares = 0, count = 0;
    for (size_t s = 0; nominal_is_scanned(nominal) && s < sites->samples.count;
         s += 1 + sites->samples.count / DEPARTURE_SITES) {
        if (values->weights[s] > 0) {
            squares += square(values->means[s] + form_at_site(&values->form, sites, s));
            count++;
        }
    }
    return greater(values->noise, count > 0 ? sqrt(squares / count) : 0) / 2;
}

/* The negative log-likelihood, up to a constant, of the scan's marks, form and view under the
 * guide. `turn` moves the cells; NULL leaves them. */
static double mismatch(const struct orientation_guide *guide, const struct orientation_guide *own,
                       const struct sites *cells, const struct pose *turn, double noise)
{
    double marks = 0, form = 0, view = 0, compared = 0, shown = 0;
    for (uint32_t c = 0; c < own->cell_count; c++) {
        const struct guide_cell *mine = &own->cells[c];
        if (mine->count == 0 || mine->seen == 0)
            continue;
        const uint32_t image =
            turn ? sites_nearest(cells, pose_apply(turn, cells->samples.points[c]),
                                 pose_turn(turn, cells->samples.normals[c]))
                 : c;
        if (image == NO_INDEX)
            continue;
        const struct guide_cell *usual = &guide->cells[image];
        shown++;
        view += 1 - usual->seen / guide->parts;
        if (usual->count < 1 || usual->seen < 1)
            continue;
        compared++;
        marks += lesser(square(mine->height / mine->count - usual->height / usual->count),
                        square(DIFFERENCE_MOST * noise));
        form += square(mine->form - usual->form / usual->seen);
    }
    if (compared == 0)
        return INFINITY;
    const double floor = square(noise / 100);
    return MARK_OBSERVATIONS / 2 * log(marks / compared + floor) +
           FORM_OBSERVATIONS / 2 * log(form / compared + floor) + VIEW_OBSERVATIONS * view / shown;
}

/* What a pose gains by being the usual one. The mean of rotations is one itself only if they all
 * agree, and the product of two that differ by an angle a has the trace 3 - a^2. */
static double familiarity(const struct orientation_guide *guide, struct pose pose)
{
    double trace = 0, squares = 0;
    for (size_t row = 0; row < 3; row++) {
        trace += vec3_dot(guide->attitude[row], pose.rows[row]);
        squares += vec3_dot(guide->attitude[row], guide->attitude[row]);
    }
    const double agreement = squares / (3 * square(guide->parts));
    return trace > sqrt(squares / 3) * (3 - square(ATTITUDE_SLACK))
               ? ATTITUDE_EVIDENCE * square(agreement)
               : 0;
}

const struct pose *orientation_choose(struct arena *arena, const struct nominal *nominal,
                                      const struct orientation_guide *guide,
                                      const struct site_values *values)
{
    const struct symmetries *symmetries = &model_of(nominal)->target.symmetries;
    const struct sites *cells = &values->map->pyramid.levels[values->map->mark_level];
    struct orientation_guide own = {0};
    const struct pose *best = NULL;
    const double noticed = least_noticed(nominal, values);
    double least = INFINITY;
    for (size_t s = 0; s < symmetries->count && guide->parts > 0; s++) {
        if (symmetries->list[s].scatter >= noticed ||
            !turn_is_unseen(&symmetries->list[s], model_of(nominal)->samples, values))
            continue;
        if (!own.cells) {
            own = orientation_guide_make(arena, values->map);
            orientation_guide_add(arena, &own, values, 1);
            if (arena->failed)
                return NULL;
            least = mismatch(guide, &own, cells, NULL, values->noise) -
                    familiarity(guide, values->pose);
        }
        const double cost = mismatch(guide, &own, cells, &symmetries->list[s].turn, values->noise) -
                            familiarity(guide, pose_then(&values->pose, &symmetries->list[s].turn));
        if (cost < least) {
            least = cost;
            best = &symmetries->list[s].turn;
        }
    }
    return best;
}

struct turns orientation_left_open(struct arena *arena, const struct orientation_guide *guide,
                                   const struct site_values *values, struct turns turns)
{
    const struct sites *cells = &values->map->pyramid.levels[values->map->mark_level];
    struct orientation_guide own = orientation_guide_make(arena, values->map);
    orientation_guide_add(arena, &own, values, 1);
    if (arena->failed)
        return turns;
    const double most = mismatch(guide, &own, cells, NULL, values->noise) + TURN_EVIDENCE;
    struct turns open = {0, turns.list};
    for (size_t t = 0; t < turns.count; t++)
        if (mismatch(guide, &own, cells, &turns.list[t], values->noise) <= most)
            open.list[open.count++] = turns.list[t];
    return open;
}

bool *orientation_usual_view(struct arena *arena, const struct orientation_guide *guide,
                             const struct site_map *map)
{
    const size_t count = finest_sites(map)->samples.count;
    bool *seen = arena_array(arena, count, bool);
    for (uint32_t s = 0; seen && s < count; s++)
        seen[s] = 2 * guide->cells[site_ancestor(&map->pyramid, 0, s, map->mark_level)].seen >
                  guide->parts;
    return seen;
}

static struct closest surface_at(const struct measurement *m, struct vec3 point)
{
    return closest_point(cad_tree(m->nominal), point, m->touch_distance);
}

static bool shows_surface_at(const struct measurement *m, const struct site_values *values,
                             struct vec3 point)
{
    const struct closest hit = surface_at(m, point);
    const uint32_t site = hit.face == NO_INDEX
                              ? NO_INDEX
                              : sites_nearest(finest_sites(m->map), hit.point, hit.normal);
    return site != NO_INDEX && values->covered[site];
}

/* A turn mends a fault if it takes it onto the surface, and brings no other sample to its place. */
const struct pose *orientation_by_faults(const struct measurement *m,
                                         const struct site_values *values)
{
    const struct symmetries *symmetries = &model_of(m->nominal)->target.symmetries;
    const struct filter filter = {m, m->residuals, FILTER_USUAL};
    const double off = 2 * m->touch_distance;
    struct vec3 faults[FAULTS_MOST];
    size_t count = 0, most = SCAN_NEIGHBOURS / 2;
    for (size_t s = 0; symmetries->count > 0 && s < m->scan->count && count < FAULTS_MOST; s++)
        if (fabsf(m->residuals[s]) > off && m->roles[s] == ROLE_PART &&
            filter_reach(&filter, s, copysign(1, m->residuals[s]), off) > off)
            faults[count++] = placed_point(m, s);
    const struct pose *best = NULL;
    for (const struct symmetry *s = symmetries->list; s < &symmetries->list[symmetries->count];
         s++) {
        const struct pose back = pose_inverse(&s->turn);
        size_t mended = 0;
        for (size_t i = 0; i < count; i++)
            mended += surface_at(m, pose_apply(&s->turn, faults[i])).face != NO_INDEX &&
                      !shows_surface_at(m, values, pose_apply(&back, faults[i]));
        if (mended >= most) {
            most = mended + 1;
            best = &s->turn;
        }
    }
    return best;
}

double orientation_misfit(const struct measurement *m)
{
    double sum = 0;
    for (size_t s = 0; s < m->scan->count; s++)
        if (shows_part(m, s))
            sum += clamp(fabsf(m->residuals[s]), m->touch_distance, m->near_distance) -
                   m->touch_distance;
    return sum;
}
