/* A probe gives the median height of the samples in a window around it. A smooth trend is taken out
 * before that and put back after it, so that the window flattens no ovality, and a bow goes on to
 * the edge of a face although the samples stop short of it. */
#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/metrology/extract/extraction_steps.h"

/* A median stands only if it has enough samples to outvote two that are stray. More than about a
 * hundred hardly improve it, since the scanner's smooth errors remain. */
enum { WINDOW_SAMPLES_LEAST = 6, CELL_SAMPLES_MOST = 24, WINDOW_SAMPLES_ROOM = 1024 };
enum { TREND_SAMPLES = 2048, TREND_ROUNDS = 3, COVER_SAMPLES = 256, GRAIN_PAIRS = 128 };

/* The usual cut-off between waviness and form, in mm. A small part gets a share of its size, and a
 * coarse scan as many spacings as give about 16 samples. */
static const double WINDOW_MM = 2.5;
static const double WINDOW_SHARE_MOST = 0.025;
static const double WINDOW_SPACINGS_LEAST = 4;
/* In windows: the radius of the disc that has a window's area. */
static const double WINDOW_RADIUS = 0.564;
/* In windows: discs this far apart do not overlap, even where they have grown. */
static const double GRAIN_WINDOWS = 2;
/* The grain is at most this many times the noise. A median scatters no more than one sample does,
 * but correlated errors make that noise read low. Any more is the part's own waves or lobes. */
static const double GRAIN_NOISES_MOST = 1.5;
/* With this ridge, the trend follows a bow over half of this many windows, and not a shorter one.
 * That of a narrow face would only prolong the rounding of its edges. */
static const double TREND_WINDOWS = 8;
static const double TREND_RIDGE = 1e-4;
/* Of 60 degrees: samples that face further away are on the other side of a rib or a small bore. */
static const double SAME_SIDE_COSINE = 0.5;

/* A plane may be bowed or twisted, and a bore tapered, oval or lobed. Any other shape is held
 * against its nominal, and may be shifted. */
static void trend_terms(const struct relief *r, struct vec3 foot, struct vec3 normal,
                        double out[TREND_TERMS_MOST])
{
    const struct primitive *shape = &r->feature->shape;
    const struct vec3 arm =
        vec3_scale(vec3_sub(foot, shape->point), 1 / (TREND_WINDOWS * r->window));
    const bool is_flat = r->feature->kind == CAD_PLANE;
    const double u = vec3_dot(is_flat ? arm : normal, r->axes.u);
    const double v = vec3_dot(is_flat ? arm : normal, r->axes.v);
    const double h = vec3_dot(arm, shape->direction);
    const double *terms = is_flat ? (double[TREND_TERMS_MOST]){1, u, v, u * u, u * v, v * v}
                          : cad_feature_is(r->feature, ANY_CYLINDER)
                              ? (double[TREND_TERMS_MOST]){1,
                                                           h,
                                                           h * h,
                                                           u * u - v * v,
                                                           2 * u * v,
                                                           u * (u * u - 3 * v * v),
                                                           v * (3 * u * u - v * v)}
                              : (double[TREND_TERMS_MOST]){1, normal.x, normal.y, normal.z};
    for (size_t k = 0; k < TREND_TERMS_MOST; k++)
        out[k] = terms[k];
}

static double trend_at(const struct relief *r, struct vec3 foot, struct vec3 normal)
{
    double terms[TREND_TERMS_MOST], sum = 0;
    trend_terms(r, foot, normal, terms);
    for (size_t k = 0; k < TREND_TERMS_MOST; k++)
        sum += r->trend[k] * terms[k];
    return sum;
}

static void take_out_trend(struct relief *r)
{
    const struct samples feet = r->feet;
    const size_t stride = 1 + feet.count / TREND_SAMPLES;
    for (int round = 0; round < TREND_ROUNDS; round++) {
        float misses[TREND_SAMPLES], ranked[TREND_SAMPLES];
        size_t count = 0;
        for (size_t i = 0; i < feet.count; i += stride, count++)
            ranked[count] = misses[count] =
                (float)fabs(r->heights[i] - trend_at(r, feet.points[i], feet.normals[i]));
        const double scale = 4 * SD_PER_MEDIAN * order_quantile(ranked, count, 0.5) + 1e-9;
        struct least_squares problem;
        least_squares_start(&problem, TREND_TERMS_MOST);
        for (size_t i = 0; i < feet.count; i += stride) {
            double terms[TREND_TERMS_MOST];
            trend_terms(r, feet.points[i], feet.normals[i], terms);
            least_squares_add(&problem, terms, r->heights[i],
                              robust_weight(misses[i / stride], scale));
        }
        if (!least_squares_solve(&problem, TREND_RIDGE, r->trend))
            break;
    }
    for (size_t i = 0; i < feet.count; i++)
        r->heights[i] -= (float)trend_at(r, feet.points[i], feet.normals[i]);
}

/* How far the base's axis lies beside the nominal one, level with the point. */
static struct vec3 axis_offset(const struct primitive *nominal, const struct primitive *base,
                               struct vec3 point)
{
    if (base->radius == 0 || base->is_torus)
        return (struct vec3){0};
    return primitive_radial(nominal, primitive_level_with(base, nominal, point));
}

static struct vec3 base_at(const struct relief *r, struct vec3 foot)
{
    return r->feature->kind == CAD_SURFACE
               ? foot
               : primitive_project(&r->base,
                                   vec3_add(foot, axis_offset(&r->feature->shape, &r->base, foot)));
}

/* The window grows where an edge or a gap cuts it short, which would make it noisier. Along a
 * narrow strip it grows further, until it has any median. */
static bool probe_within(const struct relief *r, struct vec3 foot, struct vec3 normal, double reach,
                         struct touch *out)
{
    uint32_t found[WINDOW_SAMPLES_ROOM];
    float heights[WINDOW_SAMPLES_ROOM];
    size_t count = 0;
    double nearest = INFINITY, radius = WINDOW_RADIUS * r->window;
    const double widest = radius + reach;
    while (radius < (count < WINDOW_SAMPLES_LEAST ? 2 : count < r->wanted) * M_SQRT2 * widest) {
        count = 0;
        for (size_t n = grid_within(&r->grid, foot, radius, found, WINDOW_SAMPLES_ROOM); n-- > 0;) {
            if (vec3_dot(r->feet.normals[found[n]], normal) < SAME_SIDE_COSINE)
                continue;
            heights[count++] = r->heights[found[n]];
            nearest = lesser(nearest, vec3_distance_squared(r->feet.points[found[n]], foot));
        }
        if (radius >= reach && nearest > square(reach))
            return false;
        radius *= M_SQRT2;
    }
    const double height = trend_at(r, foot, normal) + order_quantile(heights, count, 0.5);
    *out = (struct touch){vec3_step(base_at(r, foot), height, normal), foot, normal, 0};
    return count >= WINDOW_SAMPLES_LEAST;
}

bool relief_probe(const struct relief *relief, struct vec3 foot, struct vec3 normal,
                  struct touch *out)
{
    return probe_within(relief, foot, normal, relief->window / 3, out);
}

/* A corner lies further from the samples than a side, by the root of two. */
bool relief_reach(const struct relief *relief, struct vec3 foot, struct vec3 normal,
                  struct touch *out)
{
    return probe_within(relief, foot, normal, relief->window / 2 + M_SQRT2 * relief->margin, out);
}

bool relief_shows(const struct relief *relief, struct vec3 foot, struct vec3 normal)
{
    struct touch touch;
    if (relief_probe(relief, foot, normal, &touch))
        return true;
    const double margin =
        M_SQRT2 * relief->margin - cad_feature_distance_to_outline(relief->feature, foot);
    return margin > 0 && probe_within(relief, foot, normal, relief->window / 2 + margin, &touch);
}

/* Where the sample lies on the nominal, as if the feature were in its place. */
static struct vec3 foot_of_sample(const struct relief *r, const struct nearby_sample *sample)
{
    const struct primitive *nominal = &r->feature->shape;
    if (r->feature->kind == CAD_SURFACE)
        return vec3_step(sample->place, -sample->residual, sample_facet_normal(sample));
    if (!cad_feature_is(r->feature, ANY_CYLINDER))
        return primitive_project(nominal, sample->place);
    const double slide = vec3_dot(vec3_sub(sample->place, sample->point), nominal->direction);
    const struct vec3 level = vec3_step(sample->point, slide, nominal->direction);
    return primitive_project(nominal, vec3_sub(level, axis_offset(nominal, &r->base, level)));
}

static void keep_sample(struct relief *r, const struct nearby_sample *sample, struct vec3 foot)
{
    const bool is_free_form = r->feature->kind == CAD_SURFACE;
    const struct vec3 normal =
        is_free_form ? sample_facet_normal(sample) : cad_feature_normal(r->feature, foot);
    r->heights[r->feet.count] =
        (float)(is_free_form
                    ? vec3_dot(vec3_sub(sample->point, foot), normal)
                    : cad_feature_sign(r->feature) * primitive_distance(&r->base, sample->point));
    samples_add(&r->feet, foot, normal);
}

/* Keeps some samples of each cell, and gives it a touch, still to be probed, near its middle. */
static void thin_out(struct arena *arena, struct relief *r, const struct vicinity *vicinity,
                     const struct measured_feature *measured)
{
    struct arena scratch = {0};
    struct vec3 *feet = arena_array(&scratch, measured->count, struct vec3);
    for (size_t i = 0; feet && i < measured->count; i++)
        feet[i] = foot_of_sample(r, &vicinity->samples[measured->members[i]]);
    const struct grid cells = grid_make(&scratch, feet, feet ? measured->count : 0, r->window / 2);
    const size_t room = fewer(measured->count, CELL_SAMPLES_MOST * cells.cells.count);
    r->feet = samples_head(samples_alloc(arena, room), 0);
    r->heights = arena_array(arena, room, float);
    r->touches.list = arena_array(arena, cells.cells.count, struct touch);
    arena->failed |= scratch.failed;
    for (size_t c = 0; c < cells.cells.count && !arena->failed; c++) {
        const uint32_t *members = &cells.members.items[cells.members.start[c]];
        const size_t count = cells.members.start[c + 1] - cells.members.start[c];
        const size_t first = r->feet.count, kept = fewer(count, CELL_SAMPLES_MOST);
        struct vec3 middle = {0};
        double area = 0;
        for (size_t i = 0; i < kept; i++) {
            const uint32_t member = members[i * count / kept];
            const struct nearby_sample *sample = &vicinity->samples[measured->members[member]];
            keep_sample(r, sample, feet[member]);
            middle = vec3_step(middle, 1 / (double)kept, feet[member]);
            area += sample->area * share_of(count, kept);
        }
        size_t best = first;
        for (size_t i = first; i < r->feet.count; i++)
            if (vec3_distance_squared(r->feet.points[i], middle) <
                vec3_distance_squared(r->feet.points[best], middle))
                best = i;
        r->touches.list[r->touches.count++] = (struct touch){
            .foot = r->feet.points[best], .normal = r->feet.normals[best], .weight = area};
    }
    arena_free(&scratch);
}

/* A free-form surface's outline has no normals of its own, so it borrows that of a sample. */
static bool touch_outline(const struct relief *r, struct vec3 place, struct touch *out)
{
    if (r->feature->kind != CAD_SURFACE)
        return relief_reach(r, primitive_project(&r->feature->shape, place),
                            cad_feature_normal(r->feature, place), out);
    uint32_t near;
    return grid_within(&r->grid, place, r->window / 3 + r->margin, &near, 1) &&
           relief_reach(r, place, r->feet.normals[near], out);
}

static void touch_all_over(struct arena *arena, struct relief *r)
{
    struct buffer all = {0};
    struct touch touch;
    for (const struct touch *t = r->touches.list; t < &r->touches.list[r->touches.count]; t++) {
        if (!relief_probe(r, t->foot, t->normal, &touch))
            continue;
        touch.weight = t->weight;
        buffer_put(&all, &touch, sizeof touch);
    }
    const double step = r->window / 2;
    double skipped = 0;
    for (const struct segment *e = r->feature->edges;
         e < &r->feature->edges[r->feature->edge_count]; e++) {
        const struct vec3 along = vec3_sub(e->ends[1], e->ends[0]);
        const size_t steps = (size_t)((skipped += vec3_length(along)) / step);
        for (size_t i = 0; i < steps; i++, skipped = 0)
            if (touch_outline(r, vec3_step(e->ends[0], share_of(i, steps), along), &touch))
                buffer_put(&all, &touch, sizeof touch);
    }
    r->touches.list = arena_duplicate(arena, all.data, all.size, 1);
    r->touches.count = r->touches.list ? all.size / sizeof touch : 0;
    arena->failed |= all.failed;
    buffer_free(&all);
}

static double residual_of(const struct relief *r, const struct touch *touch)
{
    return vec3_dot(vec3_sub(touch->point, base_at(r, touch->foot)), touch->normal) -
           trend_at(r, touch->foot, touch->normal);
}

/* Windows that do not overlap share no noise, and what is left of the true surface after its trend
 * hardly changes between them. */
static double grain_of(const struct relief *r)
{
    float steps[GRAIN_PAIRS];
    size_t count = 0;
    for (size_t i = 0, pairs = fewer(r->touches.count, GRAIN_PAIRS); i < pairs; i++) {
        const struct touch *own = &r->touches.list[i * r->touches.count / pairs];
        const struct cross_axes axes = cross_axes_of(own->normal);
        struct vec3 foot = vec3_step(own->foot, GRAIN_WINDOWS * r->window, i % 2 ? axes.u : axes.v);
        struct vec3 normal = own->normal;
        if (r->feature->kind != CAD_SURFACE) {
            foot = primitive_project(&r->feature->shape, foot);
            normal = cad_feature_normal(r->feature, foot);
        }
        struct touch other;
        if (relief_reach(r, foot, normal, &other))
            steps[count++] = (float)fabs(residual_of(r, own) - residual_of(r, &other));
    }
    return count > 0 ? SD_PER_MEDIAN * order_quantile(steps, count, 0.5) / M_SQRT2 : 0;
}

struct relief relief_make(struct arena *arena, const struct vicinity *vicinity,
                          const struct measured_feature *measured, struct primitive base,
                          double margin)
{
    const struct cad_feature *feature = vicinity->feature;
    struct relief r = {feature, base, cross_axes_of(feature->shape.direction),
                       .window =
                           greater(lesser(WINDOW_MM, WINDOW_SHARE_MOST * vicinity->features->size),
                                   WINDOW_SPACINGS_LEAST * vicinity->spacing),
                       .margin = margin};
    thin_out(arena, &r, vicinity, measured);
    const struct samples cover = cad_feature_sample(arena, feature, vicinity->mesh, COVER_SAMPLES);
    if (!arena->failed)
        r.grid = grid_make(arena, r.feet.points, r.feet.count, 2 * WINDOW_RADIUS * r.window);
    if (arena->failed)
        return (struct relief){0};
    /* A whole window has four cells. */
    r.wanted =
        (size_t)greater(2 * share_of(r.feet.count, r.touches.count), 2 * WINDOW_SAMPLES_LEAST);
    take_out_trend(&r);
    touch_all_over(arena, &r);
    r.grain = lesser(grain_of(&r), GRAIN_NOISES_MOST * vicinity->noise);
    for (size_t i = 0; i < r.touches.count; i++)
        r.sampled = lesser(r.sampled + r.touches.list[i].weight / feature->area, 1);
    size_t seen = 0;
    for (size_t i = 0; i < cover.count; i++)
        seen += relief_shows(&r, cover.points[i], cover.normals[i]);
    r.seen = share_of(seen, cover.count);
    return r;
}
