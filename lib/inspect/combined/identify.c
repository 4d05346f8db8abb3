#include "lib/inspect/combined/identify.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/locate.h"
#include "lib/inspect/plausibility.h"

/* With less of its surface on the part than this, other hypotheses of the scan are tried. */
static const double DOUBTFUL = 0.97;
/* Another hypothesis wins if it leaves less than this share of what was off the surface. One that
 * mirrors or resizes the scan must also put this share of it near the surface. */
static const double CLEARLY_BETTER = 0.5;
static const double CONVINCING = 0.9;
/* A scan's radius over the part's. A partial scan is smaller, and none is much larger. */
static const double RADIUS_LEAST = 0.5;
static const double RADIUS_MOST = 1.3;
/* Up to the first error of size, the form takes it up. Up to the second, a pose still means
 * something. */
static const double SIZE_ERROR_FITTED = 0.02;
static const double SIZE_ERROR_POSED = 0.1;
/* A scan that is resized to the part's radius must then have about its area. */
static const double RESIZED_AREA_SLACK = 0.3;

enum { SETTLING_POINTS = 1500 };
enum { PIECES_TRIED = 2, HYPOTHESES_MOST = 4 + PIECES_TRIED + UNIT_MISTAKES_MOST };

/* A way in which the scan might differ from the part and still be explained. */
struct hypothesis {
    double scale;
    bool mirrored, inside_out;
    bool one_piece; /* the others being the table, or a fixture */
    uint32_t piece;
    const struct unit_mistake *mistake;
};

struct identification {
    const struct fit_target *target;
    struct fit_source whole;
    const uint32_t *piece_of;        /* each sample's */
    double area_ratio, radius_ratio; /* the scan's over the part's */

    /* The best so far: */
    struct hypothesis hypothesis;
    struct fit_source source;
    struct fit fit;
    struct arena arena;
};

/* `piece_of` is NULL for samples that are all kept. */
static struct samples read_as(struct identification *q, struct samples samples,
                              const uint32_t *piece_of, struct hypothesis hypothesis)
{
    const struct vec3 center = q->whole.center;
    struct samples out = samples_alloc(&q->arena, samples.count);
    out.count = 0;
    for (size_t i = 0; i < samples.count && !q->arena.failed; i++) {
        if (hypothesis.one_piece && piece_of && piece_of[i] != hypothesis.piece)
            continue;
        struct vec3 arm = vec3_scale(vec3_sub(samples.points[i], center), hypothesis.scale);
        struct vec3 normal = vec3_scale(samples.normals[i], hypothesis.inside_out ? -1 : 1);
        if (hypothesis.mirrored) {
            arm.x = -arm.x;
            normal.x = -normal.x;
        }
        out.points[out.count] = vec3_add(center, arm);
        out.normals[out.count++] = normal;
    }
    return out;
}

static bool wins(const struct identification *q, struct hypothesis hypothesis,
                 const struct fit *fit)
{
    const bool bold = hypothesis.mirrored || hypothesis.scale != 1;
    if (!fit->verified || (bold && fit->near_surface < CONVINCING))
        return !bold && !q->fit.verified && fit->on_surface > q->fit.on_surface;
    return !q->fit.verified || 1 - fit->on_surface < CLEARLY_BETTER * (1 - q->fit.on_surface);
}

static enum status try_hypothesis(struct identification *q, struct hypothesis hypothesis,
                                  struct error *err)
{
    struct fit_source source = q->whole;
    source.samples = read_as(q, source.samples, q->piece_of, hypothesis);
    source.shape.samples = read_as(q, source.shape.samples, NULL, hypothesis);
    source.noise *= hypothesis.scale;
    if (q->arena.failed)
        return error_no_memory(err, "identifying the scan");
    source.area_ratio *=
        square(hypothesis.scale) * share_of(source.samples.count, q->whole.samples.count);
    if (source.area_ratio < SCRAP_SHARE || source.samples.count < SOURCE_SAMPLES_LEAST)
        return STATUS_OK;
    struct fit fit;
    const enum status status = locate(q->target, &source, &fit, err);
    if (!status && wins(q, hypothesis, &fit)) {
        q->hypothesis = hypothesis;
        q->source = source;
        q->fit = fit;
    }
    return status;
}

/* The pieces with the most samples, if there are several. */
static size_t list_pieces(struct identification *q, size_t piece_count,
                          struct hypothesis *hypotheses)
{
    struct ranked *sizes =
        piece_count > 1 ? arena_array(&q->arena, piece_count, struct ranked) : NULL;
    if (!sizes)
        return 0;
    for (size_t i = 0; i < q->whole.samples.count; i++)
        sizes[q->piece_of[i]] = (struct ranked){sizes[q->piece_of[i]].key - 1, q->piece_of[i]};
    order_sort(sizes, piece_count);
    for (size_t i = 0; i < PIECES_TRIED; i++)
        hypotheses[i] = (struct hypothesis){.scale = 1, .one_piece = true, .piece = sizes[i].item};
    return PIECES_TRIED;
}

/* Likeliest first. */
static size_t list_hypotheses(struct identification *q, size_t piece_count,
                              const struct unit_mistake *mistakes, size_t mistake_count,
                              struct hypothesis hypotheses[HYPOTHESES_MOST])
{
    const bool small_enough = q->radius_ratio <= RADIUS_MOST;
    size_t count = 0;
    if (small_enough)
        hypotheses[count++] = (struct hypothesis){.scale = 1};
    for (size_t i = 0; i < mistake_count; i++)
        hypotheses[count++] =
            (struct hypothesis){.scale = mistakes[i].factor, .mistake = &mistakes[i]};
    count += list_pieces(q, piece_count, &hypotheses[count]);
    if (fabs(q->radius_ratio - 1) > SIZE_ERROR_FITTED &&
        fabs(q->area_ratio / square(q->radius_ratio) - 1) < RESIZED_AREA_SLACK)
        hypotheses[count++] = (struct hypothesis){.scale = 1 / q->radius_ratio};
    if (small_enough) {
        hypotheses[count++] = (struct hypothesis){.scale = 1, .mirrored = true};
        hypotheses[count++] = (struct hypothesis){.scale = 1, .inside_out = true};
    }
    return count;
}

static void explain_failure(const struct identification *q, struct diagnosis *d)
{
    if (q->fit.near_surface > 0) {
        float distances[ICP_SAMPLES_MOST];
        const struct samples samples = q->source.samples;
        for (size_t i = 0; i < samples.count; i++) {
            const struct vec3 point = pose_apply(&q->fit.placement.pose, samples.points[i]);
            const struct closest hit = closest_point(&q->target->cad.tree, point, INFINITY);
            distances[i] = hit.face == NO_INDEX ? INFINITY : (float)fabs(hit.distance);
        }
        d->median_deviation_mm = order_quantile(distances, samples.count, 0.5);
    }
    if (q->area_ratio < SCRAP_SHARE)
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan has %.2g%% of the part's area, too little to place on it",
                           100 * q->area_ratio);
    else
        diagnosis_withhold(d, REASON_WRONG_PART,
                           "no pose puts most of the scan on the nominal surface: it shows "
                           "another part, or more of its surroundings than of the part");
}

/* The customary best fit counts every measured point alike, however densely they lie. */
static struct samples points_to_settle(struct identification *q, const struct surface *scan)
{
    struct samples points = samples_alloc(&q->arena, SETTLING_POINTS);
    points.count = 0;
    struct random random = {1};
    for (size_t draw = 0; draw < 4 * SETTLING_POINTS && !q->arena.failed; draw++) {
        const size_t v = random_below(&random, scan->mesh.vertex_count);
        if (points.count < SETTLING_POINTS && surface_uses(scan, v) &&
            (!q->hypothesis.one_piece || scan->piece[v] == q->hypothesis.piece)) {
            points.points[points.count] = scan->mesh.vertices[v];
            points.normals[points.count++] = scan->normals[v];
        }
    }
    return points;
}

static void accept(struct identification *q, struct surface *scan, struct identity *out)
{
    struct placement *placement = &q->fit.placement;
    if (q->hypothesis.inside_out)
        surface_turn_over(scan, NULL);
    if (q->hypothesis.scale != 1)
        form_prescale(&placement->form, pose_apply(&placement->pose, q->whole.center),
                      q->hypothesis.scale);
    /* The few vertices of a CAD export all lie on edges, and hold no pose. */
    if (fabs(q->hypothesis.scale - 1) < SIZE_ERROR_POSED && scan->used_count >= SETTLING_POINTS)
        placement_settle(&q->target->cad, points_to_settle(q, scan), placement);
    *out = (struct identity){true, *placement, q->source.noise,
                             fit_near_distance(q->target, &q->source)};
}

static void conclude(struct identification *q, struct surface *scan, struct identity *out,
                     struct diagnosis *d)
{
    *out = (struct identity){0};
    if (!q->fit.verified) {
        explain_failure(q, d);
    } else if (q->hypothesis.mistake) {
        diagnosis_blame_units(d, q->hypothesis.mistake);
    } else if (q->hypothesis.mirrored) {
        diagnosis_withhold(d, REASON_WRONG_PART,
                           "the scan shows the mirror image of the part: the other hand, or a "
                           "file with one axis reversed");
    } else {
        accept(q, scan, out);
        d->correspondence = q->fit.spectral ? CORRESPONDENCE_SPECTRAL : CORRESPONDENCE_FEATURES;
    }
}

enum status identify(const struct nominal *nominal, struct surface *scan,
                     const struct analysis *analysis, struct identity *out, struct diagnosis *d,
                     struct error *err)
{
    struct identification q = {.target = &((const struct combined_model *)nominal->model)->target,
                               .area_ratio = scan->area / nominal->summary.area_mm2,
                               .radius_ratio = surface_size(scan) / nominal->size};
    const struct scan_samples drawn =
        sample_scan(&q.arena, scan, &analysis->even, ICP_SAMPLES_MOST);
    q.whole = (struct fit_source){drawn.samples, analysis->shape, scan->center, drawn.noise,
                                  q.area_ratio};
    q.piece_of = drawn.piece;

    struct unit_mistake mistakes[UNIT_MISTAKES_MOST];
    const size_t mistake_count = unit_mistakes(nominal, d, RADIUS_LEAST / q.radius_ratio,
                                               RADIUS_MOST / q.radius_ratio, mistakes);
    struct hypothesis hypotheses[HYPOTHESES_MOST];
    const size_t count = q.arena.failed ? 0
                                        : list_hypotheses(&q, scan->piece_count, mistakes,
                                                          mistake_count, hypotheses);
    enum status status = q.arena.failed ? error_no_memory(err, "sampling the scan") : STATUS_OK;
    for (size_t i = 0; i < count && !status && q.fit.on_surface < DOUBTFUL; i++)
        status = try_hypothesis(&q, hypotheses[i], err);
    if (!status)
        conclude(&q, scan, out, d);
    if (!status && q.arena.failed)
        status = error_no_memory(err, "settling the pose");
    arena_free(&q.arena);
    return status;
}
