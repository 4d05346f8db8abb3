/* An annotation lists faces, and leaves it to its reader to see the holes, slots and edges in them.
 * A dimension's stated size shows whether they were seen rightly. */
#include "lib/metrology/characteristics/resolving.h"
#include "lib/metrology/gauge/lengths.h"

#include <inttypes.h>

struct feature_set feature_set_make(const struct resolving *r)
{
    return (struct feature_set){
        0, arena_array(r->arena, r->features->count, const struct cad_feature *)};
}

bool feature_set_has(struct feature_set set, const struct cad_feature *feature)
{
    for (size_t i = 0; i < set.count; i++)
        if (set.list[i] == feature)
            return true;
    return false;
}

void feature_set_add(struct feature_set *set, const struct cad_feature *feature)
{
    if (set->list && !feature_set_has(*set, feature))
        set->list[set->count++] = feature;
}

/* The parts of a plane give way to the whole, if all of them are there. */
static void join_parts(const struct cad_features *features, struct feature_set *set)
{
    const struct feature_set parts = *set;
    for (size_t i = 0; i < parts.count; i++) {
        const uint32_t whole = parts.list[i]->whole;
        bool has_all = whole != NO_INDEX;
        for (size_t f = features->count; has_all && features->list[f - 1].whole != NO_INDEX; f--)
            has_all = features->list[f - 1].whole != whole ||
                      feature_set_has(parts, &features->list[f - 1]);
        for (size_t j = i; j < parts.count && has_all; j++)
            parts.list[j] = parts.list[j]->whole == whole ? &features->list[whole] : parts.list[j];
    }
    set->count = 0;
    for (size_t i = 0; i < parts.count; i++)
        feature_set_add(set, parts.list[i]);
}

enum status features_of_faces(const struct resolving *r, const uint64_t *faces, size_t count,
                              struct feature_set *set, struct error *err)
{
    const struct cad_features *all = r->features;
    for (size_t i = 0; i < count; i++) {
        bool is_known = false;
        for (const struct face_link *l = all->links; l < &all->links[all->link_count]; l++) {
            if (l->instance == faces[i])
                feature_set_add(set, &all->list[l->feature]);
            is_known |= l->instance == faces[i];
        }
        if (!is_known)
            return error_set(err, STATUS_INVALID, "its face #%" PRIu64 " is not on the part",
                             faces[i]);
    }
    join_parts(all, set);
    return STATUS_OK;
}

static bool lies_over(const struct cad_feature *a, const struct cad_feature *b)
{
    for (size_t i = 0; i < a->samples.count; i++)
        if (plane_holds(b, a->samples.points[i]))
            return true;
    return false;
}

bool planes_are_opposed(const struct cad_feature *a, const struct cad_feature *b)
{
    return a->kind == CAD_PLANE && b->kind == CAD_PLANE &&
           vec3_length(vec3_add(a->shape.direction, b->shape.direction)) < PARALLEL_SINE &&
           (lies_over(a, b) || lies_over(b, a));
}

enum status element_check(enum dimension_kind kind, const struct element *e, struct error *err)
{
    if (!e->to)
        return STATUS_OK;
    if (e->at == e->to)
        return error_set(err, STATUS_INVALID, "at and to are on the same feature, %s",
                         feature_phrase(e->at).text);
    const struct vec3 a = e->at->shape.direction, b = e->to->shape.direction;
    const bool alike = (e->at->kind == CAD_PLANE) == (e->to->kind == CAD_PLANE);
    const double sine = alike ? vec3_length(vec3_cross(a, b)) : fabs(vec3_dot(a, b));
    if (kind != DIMENSION_ANGLE && sine > PARALLEL_SINE)
        return error_set(err, STATUS_INVALID,
                         "at is on %s and to on %s, which are %.3g degrees from parallel",
                         feature_phrase(e->at).text, feature_phrase(e->to).text,
                         asin(lesser(sine, 1)) * 180 / M_PI);
    if (kind != DIMENSION_ANGLE && kind != DIMENSION_DISTANCE && !planes_are_opposed(e->at, e->to))
        return error_set(err, STATUS_INVALID,
                         "at and to are not the two sides of a slab or a slot; use a distance");
    return STATUS_OK;
}

/* A model is drawn at the nominal size or at the middle of its limits, and a fit's limits may both
 * lie to one side of it. */
static bool agrees(const struct characteristic *c, double drawn)
{
    const struct annotation *a = c->annotation;
    const double span = a->upper - a->lower;
    return fabs(drawn - a->value) <= fmax(span, 1e-3 * fabs(a->value)) ||
           (isnan(a->value) && !(drawn < a->lower - span || drawn > a->upper + span));
}

static enum status refuse_drawn(const struct characteristic *c, double drawn, struct error *err)
{
    return error_set(
        err, STATUS_INVALID,
        "the model measures %.6g %s there, so it is taken in some way that is not known", drawn,
        dimension_unit(&c->dimension));
}

static void add_element(struct characteristic *c, struct element element)
{
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++)
        if ((e->at == element.at && e->to == element.to && e->at_across == element.at_across) ||
            (e->at == element.to && e->to == element.at && !e->at_across && !element.at_across))
            return;
    element.size_lower = element.size_upper = NAN;
    c->elements[c->count++] = element;
}

static bool planes_are_parallel(const struct cad_feature *a, const struct cad_feature *b)
{
    return a->kind == CAD_PLANE && b->kind == CAD_PLANE && a != b &&
           vec3_length(vec3_cross(a->shape.direction, b->shape.direction)) < PARALLEL_SINE;
}

/* The nearest opposed plane, or NULL. For a dimension it must lie at the stated distance, and
 * failing an opposed plane, one that faces the same way will do. */
static const struct cad_feature *partner_of(const struct characteristic *c, struct feature_set set,
                                            const struct cad_feature *plane)
{
    const struct cad_feature *best = NULL, *step = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < set.count; i++) {
        const double apart = fabs(primitive_height(&plane->shape, set.list[i]->shape.point));
        if (!planes_are_parallel(plane, set.list[i]) ||
            (!c->annotation->is_tolerance && !agrees(c, apart)))
            continue;
        step = set.list[i];
        if (apart < least && planes_are_opposed(plane, step))
            best = step, least = apart;
    }
    return best || c->annotation->is_tolerance ? best : step;
}

/* A hole's countersink or its drill's point goes with the hole. */
static bool ends_a_hole(struct feature_set set, const struct cad_feature *cone, double reach)
{
    bool ends = false;
    for (size_t i = 0; i < set.count && cone->kind == CAD_CONE; i++)
        ends |= cad_feature_is(set.list[i], ANY_CYLINDER) &&
                vec3_length(primitive_radial(&set.list[i]->shape, cone->shape.point)) < reach;
    return ends;
}

static enum status refuse_feature(const struct cad_feature *feature, struct error *err)
{
    return error_set(err, STATUS_INVALID, "it is on %s, where that is not measured",
                     feature_phrase(feature).text);
}

static enum status refuse_no_faces(struct error *err)
{
    return error_set(err, STATUS_INVALID, "the file ties it to no face of the model");
}

static enum status add_features(const struct resolving *r, struct characteristic *c,
                                struct feature_set set, struct error *err)
{
    const enum dimension_kind kind = c->dimension.kind;
    const struct dimension_rule *rule = &dimension_rules[kind];
    /* A plane by itself has a position too, and a straightness in a direction that is not given. */
    const unsigned kinds = rule->features | (rule->is_error ? rule->paired : 0);
    const bool pairs = rule->paired == ANY_PLANE && kind != DIMENSION_STRAIGHTNESS;
    if (set.count == 0)
        return refuse_no_faces(err);
    c->elements = arena_array(r->arena, set.count, struct element);
    for (size_t i = 0; c->elements && i < set.count; i++) {
        const struct cad_feature *at = set.list[i], *to = pairs ? partner_of(c, set, at) : NULL;
        if (rule->features != ANY_FEATURE && ends_a_hole(set, at, naming_reach(r->features)))
            continue;
        if (!to && !cad_feature_is(at, kinds))
            return refuse_feature(at, err);
        add_element(c, (struct element){.at = at, .to = to});
    }
    return STATUS_OK;
}

enum status elements_of_tolerance(const struct resolving *r, struct characteristic *c,
                                  struct error *err)
{
    const struct aspect *aspect = &c->annotation->aspect;
    struct feature_set set = feature_set_make(r);
    if (features_of_faces(r, aspect->faces, aspect->face_count, &set, err))
        return STATUS_INVALID;
    for (size_t f = 0; f < r->features->count && aspect->is_whole_part && set.list; f++)
        if (r->features->list[f].whole == NO_INDEX && !r->features->list[f].is_rim)
            feature_set_add(&set, &r->features->list[f]);
    return add_features(r, c, set, err);
}

/* One end of a dimension between two things: a feature, or its edge with another. */
struct end {
    const struct cad_feature *feature, *across;
};

struct ends {
    size_t count;
    struct end *list;
};

static enum status ends_of(const struct resolving *r, const struct aspect *aspect, struct ends *out,
                           struct error *err)
{
    struct feature_set set = feature_set_make(r);
    if (features_of_faces(r, aspect->faces, aspect->face_count, &set, err))
        return STATUS_INVALID;
    *out = (struct ends){0, arena_array(r->arena, set.count + aspect->edge_count, struct end)};
    for (size_t i = 0; out->list && i < set.count; i++)
        out->list[out->count++] = (struct end){set.list[i], NULL};
    for (size_t e = 0; out->list && aspect->face_count == 0 && e < aspect->edge_count; e++) {
        set.count = 0;
        if (features_of_faces(r, aspect->edges[e], 2, &set, err))
            return STATUS_INVALID;
        if (set.count == 2)
            out->list[out->count++] = (struct end){set.list[0], set.list[1]};
    }
    return out->count > 0 || r->arena->failed ? STATUS_OK : refuse_no_faces(err);
}

/* A size that is tied to a circle is that of the bore or the boss which the circle ends. */
static enum status add_sizes(const struct resolving *r, struct characteristic *c, struct error *err)
{
    struct ends ends;
    struct feature_set set = feature_set_make(r);
    if (ends_of(r, &c->annotation->aspect, &ends, err))
        return STATUS_INVALID;
    for (const struct end *e = ends.list; e < &ends.list[ends.count]; e++)
        feature_set_add(&set, e->across && cad_feature_is(e->across, ANY_OF_SIZE) ? e->across
                                                                                  : e->feature);
    return add_features(r, c, set, err);
}

/* An edge in a plane that is square to the direction is as far away as that plane. */
static struct end flattened(struct end end, struct vec3 direction)
{
    const struct cad_feature *sides[] = {end.feature, end.across};
    for (size_t i = 0; i < 2 && end.across; i++)
        if (sides[i] && sides[i]->kind == CAD_PLANE &&
            vec3_length(vec3_cross(sides[i]->shape.direction, direction)) < PARALLEL_SINE)
            return (struct end){sides[i], NULL};
    return end;
}

static enum status element_between(const struct characteristic *c, struct end a, struct end b,
                                   struct element *out, struct error *err)
{
    const bool is_distance = c->dimension.kind == DIMENSION_DISTANCE;
    const struct end at = b.across ? b : a, to = b.across ? a : b;
    *out = (struct element){at.feature, to.feature, at.across, to.across, NAN, NAN};
    if (at.across)
        return is_distance && edges_are_level(out)
                   ? STATUS_OK
                   : error_set(err, STATUS_INVALID,
                               "it is taken from an edge in a way that is not measured");
    const unsigned kinds = dimension_rules[c->dimension.kind].paired;
    if (!cad_feature_is(out->at, kinds) || !cad_feature_is(out->to, kinds))
        return refuse_feature(cad_feature_is(out->at, kinds) ? out->to : out->at, err);
    if (element_check(c->dimension.kind, out, err))
        return error_set(err, STATUS_INVALID, "it lies between features that are not parallel");
    return STATUS_OK;
}

/* The file does not say which way a distance from an edge runs, so each adjacent face's direction
 * is tried. */
static enum status span_between(const struct characteristic *c, struct end a, struct end b,
                                struct element *out, struct error *err)
{
    const struct cad_feature *faces[] = {b.feature, b.across, a.feature, a.across};
    for (size_t i = 0; i < ELEMENT_FEATURES && c->dimension.kind == DIMENSION_DISTANCE; i++)
        if (faces[i] &&
            !element_between(c, flattened(a, faces[i]->shape.direction),
                             flattened(b, faces[i]->shape.direction), out, err) &&
            agrees(c, element_drawn(DIMENSION_DISTANCE, out)))
            return STATUS_OK;
    return element_between(c, a, b, out, err);
}

/* Each end of the longer list goes with the nearest of the other. */
static enum status add_spans(const struct resolving *r, struct characteristic *c, struct error *err)
{
    struct ends first, second;
    if (ends_of(r, &c->annotation->aspect, &first, err) ||
        ends_of(r, &c->annotation->second, &second, err))
        return STATUS_INVALID;
    const struct ends many = first.count < second.count ? second : first;
    const struct ends few = first.count < second.count ? first : second;
    c->elements = arena_array(r->arena, many.count, struct element);
    for (const struct end *a = many.list; !r->arena->failed && a < &many.list[many.count]; a++) {
        const struct end *b = few.list;
        for (const struct end *other = few.list; other < &few.list[few.count]; other++)
            if (vec3_distance(other->feature->shape.point, a->feature->shape.point) <
                vec3_distance(b->feature->shape.point, a->feature->shape.point))
                b = other;
        struct element element;
        if (span_between(c, *a, *b, &element, err))
            return STATUS_INVALID;
        add_element(c, element);
    }
    return STATUS_OK;
}

/* A wedge's or a groove's angle is tied to its two faces together. */
static enum status add_included_angle(const struct resolving *r, struct characteristic *c,
                                      struct error *err)
{
    struct ends ends;
    if (ends_of(r, &c->annotation->aspect, &ends, err))
        return STATUS_INVALID;
    if (ends.count != 2 || ends.list[0].feature->kind != CAD_PLANE)
        return add_sizes(r, c, err);
    struct element element;
    if (element_between(c, ends.list[0], ends.list[1], &element, err))
        return STATUS_INVALID;
    if ((c->elements = arena_array(r->arena, 1, struct element)))
        add_element(c, element);
    return STATUS_OK;
}

/* An angle may be given from either side of either face, and a cone's from its axis. The size of a
 * bore with draft is given at one end. */
static void choose_reading(struct characteristic *c, double drawn)
{
    static const double readings[][2] = {{0, 1},   {180, -1}, {360, -1}, {180, 1},
                                         {90, -1}, {90, 1},   {-90, 1},  {0, 0.5}};
    const struct cad_feature *at = c->elements->at;
    const bool is_angle = c->dimension.kind == DIMENSION_ANGLE;
    for (size_t i = 0;
         is_angle && i < COUNT_OF(readings) && !agrees(c, c->offset + c->sign * drawn); i++)
        c->offset = readings[i][0], c->sign = readings[i][1];
    const double to_end = fabs(at->shape.slope) * at->length;
    if (c->dimension.kind == DIMENSION_SIZE && fabs(c->annotation->value - drawn) > to_end / 2)
        c->offset = copysign(to_end, c->annotation->value - drawn);
}

enum status elements_of_dimension(const struct resolving *r, struct characteristic *c,
                                  struct error *err)
{
    const struct aspect *second = &c->annotation->second;
    enum dimension_kind *kind = &c->dimension.kind;
    if (*kind == DIMENSION_DISTANCE || second->face_count + second->edge_count > 0
            ? add_spans(r, c, err)
        : *kind == DIMENSION_ANGLE ? add_included_angle(r, c, err)
                                   : add_sizes(r, c, err))
        return STATUS_INVALID;
    const bool lies_between = *kind != DIMENSION_ANGLE && c->count > 0 && c->elements->to;
    bool are_slabs = lies_between;
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++) {
        const double drawn = element_drawn(*kind, e);
        if (lies_between != (e->to && *kind != DIMENSION_ANGLE))
            return refuse_feature(e->at, err);
        if (e == c->elements)
            choose_reading(c, drawn);
        if (!agrees(c, c->offset + c->sign * drawn))
            return refuse_drawn(c, drawn, err);
        are_slabs = are_slabs && e->to && !e->at_across && planes_are_opposed(e->at, e->to);
    }
    *kind = are_slabs ? DIMENSION_SIZE : lies_between ? DIMENSION_DISTANCE : *kind;
    c->is_local = *kind == DIMENSION_DISTANCE;
    return STATUS_OK;
}
