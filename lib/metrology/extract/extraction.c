#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/metrology/extract/extraction_steps.h"

/* More points than this no longer improve a fit: the scanner's smooth errors remain. */
enum { FIT_SAMPLES_MOST = 8000 };
/* If a quarter of the samples are on the circle, 500 draws miss it once in 2,600 times, even before
 * the draws are kept near each other. */
enum { DRAWS = 500, VOTERS_MOST = 1000, TRIES_FOR_NEIGHBOUR = 16 };

/* The margin along a feature's edges is this many radii of the scanner's blur. Most of the rounding
 * lies within MARGIN_LEAST, so a narrow feature can still be measured with that. */
static const double MARGIN_BLURS = 1.2;
/* A feature is narrow if the margin leaves less than this share of it. */
static const double INTERIOR_SHARE_LEAST = 1.0 / 3;
/* As shares of the part's size: how far out of place a feature is still found, and the thickness
 * below which a plate's holes may be measured as those of a sheet. */
static const double SEARCH_REACH = 0.1;
static const double THIN = 0.025;
/* With this share of the votes, no other circle can win. */
static const double AMPLE_SUPPORT = 0.7;
/* A circle whose radius is off by more than this factor is some other feature. */
static const double RADIUS_RATIO_MOST = 1.6;
/* The dilution of an arc of 80 degrees, and of one of 160. */
static const double DILUTION_MOST = 8.8;
static const double DILUTION_SLIGHT = 2.3;
/* In grains, rms: the scanner's own errors give a perfect feature no more form than this. */
static const double FORM_GRAINS = 3;
/* A scanner's blur and its mesher give about this many neighbouring samples the same error. */
static const double SAMPLES_PER_MEASUREMENT = 8;

/* How far from its nominal place the feature is looked for. */
static double search_reach(const struct cad_features *features, const struct cad_feature *feature)
{
    return greater(SEARCH_REACH * features->size, feature->shape.radius);
}

struct box vicinity_box(const struct cad_features *features, const struct cad_feature *feature)
{
    return box_widened(feature->bounds, search_reach(features, feature));
}

struct chosen chosen_make(struct arena *arena, const struct vicinity *vicinity)
{
    const size_t room = fewer(vicinity->count, FIT_SAMPLES_MOST);
    return (struct chosen){.members = arena_array(arena, vicinity->count, uint32_t),
                           .points = arena_array(arena, room, struct vec3),
                           .weights = arena_array(arena, room, float)};
}

struct point_set chosen_points(struct chosen *chosen, const struct vicinity *vicinity)
{
    const size_t count = fewer(chosen->count, FIT_SAMPLES_MOST);
    for (size_t i = 0; i < count; i++) {
        const struct nearby_sample *sample =
            &vicinity->samples[chosen->members[i * chosen->count / count]];
        chosen->points[i] = sample->point;
        chosen->weights[i] = sample->area;
    }
    return (struct point_set){count, chosen->points, chosen->weights};
}

struct interior sharp_interior(struct arena *arena, const struct vicinity *vicinity, double *margin)
{
    const double least = MARGIN_LEAST * vicinity->resolution;
    *margin = greater(lesser(MARGIN_BLURS * vicinity->blur, 2 * least), least);
    const struct interior interior = interior_of(arena, vicinity->feature, *margin);
    if (*margin == least || (double)interior.inside_count * square(interior.cell) >
                                INTERIOR_SHARE_LEAST * vicinity->feature->area)
        return interior;
    return interior_of(arena, vicinity->feature, *margin = least);
}

static struct vec3 draw_point(const struct vicinity *vicinity, const struct chosen *chosen,
                              struct random *random)
{
    return vicinity->samples[chosen->members[random_below(random, chosen->count)]].point;
}

/* Three points that could lie on one circle of the feature's size. */
static void draw_triple(const struct vicinity *vicinity, const struct chosen *chosen,
                        struct random *random, struct vec3 triple[3])
{
    struct primitive around = vicinity->feature->shape;
    around.point = triple[0] = draw_point(vicinity, chosen, random);
    for (size_t k = 1; k < 3; k++) {
        for (int tries = 0; tries < TRIES_FOR_NEIGHBOUR; tries++) {
            triple[k] = draw_point(vicinity, chosen, random);
            if (vec3_length(primitive_radial(&around, triple[k])) <
                2 * RADIUS_RATIO_MOST * around.radius)
                break;
        }
    }
}

/* A sample counts for more the closer it lies, so that the best circle is also well centred. */
static double support_of(const struct vicinity *vicinity, const struct chosen *chosen,
                         const struct primitive *circle, double band)
{
    double support = 0;
    for (size_t i = 0, voters = fewer(chosen->count, VOTERS_MOST); i < voters; i++) {
        const struct vec3 point =
            vicinity->samples[chosen->members[i * chosen->count / voters]].point;
        support += greater(1 - square(primitive_distance(circle, point) / band), 0);
    }
    return support;
}

/* It has the nominal's axis and draft. */
static bool circle_through(const struct primitive *nominal, struct vec3 triple[3],
                           struct primitive *out)
{
    for (size_t k = 0; k < 3; k++)
        triple[k] = vec3_step(triple[k], nominal->radius - primitive_radius_at(nominal, triple[k]),
                              vec3_unit(primitive_radial(nominal, triple[k])));
    if (!primitive_circle((struct point_set){.count = 3, .points = triple}, nominal->direction,
                          out))
        return false;
    out->point = primitive_level_with(out, nominal, nominal->point);
    out->slope = nominal->slope;
    return true;
}

bool circle_search(const struct vicinity *vicinity, const struct chosen *chosen, double band,
                   struct primitive *out)
{
    const struct primitive *nominal = &vicinity->feature->shape;
    const double reach = search_reach(vicinity->features, vicinity->feature);
    struct random random = {0};
    double best = 0;
    for (int draw = 0; draw < DRAWS && chosen->count >= 3; draw++) {
        struct vec3 triple[3];
        struct primitive circle;
        draw_triple(vicinity, chosen, &random, triple);
        if (!circle_through(nominal, triple, &circle) ||
            fabs(log(circle.radius / nominal->radius)) > log(RADIUS_RATIO_MOST) ||
            vec3_length(primitive_radial(nominal, circle.point)) > reach)
            continue;
        const double support = support_of(vicinity, chosen, &circle, band);
        if (support > best) {
            best = support;
            *out = circle;
        }
        if (best > AMPLE_SUPPORT * (double)fewer(chosen->count, VOTERS_MOST))
            break;
    }
    return best > 0;
}

double covered_length(const struct primitive *cylinder, struct point_set set)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < set.count; i++) {
        const double height = primitive_height(cylinder, set.points[i]);
        sum += height / (double)set.count;
        squares += square(height) / (double)set.count;
    }
    return sqrt(12 * greater(squares - square(sum), 0));
}

double measured_error(const struct primitive *shape, struct point_set set)
{
    return primitive_scatter(shape, set) * sqrt(SAMPLES_PER_MEASUREMENT / (double)set.count);
}

/* The mean of a cylinder over a disc of radius b lies b^2 / 8 r inside it. */
double blur_bias(const struct vicinity *vicinity)
{
    return square(vicinity->blur) / (8 * vicinity->feature->shape.radius);
}

/* For n independent samples with scatter s, the variances of the radius and the centre add up to
 * 5 (s dilution)^2 / n. On a short arc, nearly all of that is shared equally by the radius and the
 * centre's shift towards the arc. */
void rate_cylinder(struct point_set set, struct measured_feature *cylinder)
{
    cylinder->has_shape = true;
    cylinder->error = measured_error(&cylinder->shape, set);
    cylinder->dilution = primitive_dilution(&cylinder->shape, set);
    if (!(cylinder->dilution <= DILUTION_MOST))
        cylinder->problem = "shows over too short an arc to fix its size and place";
    else if (cylinder->dilution > DILUTION_SLIGHT)
        cylinder->uncertainty = cylinder->error * cylinder->dilution * sqrt(5.0 / 2);
}

/* A robust fit takes up to half of a feature for strays, such as the far half of a hole that was
 * drilled from both sides. The filter has dropped the true strays, so where the touches show a form
 * beyond their noise, the shape is their plain least squares. Elsewhere the samples give it better.
 */
void fit_to_whole_form(struct arena *arena, struct fit_rules rules, struct measured_feature *made)
{
    const struct touches touches = made->relief.touches;
    struct vec3 *points = arena_array(arena, touches.count, struct vec3);
    float *weights = arena_array(arena, touches.count, float);
    struct point_set set = {0, points, weights};
    double squares = 0, total = 0;
    for (size_t i = 0; points && weights && i < touches.count; i++) {
        const struct touch *touch = &touches.list[i];
        points[set.count] = touch->point, weights[set.count] = (float)touch->weight;
        set.count += touch->weight > 0;
        squares += touch->weight * square(primitive_distance(&made->shape, touch->point));
        total += touch->weight;
    }
    if (set.count >= FIT_SAMPLES_LEAST &&
        squares > total * square(FORM_GRAINS * made->relief.grain))
        primitive_fit(set, rules, &made->shape);
}

static bool blends(const struct cad_feature *feature)
{
    bool any = false;
    for (size_t e = 0; e < feature->edge_count; e++)
        any |= feature->edges[e].is_smooth;
    return any;
}

/* The margins along a small fillet leave too little of it. It needs none where it blends. */
struct measured_feature feature_measure(struct arena *arena, const struct vicinity *vicinity)
{
    const struct cad_feature *feature = vicinity->feature;
    if (feature->is_rim)
        return TOO_NARROW;
    if (feature->kind == CAD_PLANE)
        return measure_plane(arena, vicinity);
    if (!cad_feature_is(feature, ANY_CYLINDER))
        return measure_face(arena, vicinity);
    const struct measured_feature wall = measure_wall(arena, vicinity);
    if ((!wall.problem && wall.uncertainty == 0) || feature->arc > M_PI || !blends(feature))
        return wall;
    const struct measured_feature face = measure_face(arena, vicinity);
    return !face.problem &&
                   (wall.problem || (face.has_shape && face.uncertainty < wall.uncertainty))
               ? face
               : wall;
}

bool feature_has_rim(const struct cad_features *features, const struct cad_feature *feature)
{
    return feature->is_rim ||
           (feature->kind == CAD_BORE && feature->length <= THIN * features->size);
}
