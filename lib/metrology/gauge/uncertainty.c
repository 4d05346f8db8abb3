/* A budget as in the GUM (JCGM 100), with one measured input for each feature: its grain, the
 * scatter that the filter leaves. That takes in how neighbouring samples share their errors. The
 * extremes of so many windows then lie a known way out, which is the noise floor. It is a bias that
 * shrinks as the true error grows, so it is not taken off the value, but counted in full here. */
#include "lib/metrology/gauge/uncertainty.h"

static const double COVERAGE_FACTOR = 2;
/* In grains: the errors that span a whole feature, as those between views do, and how much they
 * change across it. One scan cannot tell them from the part. These and the next two were set on the
 * first 24 parts of `make accept-uncertainty`. */
static const double SPANNING = 1.3, SPANNING_CHANGE = 0.8;
/* A bias reaches up to this many times its expected size. */
static const double BIAS_REACH = 1.25;
/* The highest and the lowest window seldom lie on one line, so a line has this share of the floor.
 */
static const double LINE_SHARE = 0.7;
/* The touches lie half a window apart. */
static const double TOUCHES_PER_WINDOW = 4;

struct feature_errors {
    double place, tilt; /* standard uncertainties of its fit, in mm and in radians */
    double peak;        /* the expected height of the highest window */
    double unseen;      /* the standard uncertainty of its form going on where it was not seen */
    double extent;
};

static double form_range(const struct measured_feature *made)
{
    double low = 0, high = 0;
    for (size_t i = 0; made->has_shape && i < made->relief.touches.count; i++) {
        const double height = primitive_distance(&made->shape, made->relief.touches.list[i].point);
        low = lesser(low, height), high = greater(high, height);
    }
    return high - low;
}

static struct feature_errors errors_of(const struct gauging *g, const struct cad_feature *feature)
{
    const struct measured_feature *made = measured_of(g->part, feature);
    const struct relief *relief = &made->relief;
    const double windows = greater((double)relief->touches.count / TOUCHES_PER_WINDOW, M_E);
    const double peak = relief->grain * sqrt(2 * log(windows));
    const double form = greater(form_range(made) - 2 * peak, 0);
    const double unseen = (1 - relief->sampled) * form / 4;
    const double dilution = fmax(made->dilution, 1);
    const double extent = made->length > 0 ? made->length : sqrt(feature->area);
    return (struct feature_errors){
        hypot(dilution * hypot(made->error, SPANNING * relief->grain), unseen),
        hypot(dilution * hypot(2 * made->error, SPANNING_CHANGE * relief->grain), unseen) / extent,
        peak, unseen, extent};
}

/* The errors that the datum frame adds at the feature. A plane that rests on the peaks of its noise
 * lifts the whole part. The third datum stops no turn, and so adds no tilt. */
static struct feature_errors errors_of_frame(const struct gauging *g, const struct cad_feature *at)
{
    const struct datum_system *system = g->frame->system;
    struct feature_errors all = {0};
    for (size_t rank = 0; rank < system->count; rank++) {
        for (size_t f = 0; f < system->datums[rank].count; f++) {
            const struct cad_feature *feature = system->datums[rank].features[f];
            const struct feature_errors own = errors_of(g, feature);
            const double tilt = rank + 1 < DATUMS_MOST ? own.tilt : 0;
            const double lever = hypot(vec3_distance(at->shape.point, feature->shape.point),
                                       vec3_distance(at->bounds.low, at->bounds.high) / 3);
            const bool rests = system->fit == DATUM_CONTACT && feature->kind == CAD_PLANE;
            all.place = greater(all.place, hypot(own.place, rank == 0 ? tilt * lever : 0));
            all.tilt = greater(all.tilt, tilt);
            all.peak = greater(all.peak, rests ? own.peak : 0);
        }
    }
    return all;
}

struct uncertainty gauge_uncertainty(const struct gauging *g, const struct element *e,
                                     double of_view)
{
    const struct characteristic *c = g->characteristic;
    const enum dimension_kind kind = c->dimension.kind;
    const struct feature_errors at = errors_of(g, e->at), to = e->to ? errors_of(g, e->to) : at;
    const struct feature_errors frame = errors_of_frame(g, e->at);
    const double radius_bias = e->to ? 0 : measured_of(g->part, e->at)->radius_bias;
    const bool is_derived = e->to || e->at->kind != CAD_PLANE;
    const bool is_located = !c->dimension.is_composite;
    double standard = 0, floor = 0, bias = 0, scanner = c->scanner_uncertainty_mm;
    switch (kind) {
    case DIMENSION_RADIUS:
        standard = at.place / M_SQRT2, bias = radius_bias;
        break;
    case DIMENSION_DIAMETER:
    case DIMENSION_SIZE:
    case DIMENSION_DISTANCE:
        standard = hypot(at.place, to.place), bias = 2 * radius_bias;
        floor = kind == DIMENSION_SIZE ? hypot(at.peak, to.peak) : c->is_local ? at.peak : 0;
        break;
    case DIMENSION_ANGLE:
        standard = hypot(at.tilt, to.tilt) * 180 / M_PI;
        scanner *= 180 / M_PI / lesser(at.extent, to.extent);
        break;
    case DIMENSION_POSITION:
        standard = 2 * hypot(at.place, is_located ? frame.place : 0);
        floor = is_located ? 2 * frame.peak : 0;
        break;
    case DIMENSION_PROFILE:
        standard = 2 * hypot(at.unseen, is_located ? frame.place : 0), bias = 2 * radius_bias;
        floor = 2 * (at.peak + (is_located ? frame.peak : 0));
        break;
    case DIMENSION_PERPENDICULARITY:
    case DIMENSION_PARALLELISM:
    case DIMENSION_ANGULARITY:
        /* An axis tilts in two directions, and a plane is longer than the root of its area. */
        standard = M_SQRT2 * hypot(at.tilt, frame.tilt) * at.extent;
        floor = is_derived ? 0 : 2 * at.peak;
        break;
    case DIMENSION_RUNOUT:
    case DIMENSION_TOTAL_RUNOUT:
        standard = 2 * frame.place;
        floor = 2 * at.peak;
        break;
    default:
        standard = at.unseen;
        floor = 2 * at.peak * (kind == DIMENSION_STRAIGHTNESS ? LINE_SHARE : 1);
    }
    return (struct uncertainty){
        hypot(hypot(COVERAGE_FACTOR * greater(standard, of_view), BIAS_REACH * (floor + bias)),
              scanner),
        floor};
}
