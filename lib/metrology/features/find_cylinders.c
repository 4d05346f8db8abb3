/* Cylinders, with or without draft, by fitting one to a few smoothly joined faces and growing it as
 * far as it holds. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/union_find.h"
#include "lib/metrology/features/segmentation.h"

/* Ten vertices are four facets. Any three facets that are alike fit some cylinder. */
enum { SEED_VERTICES = 10, SEED_FACES_MOST = 64, DEGREES = 360 };
/* A face that was in this many seeds that failed starts no other. That bounds the work on a
 * free-form surface, and leaves a cylinder several tries. */
enum { FAILURES_MOST = 4 };

static const double DEGREE = M_PI / 180;
/* A prism with nine sides or more counts as a coarse export of a cylinder. */
static const double FACET_DEGREES_MOST = 41;
/* A facet this many times as wide as the usual one is a flat that was milled on the cylinder. */
static const double FLAT_RATIO = 3;
/* A seed stops growing when its normals span the first angle, and is of no use below the second. */
static const double SEED_DEGREES = 20;
static const double SEED_DEGREES_LEAST = 2;
/* How far a normal may lean along the axis, as a share of the seed's spread. A skewed face leans by
 * up to half its angular width, which is an eighth of a seed of four facets. The axis comes from
 * such faces too, and so adds an error of its own. */
static const double SKEW_MOST = 0.3;
/* A shorter arc is no feature, since almost any smooth curve fits a circle over so little. */
static const double ARC_DEGREES_LEAST = 55;
/* The facets of one cylinder differ in area by less than this factor, slivers apart. */
static const double ALIKE_RATIO = 4;
/* Two slices of a torus agree in radius to this share, and differ in axis by this angle. */
static const double SLICE_RADIUS_SHARE = 0.05;
static const double SLICE_DEGREES_LEAST = 0.2;
/* The bands of a sphere that an export cuts every 20 degrees are this long. */
static const double BAND_RADII_MOST = 0.35;
/* A cone must hold this many times the area that a cylinder does. */
static const double DRAFT_LEAD = 1.2;
/* The cosine of 37 degrees, between a face's normal and the cylinder's. */
static const double FACING_COSINE = 0.8;

/* A set of faces with their vertices. It is emptied by raising `round`. */
struct selection {
    uint32_t round;
    uint32_t *face_round, *vertex_round;
    size_t face_count, point_count;
    uint32_t *faces;
    struct vec3 *points;
};

static void select_face(const struct segmentation *s, struct selection *selection, uint32_t face)
{
    selection->face_round[face] = selection->round;
    selection->faces[selection->face_count++] = face;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t v = s->mesh->faces[face][k];
        if (selection->vertex_round[v] != selection->round)
            selection->points[selection->point_count++] = s->mesh->vertices[v];
        selection->vertex_round[v] = selection->round;
    }
}

static void select_only(const struct segmentation *s, struct selection *selection, uint32_t face)
{
    selection->round++;
    selection->face_count = selection->point_count = 0;
    select_face(s, selection, face);
}

static bool is_free(const struct segmentation *s, const struct selection *selection, uint32_t face)
{
    return face != NO_INDEX && s->group_of[face] == NO_INDEX &&
           selection->face_round[face] != selection->round;
}

static struct point_set points_of(const struct selection *selection)
{
    return (struct point_set){.count = selection->point_count, .points = selection->points};
}

/* The free faces that join a seed smoothly. Each one's key is the length of the shared side. */
struct frontier {
    size_t count;
    struct ranked faces[3 * SEED_FACES_MOST];
};

static void widen_frontier(const struct segmentation *s, const struct selection *seed,
                           struct frontier *frontier)
{
    const uint32_t face = seed->faces[seed->face_count - 1];
    for (size_t k = 0; k < 3; k++) {
        const uint32_t other = s->neighbours[face][k];
        const struct segment side = face_side(s->mesh, face, k);
        if (is_free(s, seed, other) &&
            vec3_dot(s->normals[face], s->normals[other]) > cos(FACET_DEGREES_MOST * DEGREE) &&
            s->areas[other] < ALIKE_RATIO * s->areas[seed->faces[0]])
            frontier->faces[frontier->count++] =
                (struct ranked){(float)vec3_distance(side.ends[0], side.ends[1]), other};
    }
}

/* The long sides of a cylinder's facets run along its axis, so crossing them leads around it, and
 * not off its ends. Of equal sides the oldest is taken, so that the seed grows both ways. */
static uint32_t across_longest_side(const struct segmentation *s, const struct selection *seed,
                                    struct frontier *frontier)
{
    struct ranked best = {0, NO_INDEX};
    size_t kept = 0;
    for (size_t i = 0; i < frontier->count; i++) {
        const struct ranked next = frontier->faces[i];
        if (seed->face_round[next.item] == seed->round)
            continue;
        frontier->faces[kept++] = next;
        if (next.key > best.key + s->rounding)
            best = next;
    }
    frontier->count = kept;
    return best.item;
}

/* Returns the cross product of the first normal with the most different one, which is the axis. */
static struct vec3 gather_seed(const struct segmentation *s, struct selection *seed, uint32_t first)
{
    struct vec3 axis = {0};
    struct frontier frontier = {0};
    select_only(s, seed, first);
    while (seed->face_count < SEED_FACES_MOST &&
           (seed->point_count < SEED_VERTICES || vec3_length(axis) < sin(SEED_DEGREES * DEGREE))) {
        widen_frontier(s, seed, &frontier);
        const uint32_t face = across_longest_side(s, seed, &frontier);
        if (face == NO_INDEX)
            break;
        select_face(s, seed, face);
        const struct vec3 cross = vec3_cross(s->normals[first], s->normals[face]);
        if (vec3_length(cross) > vec3_length(axis))
            axis = cross;
    }
    return axis;
}

/* This cheap test spares most seeds on a free-form surface their fit. The length of `axis` is the
 * sine of the normals' spread around it. */
static bool bends_one_way(const struct segmentation *s, const struct selection *seed,
                          struct vec3 axis)
{
    for (size_t i = 0; i < seed->face_count; i++)
        if (fabs(vec3_dot(s->normals[seed->faces[i]], axis)) > SKEW_MOST * vec3_dot(axis, axis))
            return false;
    return vec3_length(axis) > sin(SEED_DEGREES_LEAST * DEGREE);
}

static bool fit_seed(const struct segmentation *s, const struct selection *seed, struct vec3 axis,
                     struct fit_rules rules, struct face_group *group)
{
    const struct point_set set = points_of(seed);
    if (set.count < SEED_VERTICES || !bends_one_way(s, seed, axis) ||
        !primitive_circle(set, vec3_unit(axis), &group->shape) ||
        !primitive_fit(set, rules, &group->shape))
        return false;
    const uint32_t face = seed->faces[0];
    const struct vec3 outward = primitive_normal(&group->shape, face_middle(s->mesh, face));
    group->is_hollow = vec3_dot(outward, s->normals[face]) <= 0;
    group->kind = group->is_hollow ? CAD_BORE : CAD_BOSS;
    return primitive_misfit(&group->shape, set) < s->rounding;
}

/* The angles around the axis, in degrees, between which a face lies. */
struct sector {
    double from, width;
};

static struct sector sector_of(const struct segmentation *s, uint32_t face,
                               const struct primitive *cylinder)
{
    const struct cross_axes axes = cross_axes_of(cylinder->direction);
    double first = 0, low = 0, high = 0;
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 arm =
            vec3_sub(s->mesh->vertices[s->mesh->faces[face][k]], cylinder->point);
        const double angle = atan2(vec3_dot(arm, axes.v), vec3_dot(arm, axes.u)) / DEGREE;
        first = k == 0 ? angle : first;
        low = lesser(low, remainder(angle - first, DEGREES));
        high = greater(high, remainder(angle - first, DEGREES));
    }
    return (struct sector){first + low, high - low};
}

static bool belongs(const struct segmentation *s, uint32_t face, const struct face_group *group,
                    double widest)
{
    const struct vec3 normal = primitive_normal(&group->shape, face_middle(s->mesh, face));
    return face_lies_on(s, face, &group->shape) &&
           (group->is_hollow ? -1 : 1) * vec3_dot(normal, s->normals[face]) > FACING_COSINE &&
           sector_of(s, face, &group->shape).width < widest;
}

static void flood(const struct segmentation *s, struct selection *selection,
                  const struct face_group *group, double widest)
{
    for (size_t side = 0; side < 3 * selection->face_count; side++) {
        const uint32_t other = s->neighbours[selection->faces[side / 3]][side % 3];
        if (is_free(s, selection, other) && belongs(s, other, group, widest))
            select_face(s, selection, other);
    }
}

/* The width in degrees of the facets that make up most of the arc. */
static double usual_width(const struct segmentation *s, const struct selection *selection,
                          const struct primitive *cylinder)
{
    double widths = 0, squares = 0;
    for (size_t i = 0; i < selection->face_count; i++) {
        const double width = sector_of(s, selection->faces[i], cylinder).width;
        widths += width;
        squares += square(width);
    }
    return widths > 0 ? squares / widths : 0;
}

/* Each refit reaches further, since a short arc gives the radius only roughly. */
static bool grow(const struct segmentation *s, struct selection *selection, struct fit_rules rules,
                 struct face_group *group)
{
    const double widest =
        lesser(FLAT_RATIO * usual_width(s, selection, &group->shape), FACET_DEGREES_MOST);
    const uint32_t first = selection->faces[0];
    if (!belongs(s, first, group, widest))
        return false;
    select_only(s, selection, first);
    rules.robust = true;
    for (size_t before = 0; selection->face_count > before;) {
        before = selection->face_count;
        flood(s, selection, group, widest);
        if (selection->point_count < SEED_VERTICES ||
            !primitive_fit(points_of(selection), rules, &group->shape))
            return false;
    }
    return true;
}

/* Returns the area that it holds, which is 0 if there is no such piece. */
static double try_piece(const struct segmentation *s, struct selection *selection, uint32_t first,
                        bool has_draft, struct face_group *group)
{
    const struct fit_rules rules = {.fits_slope = has_draft};
    const struct vec3 axis = gather_seed(s, selection, first);
    *group = (struct face_group){.kept = true};
    if (!fit_seed(s, selection, axis, rules, group) || !grow(s, selection, rules, group) ||
        fabs(group->shape.slope) > DRAFT_SLOPE_MOST)
        return 0;
    double area = 0;
    for (size_t k = 0; k < selection->face_count; k++)
        area += s->areas[selection->faces[k]];
    return area;
}

/* A narrow strip of a bore with draft fits a tilted cylinder too. So the draft is believed only
 * where it holds clearly more. */
static bool find_piece(const struct segmentation *s, struct selection *selection, uint32_t first,
                       struct face_group *group)
{
    const double drafted = try_piece(s, selection, first, true, group);
    return try_piece(s, selection, first, false, group) * DRAFT_LEAD > drafted ||
           (drafted > 0 && try_piece(s, selection, first, true, group) > 0);
}

static void find_pieces(struct segmentation *s)
{
    const size_t faces = s->mesh->face_count, vertices = s->mesh->vertex_count;
    struct selection selection = {.face_round = arena_array(&s->arena, faces, uint32_t),
                                  .vertex_round = arena_array(&s->arena, vertices, uint32_t),
                                  .faces = arena_array(&s->arena, faces, uint32_t),
                                  .points = arena_array(&s->arena, vertices, struct vec3)};
    uint32_t *failures = arena_array(&s->arena, faces, uint32_t);
    for (size_t i = 0; i < faces && !segmentation_failed(s); i++) {
        const uint32_t first = s->by_area[i];
        if (s->group_of[first] != NO_INDEX || failures[first] >= FAILURES_MOST)
            continue;
        struct face_group group;
        const bool found = find_piece(s, &selection, first, &group);
        for (size_t k = 0; k < selection.face_count; k++) {
            const uint32_t face = selection.faces[k];
            if (found)
                s->group_of[face] = (uint32_t)group_count(s);
            else
                failures[face] += ALIKE_RATIO * s->areas[face] > s->areas[first];
        }
        if (found)
            buffer_put(&s->groups, &group, sizeof group);
    }
}

/* Where a piece lies on its cylinder. */
struct extent {
    double low, high; /* along the axis */
    double area;
    bool degrees[DEGREES];
};

static bool is_axial(const struct segmentation *s, size_t group)
{
    return ANY_AXIAL >> group_at(s, group)->kind & 1;
}

static struct extent *measure_extents(struct segmentation *s)
{
    struct extent *extents = arena_array(&s->arena, group_count(s), struct extent);
    for (uint32_t face = 0; extents && face < s->mesh->face_count; face++) {
        if (s->group_of[face] == NO_INDEX || !is_axial(s, s->group_of[face]))
            continue;
        const struct primitive *shape = &group_at(s, s->group_of[face])->shape;
        struct extent *extent = &extents[s->group_of[face]];
        extent->area += s->areas[face];
        for (size_t k = 0; k < 3; k++) {
            const double height = primitive_height(shape, face_side(s->mesh, face, k).ends[0]);
            extent->low = lesser(extent->low, height);
            extent->high = greater(extent->high, height);
        }
        const struct sector sector = sector_of(s, face, shape);
        for (long d = lround(sector.from); d < lround(sector.from + sector.width); d++)
            extent->degrees[(d + 2L * DEGREES) % DEGREES] = true;
    }
    return extents;
}

/* Pieces side by side are one feature, as in a bore with a slit. Two in a row are not. */
static bool are_one(const struct segmentation *s, const struct extent *extents, size_t a, size_t b)
{
    const struct primitive *own = &group_at(s, a)->shape, *other = &group_at(s, b)->shape;
    const double slack = 2 * s->rounding;
    double low = INFINITY, high = -INFINITY;
    for (int end = 0; end < 2; end++) {
        const struct vec3 point =
            vec3_step(other->point, end ? extents[b].high : extents[b].low, other->direction);
        if (vec3_length(primitive_radial(own, point)) > slack)
            return false;
        low = lesser(low, primitive_height(own, point));
        high = greater(high, primitive_height(own, point));
    }
    return group_at(s, a)->kind == group_at(s, b)->kind && group_at(s, a)->kept &&
           group_at(s, b)->kept &&
           fabs(own->slope - vec3_dot(own->direction, other->direction) * other->slope) *
                   (high - low) <
               slack &&
           lesser(high, extents[a].high) - greater(low, extents[a].low) > slack;
}

static void join_pieces(struct segmentation *s)
{
    const size_t count = group_count(s);
    const struct extent *extents = measure_extents(s);
    struct ranked *by_radius = arena_array(&s->arena, count, struct ranked);
    uint32_t *root = arena_array(&s->arena, count, uint32_t);
    if (s->arena.failed)
        return;
    for (uint32_t g = 0; g < count; g++)
        by_radius[g] = (struct ranked){(float)group_at(s, g)->shape.radius, g};
    order_sort(by_radius, count);
    union_find_init(root, count);
    for (size_t i = 0; i < count; i++)
        for (size_t j = i + 1; j < count && is_axial(s, by_radius[i].item) &&
                               by_radius[j].key - by_radius[i].key < s->rounding;
             j++)
            if (are_one(s, extents, by_radius[i].item, by_radius[j].item))
                union_find_join(root, by_radius[i].item, by_radius[j].item);
    groups_merge(s, root);
}

/* A rounded edge that bends is a torus, and an export cuts it into slices that are each nearly a
 * cylinder. A slice leads smoothly into another of its radius, whose axis is turned a little. */
static bool is_next_slice(const struct segmentation *s, const struct extent *extents, uint32_t own,
                          uint32_t next)
{
    const struct primitive *a = &group_at(s, own)->shape, *b = &group_at(s, next)->shape;
    const double turn = vec3_length(vec3_cross(a->direction, b->direction));
    return fabs(a->radius - b->radius) < SLICE_RADIUS_SHARE * a->radius &&
           turn > sin(SLICE_DEGREES_LEAST * DEGREE) && turn < sin(FACET_DEGREES_MOST * DEGREE) &&
           ALIKE_RATIO * extents[next].area > extents[own].area;
}

/* A rounded edge of a turned part is cut into bands that are each a cone. Unlike a bore with
 * draft, one of those is short and leads smoothly into the next. */
static void drop_bands(struct segmentation *s, const struct extent *extents)
{
    for (size_t side = 0; side < 3 * s->mesh->face_count; side++) {
        const uint32_t face = (uint32_t)(side / 3), other = s->neighbours[face][side % 3];
        const uint32_t own = s->group_of[face];
        if (own == NO_INDEX || other == NO_INDEX || s->group_of[other] == own)
            continue;
        struct face_group *group = group_at(s, own);
        const bool is_band =
            group->shape.slope != 0 &&
            vec3_dot(s->normals[face], s->normals[other]) > SMOOTH_COSINE &&
            extents[own].high - extents[own].low < BAND_RADII_MOST * group->shape.radius;
        if (is_band ||
            (s->group_of[other] != NO_INDEX && is_next_slice(s, extents, own, s->group_of[other])))
            group->kept = false;
    }
}

void cylinders_join(struct segmentation *s)
{
    join_pieces(s);
    const struct extent *extents = segmentation_failed(s) ? NULL : measure_extents(s);
    for (size_t g = 0; extents && g < group_count(s); g++) {
        size_t degrees = 0;
        for (size_t d = 0; d < DEGREES; d++)
            degrees += extents[g].degrees[d];
        group_at(s, g)->arc = (double)degrees * DEGREE;
        group_at(s, g)->kept &= !is_axial(s, g) || (double)degrees >= ARC_DEGREES_LEAST;
    }
}

void segment_cylinders(struct segmentation *s)
{
    find_pieces(s);
    if (!segmentation_failed(s))
        cylinders_join(s);
    const struct extent *extents = segmentation_failed(s) ? NULL : measure_extents(s);
    if (extents)
        drop_bands(s, extents);
}
