/* Each datum in turn is fitted, in the motions that it holds, to the counterpart that a fixture has
 * for it. That may grow or advance, as a mandrel or a jaw does. A contact is the constrained least
 * squares of ASME Y14.5.1-2019: the least squared gaps with no material beyond the counterpart. It
 * rests a hollow face on its ends, and does not let a domed face or a tapered bore rock. */
#include "lib/metrology/gauge/datum_frame.h"

#include "lib/base/least_distance.h"
#include "lib/base/least_squares.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* The gaps are linearised, so the seating is repeated until it settles. */
enum { ROUNDS_MOST = 8, SKELETON_MOST = 8, N = INEQUALITY_UNKNOWNS };

/* As shares of the part's size: a step that ends the rounds, and the slack of a contact. */
static const double SETTLED = 1e-7, SLACK = 1e-10;
static const double RIDGE = 1e-12;
/* The motions can stand in for an advance of the counterpart if they mimic it to this share. */
static const double MIMIC_MOST = 0.02;
/* What is not seen of a datum may be its high points. */
static const double CONTACT_SEEN_LEAST = 0.5;

const char *const datum_subjects[DATUMS_MOST] = {"the primary datum", "the secondary datum",
                                                 "the tertiary datum"};

/* Draft is ignored here, since it must not hold a bore along its axis. */
static struct vec3 holding_normal(const struct cad_feature *feature, struct vec3 normal)
{
    const struct vec3 axis = feature->shape.direction;
    return cad_feature_is(feature, ANY_CYLINDER)
               ? vec3_unit(vec3_step(normal, -vec3_dot(normal, axis), axis))
               : normal;
}

/* A plane or a cylinder by a few points, evenly around the middle of `made`. They lie so far out
 * that its direction is met before its place. */
static size_t skeleton_of(const struct cad_feature *feature, const struct primitive *made,
                          double reach, struct touch out[SKELETON_MOST])
{
    const struct primitive *nominal = &feature->shape;
    const struct cross_axes axes = cross_axes_of(nominal->direction);
    const bool is_flat = feature->kind == CAD_PLANE;
    const size_t count = is_flat ? SKELETON_MOST / 2 : SKELETON_MOST;
    for (size_t i = 0; i < count; i++) {
        const struct vec3 way = vec3_scale(i % 2 ? axes.u : axes.v, i & 2 ? 1 : -1);
        struct touch *t = &out[i];
        *t = (struct touch){.normal = nominal->direction,
                            .weight = feature->area / (double)count + 1e-9};
        if (is_flat) {
            t->foot = vec3_step(nominal->point, reach, way);
            t->point = primitive_project(made, t->foot);
            continue;
        }
        const struct vec3 level = vec3_step(
            nominal->point, primitive_height(nominal, made->point) + (i & 4 ? reach : -reach),
            nominal->direction);
        t->normal = vec3_scale(way, cad_feature_sign(feature));
        t->foot = vec3_step(level, nominal->radius, way);
        t->point = vec3_step(primitive_level_with(made, nominal, level), nominal->radius, way);
    }
    return count;
}

static double skeleton_reach(const struct datum *datum, const struct cad_feature *feature,
                             double size)
{
    return datum->count == 1            ? size
           : feature->kind == CAD_PLANE ? sqrt(feature->area / 6)
                                        : feature->length / sqrt(12);
}

static void add_seat(struct buffer *seats, const struct cad_feature *feature, struct touch touch)
{
    touch.normal = holding_normal(feature, touch.normal);
    buffer_put(seats, &touch, sizeof touch);
}

static void add_skeleton(struct buffer *seats, const struct datum *datum,
                         const struct cad_feature *feature, const struct primitive *made,
                         double size)
{
    struct touch skeleton[SKELETON_MOST];
    const size_t count = skeleton_of(feature, made, skeleton_reach(datum, feature, size), skeleton);
    buffer_put(seats, skeleton, count * sizeof *skeleton);
}

static struct touches keep_seats(struct arena *arena, struct buffer *seats)
{
    struct touches kept = {.list = arena_duplicate(arena, seats->data, seats->size, 1)};
    kept.count = kept.list ? seats->size / sizeof *kept.list : 0;
    arena->failed |= seats->failed;
    buffer_free(seats);
    return kept;
}

/* What a datum holds depends on the nominal alone. */
static struct freedom hold(struct arena *arena, const struct datum *datum, struct freedom *free)
{
    struct buffer buffer = {0};
    for (size_t i = 0; i < datum->pad_count; i++) {
        const struct pad *p = &datum->pads[i];
        add_seat(&buffer, p->feature, (struct touch){.foot = p->foot, .normal = p->normal});
    }
    for (size_t f = 0; f < datum->count && datum->pad_count == 0; f++) {
        const struct cad_feature *feature = datum->features[f];
        const struct samples own = feature->samples;
        if (cad_feature_is(feature, ANY_REGULAR))
            add_skeleton(&buffer, datum, feature, &feature->shape, free->size);
        else
            for (size_t i = 0; i < own.count; i++)
                add_seat(&buffer, feature,
                         (struct touch){.foot = own.points[i], .normal = own.normals[i]});
    }
    const struct touches seats = keep_seats(arena, &buffer);
    struct samples surface = samples_head(samples_alloc(arena, seats.count), 0);
    for (size_t i = 0; i < seats.count && !arena->failed; i++)
        samples_add(&surface, seats.list[i].foot, seats.list[i].normal);
    return freedom_hold(free, surface);
}

struct freedom datum_system_leaves(struct arena *arena, const struct datum_system *system,
                                   size_t count, struct freedom free)
{
    for (size_t d = 0; d < count; d++)
        hold(arena, &system->datums[d], &free);
    return free;
}

bool datum_systems_agree(const struct datum_system *a, const struct datum_system *b)
{
    bool agree = a->fit == b->fit && a->count == b->count;
    for (size_t d = 0; d < a->count && agree; d++) {
        const struct datum *x = &a->datums[d], *y = &b->datums[d];
        agree = x->count == y->count && x->pad_count == y->pad_count;
        for (size_t f = 0; f < x->count && agree; f++)
            agree = x->features[f] == y->features[f];
        for (size_t p = 0; p < x->pad_count && agree; p++)
            agree = vec3_distance_squared(x->pads[p].foot, y->pads[p].foot) == 0;
    }
    return agree;
}

/* One datum on this scan. */
struct datum_seating {
    struct freedom held;
    struct touches seats;
    bool touches;           /* no seat may lie beyond the counterpart */
    struct touches corners; /* of fitted planes, the outermost of which touches it instead */
    bool advances;          /* the counterpart's offset is one more unknown */
    double advance[N];      /* else these amounts of the motions move every seat out by one */
    struct inequality *gaps;
};

static void add_corners(struct buffer *corners, const struct cad_feature *plane,
                        const struct primitive *made)
{
    for (size_t e = 0; e < plane->edge_count; e++) {
        const struct vec3 foot = primitive_project(&plane->shape, plane->edges[e].ends[0]);
        add_seat(corners, plane,
                 (struct touch){primitive_project(made, foot), foot, plane->shape.direction, 0});
    }
}

/* Returns the problem, if there is one. */
static const char *find_seats(struct arena *arena, const struct datum *datum, enum datum_fit fit,
                              const struct measured_part *part, struct datum_seating *s)
{
    struct buffer seats = {0}, corners = {0};
    const char *problem = NULL;
    s->touches = fit == DATUM_CONTACT;
    for (size_t f = 0; f < datum->count && !problem; f++) {
        const struct cad_feature *feature = datum->features[f];
        const struct measured_feature *made = measured_of(part, feature);
        const struct relief *relief = &made->relief;
        if ((problem = made->problem) || datum->pad_count > 0)
            continue;
        const bool is_ideal = cad_feature_is(feature, ANY_REGULAR) && made->has_shape &&
                              (fit == DATUM_LEAST_SQUARES || relief->touches.count == 0);
        if (is_ideal)
            add_skeleton(&seats, datum, feature, &made->shape, s->held.size);
        if (is_ideal && feature->kind == CAD_PLANE)
            add_corners(&corners, feature, &made->shape);
        s->touches &= !is_ideal;
        for (size_t i = 0; i < relief->touches.count && !is_ideal; i++)
            add_seat(&seats, feature, relief->touches.list[i]);
        if (!is_ideal && relief->seen < CONTACT_SEEN_LEAST)
            problem = "is too little seen to find its high points";
    }
    for (size_t i = 0; i < datum->pad_count && !problem; i++) {
        const struct pad *p = &datum->pads[i];
        const struct relief *relief = &measured_of(part, p->feature)->relief;
        struct touch touch = {0};
        if (!relief->touches.count || !relief_reach(relief, p->foot, p->normal, &touch))
            problem = "has a target that the scan does not show";
        touch.weight = 1;
        add_seat(&seats, p->feature, touch);
    }
    s->seats = keep_seats(arena, &seats);
    s->corners = keep_seats(arena, &corners);
    s->gaps = arena_array(arena, s->seats.count, struct inequality);
    return problem;
}

/* Decides whether the counterpart's offset is an unknown. It is not if moving the part does the
 * same, as for most planes. It is for a mandrel, and for a plane that only stops a turn. */
static void decide_advance(struct datum_seating *s)
{
    double row[N] = {0}, squares = 0, total = 0;
    struct least_squares problem;
    least_squares_start(&problem, N);
    for (const struct touch *t = s->seats.list; t < &s->seats.list[s->seats.count]; t++) {
        freedom_row(&s->held, t->foot, t->normal, row);
        least_squares_add(&problem, row, 1, t->weight);
    }
    if (!least_squares_solve(&problem, RIDGE, s->advance))
        return;
    for (const struct touch *t = s->seats.list; t < &s->seats.list[s->seats.count]; t++) {
        freedom_row(&s->held, t->foot, t->normal, row);
        squares += t->weight * square(1 - cblas_ddot(N, row, 1, s->advance, 1));
        total += t->weight;
    }
    s->advances = squares > square(MIMIC_MOST) * total;
}

static double deviation_after(const struct touch *touch, const struct pose *motion)
{
    return vec3_dot(vec3_sub(pose_apply(motion, touch->point), touch->foot), touch->normal);
}

/* With the normal equations H = L L', the squared gaps grow by |y|^2 for x = x0 + L'^-1 y. */
static bool keep_off(struct datum_seating *s, double factor[N][N], double x[N])
{
    for (struct inequality *gap = s->gaps; gap < &s->gaps[s->seats.count]; gap++) {
        for (size_t i = 0; i < N; i++) {
            gap->bound -= gap->row[i] * x[i];
            for (size_t k = 0; k < i; k++)
                gap->row[i] -= factor[i][k] * gap->row[k];
            gap->row[i] /= factor[i][i];
        }
    }
    double y[N];
    if (!least_distance(s->gaps, s->seats.count, SLACK * s->held.size, y))
        return false;
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, N, *factor, N, y, 1);
    cblas_daxpy(N, 1, y, 1, x, 1);
    return true;
}

/* Returns how far it moved the part, or NAN if the seats do not fix that. */
static double seat(struct datum_seating *s, struct pose *motion)
{
    double normal[N][N] = {0}, x[N] = {0}, total = 0;
    for (size_t n = 0; n < s->seats.count; n++) {
        const struct touch *t = &s->seats.list[n];
        struct inequality *gap = &s->gaps[n];
        *gap = (struct inequality){.bound = -deviation_after(t, motion)};
        freedom_row(&s->held, t->foot, t->normal, gap->row);
        gap->row[s->held.count] = -s->advances;
        total += t->weight;
        for (size_t i = 0; i <= s->held.count; i++) {
            x[i] += t->weight * gap->row[i] * gap->bound;
            for (size_t k = 0; k <= i; k++)
                normal[i][k] += t->weight * gap->row[i] * gap->row[k];
        }
    }
    for (size_t i = 0; i < N; i++)
        normal[i][i] += RIDGE * total;
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', N, 1, *normal, N, x, N) != 0 ||
        (s->touches && !keep_off(s, normal, x)))
        return NAN;
    struct pose step = freedom_motion(&s->held, x), moved = pose_then(motion, &step);
    double outermost = -INFINITY;
    for (size_t n = 0; n < s->corners.count && !s->advances; n++)
        outermost = greater(outermost, deviation_after(&s->corners.list[n], &moved));
    if (isfinite(outermost)) {
        cblas_daxpy(N, -outermost, s->advance, 1, x, 1);
        step = freedom_motion(&s->held, x);
    }
    *motion = pose_then(motion, &step);
    return cblas_dnrm2((int)s->held.count, x, 1);
}

struct datum_frame datum_frame(struct arena *arena, const struct datum_system *system,
                               const struct measured_part *part)
{
    struct arena scratch = {0};
    struct datum_frame frame = {system, .motion = pose_identity(), .free = part->whole};
    struct datum_seating seatings[DATUMS_MOST] = {0};
    const size_t count = fewer(system->count, DATUMS_MOST);
    struct shortfall *why = &frame.shortfall;
    for (size_t d = 0; d < count && !why->problem; d++) {
        seatings[d].held = hold(&scratch, &system->datums[d], &frame.free);
        why->subject = datum_subjects[d];
        why->problem = find_seats(&scratch, &system->datums[d], system->fit, part, &seatings[d]);
        if (!why->problem && !scratch.failed)
            decide_advance(&seatings[d]);
    }
    double moved = INFINITY;
    for (int round = 0; round < ROUNDS_MOST && moved > SETTLED * frame.free.size; round++) {
        moved = 0;
        for (size_t d = 0; d < count && !why->problem && !scratch.failed; d++)
            if (seatings[d].held.count > 0 && isnan(moved += seat(&seatings[d], &frame.motion)))
                *why = (struct shortfall){datum_subjects[d], "is too little seen to hold the part",
                                          false};
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return frame;
}
