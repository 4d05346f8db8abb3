#include "tests/unit/support/hunt.h"

#include "lib/spatial/closest.h"

#include <stdio.h>
#include <string.h>

enum { BORES = 2, FEATURES = 3, FREE_SPOT = BORES + FEATURES, SPOTS };

enum flaw {
    FLAW_COARSE,
    FLAW_CUT_EDGES,
    FLAW_LOST_FACES,
    FLAW_STICKER,
    FLAW_END_UNSEEN,
    FLAW_UNDERSIDE_UNSEEN,
    FLAW_TABLE,
    FLAW_CLOUD,
    FLAW_REPEATED_POINTS,
    FLAWS
};

static const char *const FLAW_NAMES[FLAWS] = {"coarse",  "cut edges",  "lost faces",
                                              "sticker", "end unseen", "underside unseen",
                                              "table",   "cloud",      "repeated points"};
static const char *const FAULT_NAMES[] = {"dent",
                                          "bump",
                                          "bump at an edge",
                                          "bump at the rim",
                                          "absent feature",
                                          "short feature",
                                          "slug",
                                          "wide bore",
                                          "good"};

static const double FLAW_CHANCE = 0.35;
/* No view reaches lower down the sides of a part that stands on something. */
static const double LOWEST_SEEN = 0.4;

static double between(struct random *random, double low, double high)
{
    return low + (high - low) * random_uniform(random);
}

struct design {
    double length, width, top, wall_height;
    /* The bores come first. A feature's radius is half the width of a rib, and a height of 0 leaves
     * it out. */
    struct spot {
        struct outline_corner circle;
        double height;
        bool is_rib;
    } spots[SPOTS];
};

static struct design design_of(uint64_t solid)
{
    struct random random = {random_mix(solid)};
    struct design d = {0};
    d.length = between(&random, 46, 58);
    d.width = between(&random, 28, 34);
    d.top = between(&random, 4, 8);
    d.wall_height = between(&random, 6, 12);
    const size_t first = random_below(&random, SPOTS);
    for (size_t i = 0; i < SPOTS; i++) {
        const size_t cell = (first + i) % SPOTS, column = cell / 2;
        struct spot *spot = &d.spots[i];
        spot->circle.x = d.length * (0.3 + 0.27 * (double)column) + between(&random, -1, 1);
        spot->circle.y = d.width * (cell % 2 ? 0.27 : 0.73) + between(&random, -1, 1);
        spot->circle.radius = i < BORES ? between(&random, 2, 3.5) : between(&random, 1.2, 2.6);
        spot->height = i == FREE_SPOT ? 0 : between(&random, 1.5, 5);
        spot->is_rib = i != FREE_SPOT && i % 2 == solid % 2;
    }
    return d;
}

static struct mesh part_to(const struct design *d)
{
    struct terraces t = {0};
    const size_t plate = DRAW_POLYGON(&t, 0, d->top, {0, 0, 0}, {d->length, 0, 0},
                                      {d->length, d->width, 0}, {0, d->width, 0});
    DRAW_POLYGON(&t, plate, d->top + d->wall_height, {2, 2, 0}, {6, 2, 0}, {6, 0.7 * d->width, 0},
                 {2, 0.7 * d->width, 0});
    for (size_t i = 0; i < SPOTS; i++) {
        const struct outline_corner c = d->spots[i].circle;
        const double top = d->top + d->spots[i].height;
        if (i < BORES)
            terrace_circle(&t, plate, 0, c);
        else if (top > d->top && d->spots[i].is_rib)
            DRAW_POLYGON(&t, plate, top, {c.x - c.radius, c.y - 4, 0}, {c.x + c.radius, c.y - 4, 0},
                         {c.x + c.radius, c.y + 4, 0}, {c.x - c.radius, c.y + 4, 0});
        else if (top > d->top)
            terrace_circle(&t, plate, top, c);
    }
    return part_of(&t);
}

struct mesh hunt_cad(uint64_t solid)
{
    const struct design design = design_of(solid);
    return part_to(&design);
}

struct mesh scan_losing(struct mesh scan, double share, struct random *random)
{
    size_t kept = 0;
    for (size_t f = 0; f < scan.face_count; f++)
        if (random_uniform(random) >= share)
            memmove(scan.faces[kept++], scan.faces[f], sizeof *scan.faces);
    scan.face_count = kept;
    return scan;
}

static struct mesh scan_pierced(struct mesh scan, struct vec3 place, double radius)
{
    size_t kept = 0;
    for (size_t f = 0; f < scan.face_count; f++) {
        bool is_clear = true;
        for (size_t k = 0; k < 3; k++)
            is_clear &= vec3_distance(scan.vertices[scan.faces[f][k]], place) > radius;
        if (is_clear)
            memmove(scan.faces[kept++], scan.faces[f], sizeof *scan.faces);
    }
    scan.face_count = kept;
    return scan;
}

/* A scanner's points do not fall on the edges, so its faces cut across them. */
static void cut_edges(struct mesh *scan, const struct closest_tree *part, double spacing,
                      struct random *random)
{
    for (struct vec3 *p = scan->vertices; p < &scan->vertices[scan->vertex_count]; p++) {
        const struct closest hit = closest_point(part, *p, INFINITY);
        const struct vec3 inside = vec3_step(*p, -spacing / 3, hit.normal);
        *p = closest_point(part, vec3_add(inside, random_vec3(random, spacing / 16)), INFINITY)
                 .point;
    }
}

/* Moves the surface around a place along its normal there, as far as it faces that way. */
static void raise_bell(struct mesh *scan, const struct closest_tree *part, struct closest centre,
                       double peak, double radius)
{
    for (struct vec3 *p = scan->vertices; p < &scan->vertices[scan->vertex_count]; p++) {
        const double share = vec3_distance(*p, centre.point) / radius;
        if (share >= 1)
            continue;
        const struct closest own = closest_point_facing(part, *p, centre.normal, 1e-3);
        if (own.face != NO_INDEX && vec3_dot(own.normal, centre.normal) > 0.5)
            *p = vec3_step(*p, peak * square(cos(M_PI_2 * share)), centre.normal);
    }
}

/* One scan in the making. The flaws gather at `focus`, where the fault is. */
struct trial {
    struct design design;
    enum hunt_fault fault;
    bool flaws[FLAWS];
    double spacing, depth;
    struct vec3 focus;
    struct random random;
};

static struct vec3 on_plate(const struct design *d, const struct spot *spot, double aside)
{
    return (struct vec3){spot->circle.x + aside, spot->circle.y, d->top};
}

/* Changes the design, for the faults that do, and returns where the fault lies. */
static struct vec3 plant_fault(struct trial *t)
{
    struct design *d = &t->design;
    struct spot *feature = &d->spots[BORES + random_below(&t->random, FEATURES)];
    const double aside = between(&t->random, 0, 2), share = between(&t->random, 0.2, 0.8);
    switch (t->fault) {
    case HUNT_ABSENT_FEATURE:
    case HUNT_SHORT_FEATURE:
        feature->height *= t->fault == HUNT_SHORT_FEATURE ? 0.4 : 0;
        return vec3_step(on_plate(d, feature, 0), feature->height, UP);
    case HUNT_SLUG:
        d->spots[FREE_SPOT].height = t->depth;
        return on_plate(d, &d->spots[FREE_SPOT], 0);
    case HUNT_WIDE_BORE:
        d->spots[0].circle.radius += t->depth;
        return on_plate(d, &d->spots[0], d->spots[0].circle.radius);
    case HUNT_BUMP_AT_EDGE:
        return (struct vec3){share * d->length, d->width - aside - 0.1, d->top};
    case HUNT_BUMP_AT_RIM:
        return (struct vec3){0.9 * d->length - aside, d->width / 2, d->top};
    default:
        return (struct vec3){NAN, NAN, NAN};
    }
}

static struct vec3 any_place(const struct mesh *scan, struct random *random)
{
    for (;;) {
        const struct vec3 place = scan->vertices[random_below(random, scan->vertex_count)];
        if (place.z > 1.5)
            return place;
    }
}

static struct mesh scan_as_made(struct trial *t)
{
    t->focus = plant_fault(t);
    struct arena arena = {0};
    struct mesh part = part_to(&t->design);
    const struct closest_tree tree = closest_tree_make(&arena, &part);
    assert_false(arena.failed);
    struct mesh scan = scan_exactly(part_to(&t->design), t->spacing, random_next(&t->random));
    if (t->flaws[FLAW_CUT_EDGES])
        cut_edges(&scan, &tree, t->spacing, &t->random);
    if (isnan(t->focus.x))
        t->focus = any_place(&scan, &t->random);
    if (t->fault <= HUNT_BUMP_AT_RIM)
        raise_bell(&scan, &tree, closest_point(&tree, t->focus, INFINITY),
                   t->fault == HUNT_DENT ? -t->depth : t->depth, between(&t->random, 3.5, 6));
    arena_free(&arena);
    mesh_free(&part);
    return scan;
}

static struct mesh with_gaps(struct trial *t, struct mesh scan)
{
    struct box seen = {{-99, -99, -99}, {99, 99, 99}};
    if (t->flaws[FLAW_LOST_FACES])
        scan = scan_losing(scan, 0.02, &t->random);
    if (t->flaws[FLAW_STICKER]) {
        const struct vec3 way = vec3_unit(random_vec3(&t->random, 1));
        scan = scan_pierced(scan, vec3_step(t->focus, between(&t->random, 0, 3), way), 2);
    }
    if (t->flaws[FLAW_END_UNSEEN])
        seen.high.x = greater(t->focus.x, 0.85 * t->design.length) + between(&t->random, 0, 2);
    if (t->flaws[FLAW_UNDERSIDE_UNSEEN])
        seen.low.z = LOWEST_SEEN;
    return scan_within(scan, seen);
}

static struct mesh table_around(const struct design *d, double spacing)
{
    const double margin = 10, side = d->length + 2 * margin;
    const struct mesh table = solid_rectangle(side, side, (uint32_t)(side / spacing));
    const struct box shadow = {{0, 0, 0}, {d->length, d->width, 0}};
    return scan_without(part_moved(table, (struct vec3){-margin, (d->width - side) / 2, 0}),
                        box_widened(shadow, spacing));
}

/* The vertices that a face uses, `copies` times over. */
static struct mesh cloud_of(const struct mesh *scan, size_t copies)
{
    bool *used = test_calloc(scan->vertex_count, sizeof *used);
    for (size_t corner = 0; corner < 3 * scan->face_count; corner++)
        used[scan->faces[corner / 3][corner % 3]] = true;
    struct mesh cloud = {0};
    must(mesh_alloc(copies * scan->vertex_count, 0, &cloud, &err));
    cloud.vertex_count = 0;
    for (size_t i = 0; i < copies * scan->vertex_count; i++)
        if (used[i % scan->vertex_count])
            cloud.vertices[cloud.vertex_count++] = scan->vertices[i % scan->vertex_count];
    test_free(used);
    return cloud;
}

static size_t count_beyond(const struct mesh *scan, uint64_t solid)
{
    struct arena arena = {0};
    struct mesh cad = hunt_cad(solid), points = cloud_of(scan, 1);
    const struct closest_tree tree = closest_tree_make(&arena, &cad);
    assert_false(arena.failed);
    size_t count = 0;
    for (size_t v = 0; v < points.vertex_count; v++)
        count += closest_point(&tree, points.vertices[v], 2 * HUNT_TOLERANCE).face == NO_INDEX;
    arena_free(&arena);
    mesh_free(&points);
    mesh_free(&cad);
    return count;
}

static struct trial trial_of(uint64_t solid, enum hunt_fault fault, uint64_t seed)
{
    struct trial t = {design_of(solid), fault, .random = {random_mix(random_mix(solid) + seed)}};
    for (size_t flaw = 0; flaw < FLAWS; flaw++)
        t.flaws[flaw] = random_uniform(&t.random) < FLAW_CHANCE;
    t.flaws[FLAW_END_UNSEEN] |= fault == HUNT_BUMP_AT_RIM;
    t.flaws[FLAW_UNDERSIDE_UNSEEN] |= t.flaws[FLAW_TABLE];
    t.flaws[FLAW_REPEATED_POINTS] &= t.flaws[FLAW_CLOUD];
    t.spacing = between(&t.random, 0.5, 0.8) * (t.flaws[FLAW_COARSE] ? 1.6 : 1);
    t.depth = between(&t.random, 3, 6) * HUNT_TOLERANCE;
    return t;
}

struct hunt_scan hunt_scan(uint64_t solid, enum hunt_fault fault, uint64_t seed)
{
    struct trial t = trial_of(solid, fault, seed);
    struct mesh scan = with_gaps(&t, scan_as_made(&t));
    struct hunt_scan out = {.points_beyond = count_beyond(&scan, solid)};
    if (t.flaws[FLAW_TABLE])
        scan = solid_join(scan, table_around(&t.design, t.spacing));
    out.mesh = scan = scan_posed(scan, random_next(&t.random));
    if (t.flaws[FLAW_CLOUD]) {
        out.mesh = cloud_of(&scan, t.flaws[FLAW_REPEATED_POINTS] ? 2 : 1);
        mesh_free(&scan);
    }
    size_t length = (size_t)snprintf(out.story, sizeof out.story,
                                     "solid %u, scan %u: %s at (%.1f, %.1f, %.1f), spacing %.2f",
                                     (unsigned)solid, (unsigned)seed, FAULT_NAMES[fault], t.focus.x,
                                     t.focus.y, t.focus.z, t.spacing);
    for (size_t flaw = 0; flaw < FLAWS; flaw++)
        if (t.flaws[flaw])
            length += (size_t)snprintf(&out.story[length], sizeof out.story - length, ", %s",
                                       FLAW_NAMES[flaw]);
    return out;
}
