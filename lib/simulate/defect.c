#include "lib/base/arith.h"
#include "lib/mesh/topology.h"
#include "lib/simulate/workpiece.h"

enum { PLACE_TRIES = 200, PLACE_TRIES_MOST = 200 * PLACE_TRIES };

static const struct {
    const char *name;
    double sign;
    double radius_share, depth_share; /* of the part's size */
    double aspect;                    /* width over length */
    enum site { SITE_FACE, SITE_EDGE, SITE_LONG_SIDE } site;
} KINDS[DEFECTS] = {[DEFECT_NONE] = {"none", 0, 0, 0.005, 1, SITE_FACE},
                    [DEFECT_DENT] = {"dent", -1, 0.05, 0.005, 1, SITE_FACE},
                    [DEFECT_BUMP] = {"bump", 1, 0.05, 0.005, 1, SITE_FACE},
                    [DEFECT_SCRATCH] = {"scratch", -1, 0.1, 0.005, 0.16, SITE_FACE},
                    [DEFECT_CHIP] = {"chip", -1, 0.05, 0.005, 1, SITE_EDGE},
                    [DEFECT_PIT] = {"pit", -1, 0.012, 0.005, 1, SITE_FACE},
                    [DEFECT_FLASH] = {"flash", 1, 0.05, 0.015, 1, SITE_EDGE},
                    [DEFECT_EXTRA_HOLE] = {"extra-hole", -1, 0.025, 0.005, 1, SITE_FACE},
                    [DEFECT_SHORT_TRIM] = {"short-trim", -1, 0.12, 0.02, 1, SITE_LONG_SIDE}};

/* Cosines between the normal at a defect's peak and another vertex's. Above SAME_WAY the two lie on
 * one flat face, and above SAME_EDGE on one edge. Below FACING the defect does not move it. */
static const double SAME_WAY = 0.99, SAME_EDGE = 0.9, FACING = 0.3;
/* A vertex's flatness is cos 45 degrees = 0.71 on a square edge, and 0.58 at a cube's corner. */
static const double SQUARE_EDGE_LEAST = 0.65, SQUARE_EDGE_MOST = 0.8;
/* A random place must face some camera with at least this cosine. */
static const double WELL_SEEN = 0.6;

const char *defect_name(enum defect defect)
{
    return KINDS[defect].name;
}

double simulate_usual_depth(enum defect defect, double size_mm)
{
    return KINDS[defect].depth_share * size_mm;
}

double workpiece_defect_radius(const struct scan_recipe *recipe)
{
    return recipe->radius_mm > 0 ? recipe->radius_mm
                                 : KINDS[recipe->defect].radius_share * recipe->size_mm;
}

static bool on_square_edge(const struct workpiece *piece, size_t v)
{
    return piece->flatness[v] <= SQUARE_EDGE_MOST && piece->flatness[v] >= SQUARE_EDGE_LEAST;
}

static double distance_from_long_side(const struct workpiece *piece, size_t v)
{
    const double y = piece->surface.vertices[v].y;
    return lesser(y - piece->bounds.low.y, piece->bounds.high.y - y);
}

/* The conditions on every place, even one that the recipe names. */
static bool can_hold(const struct workpiece *piece, enum defect defect, size_t v)
{
    if (piece->unseen[v])
        return false;
    if (defect == DEFECT_FLASH)
        return on_square_edge(piece, v) && piece->convexity[v] > 0;
    return defect != DEFECT_SHORT_TRIM || distance_from_long_side(piece, v) < piece->spacing / 10;
}

static uint32_t nearest_site(const struct workpiece *piece, enum defect defect, struct vec3 place)
{
    const struct vec3 *vertices = piece->surface.vertices;
    uint32_t best = NO_INDEX;
    for (uint32_t v = 0; v < piece->part_count; v++) {
        if (can_hold(piece, defect, v) &&
            (best == NO_INDEX || vec3_distance_squared(vertices[v], place) <
                                     vec3_distance_squared(vertices[best], place)))
            best = v;
    }
    return best;
}

/* Whether the defect would sit on a convex edge, or on a face in sight with room for it. */
static bool has_room(const struct workpiece *piece, uint32_t peak, double radius, bool on_edge)
{
    const struct vec3 centre = piece->surface.vertices[peak], normal = piece->normals[peak];
    if (on_edge ? !on_square_edge(piece, peak) : piece->flatness[peak] < SAME_WAY)
        return false;
    for (size_t v = 0; v < piece->part_count; v++) {
        const struct vec3 offset = vec3_sub(piece->surface.vertices[v], centre);
        if (vec3_dot(offset, offset) > radius * radius)
            continue;
        const double agreement = vec3_dot(piece->normals[v], normal);
        if (on_edge ? vec3_dot(offset, normal) > (1 - SAME_WAY) * radius
                    : agreement > FACING &&
                          (agreement < SAME_WAY || piece->unseen[v] || piece->on_rim[v]))
            return false;
    }
    return true;
}

static bool suits(const struct workpiece *piece, enum defect defect, uint32_t v, double radius)
{
    if (!can_hold(piece, defect, v) || piece->sightings[v].cosine < WELL_SEEN)
        return false;
    if (KINDS[defect].site != SITE_LONG_SIDE)
        return has_room(piece, v, radius, KINDS[defect].site == SITE_EDGE);
    const double x = piece->surface.vertices[v].x;
    return x - radius > piece->bounds.low.x && x + radius < piece->bounds.high.x;
}

/* Tries random vertices. After every PLACE_TRIES failures, it halves the room that it demands. */
static uint32_t pick_site(const struct workpiece *piece, enum defect defect, double radius,
                          struct random *random)
{
    for (size_t tries = 1; tries <= PLACE_TRIES_MOST; tries++) {
        const uint32_t v = (uint32_t)random_below(random, piece->part_count);
        if (suits(piece, defect, v, radius))
            return v;
        if (tries % PLACE_TRIES == 0)
            radius /= 2;
    }
    return NO_INDEX;
}

/* Moves the surface by (1 + cos(pi r / radius)) / 2 of the depth, at distance r from the peak. */
static void press_raised_cosine(struct workpiece *piece, const struct scan_recipe *recipe,
                                struct random *random)
{
    const double radius = workpiece_defect_radius(recipe);
    const struct vec3 centre = piece->surface.vertices[piece->peak];
    const struct vec3 normal = piece->normals[piece->peak];
    const struct vec3 any = random_vector(random);
    const struct vec3 along = vec3_unit(vec3_cross(normal, any));
    /* At an edge the surface must move further than the depth to get that far from both faces. */
    const double peak_lift = piece->peak_mm / piece->flatness[piece->peak];

    for (size_t v = 0; v < piece->part_count; v++) {
        const struct vec3 offset = vec3_sub(piece->surface.vertices[v], centre);
        const double lengthwise = vec3_dot(offset, along);
        const double sideways =
            vec3_length(vec3_step(offset, -lengthwise, along)) / KINDS[recipe->defect].aspect;
        const double reach = sqrt(lengthwise * lengthwise + sideways * sideways) / radius;
        const double agreement = vec3_dot(piece->normals[v], normal);
        if (reach >= 1 || agreement < FACING)
            continue;
        const double lift = peak_lift * (1 + cos(M_PI * reach)) / 2;
        piece->damage[v] = vec3_scale(normal, (float)lift);
        piece->defect_mm[v] = (float)(lift * agreement * piece->flatness[v]);
    }
}

/* Draws the edge's own vertices out along their normals, less so towards the fin's ends. */
static void raise_fin(struct workpiece *piece, double radius)
{
    const struct vec3 *vertices = piece->surface.vertices, *normals = piece->normals;
    for (size_t v = 0; v < piece->part_count; v++) {
        const double reach = vec3_distance(vertices[v], vertices[piece->peak]) / radius;
        if (reach >= 1 || !on_square_edge(piece, v) || piece->convexity[v] <= 0 ||
            vec3_dot(normals[v], normals[piece->peak]) < SAME_EDGE)
            continue;
        piece->defect_mm[v] = (float)(piece->peak_mm * (1 - square(square(reach))));
        piece->damage[v] = vec3_scale(normals[v], piece->defect_mm[v]);
    }
}

/* Takes away the hole or the strip, and marks the vertices that were joined to it. */
static void cut_away(struct workpiece *piece, const struct scan_recipe *recipe, struct vec3 centre)
{
    const double radius = workpiece_defect_radius(recipe);
    for (size_t v = 0; v < piece->part_count; v++) {
        const struct vec3 offset = vec3_sub(piece->surface.vertices[v], centre);
        if (recipe->defect == DEFECT_EXTRA_HOLE
                ? vec3_length(offset) < radius
                : fabs(offset.x) < radius && fabs(offset.y) < recipe->depth_mm) {
            piece->unseen[v] = true;
            piece->defect_mm[v] = NAN;
        }
    }
    for (size_t f = 0; f < piece->surface.face_count; f++) {
        const uint32_t *corners = piece->surface.faces[f];
        for (size_t k = 0; corners[0] < piece->part_count && k < 3; k++) {
            if (!piece->unseen[corners[k]] &&
                (isnan(piece->defect_mm[corners[next_corner(k)]]) ||
                 isnan(piece->defect_mm[corners[previous_corner(k)]])))
                piece->defect_mm[corners[k]] = (float)piece->peak_mm;
        }
    }
}

/* The peak moves to the new rim, as near as it can to straight across from the cut's centre. */
static void cut(struct workpiece *piece, const struct scan_recipe *recipe)
{
    const struct vec3 centre = piece->surface.vertices[piece->peak];
    cut_away(piece, recipe, centre);
    piece->peak = NO_INDEX;
    workpiece_hide_loose(piece);
    double nearest = INFINITY;
    for (uint32_t v = 0; v < piece->part_count; v++) {
        const double distance = fabs(piece->surface.vertices[v].x - centre.x);
        if (!piece->unseen[v] && piece->defect_mm[v] < 0 && distance < nearest) {
            nearest = distance;
            piece->peak = v;
        }
    }
}

enum status workpiece_plant_defect(struct workpiece *piece, const struct scan_recipe *recipe,
                                   struct random *random, struct error *err)
{
    const enum defect defect = recipe->defect;
    const double radius = workpiece_defect_radius(recipe);
    const bool cuts = defect == DEFECT_EXTRA_HOLE || defect == DEFECT_SHORT_TRIM;
    const bool is_panel = recipe->shape == SHAPE_PANEL;
    if (is_panel ? KINDS[defect].site == SITE_EDGE : cuts)
        return error_set(err, STATUS_INVALID, "the defect \"%s\" needs %s, not the %s",
                         defect_name(defect), cuts ? "the panel" : "a solid shape",
                         shape_name(recipe->shape));
    piece->peak_mm = KINDS[defect].sign * (defect == DEFECT_EXTRA_HOLE ? radius : recipe->depth_mm);
    piece->peak = recipe->has_place ? nearest_site(piece, defect, recipe->place)
                                    : pick_site(piece, defect, radius, random);
    if (piece->peak == NO_INDEX)
        return error_set(err, STATUS_INVALID, "no place in sight suits the defect \"%s\"",
                         defect_name(defect));
    if (cuts)
        cut(piece, recipe);
    else if (defect == DEFECT_FLASH)
        raise_fin(piece, radius);
    else
        press_raised_cosine(piece, recipe, random);
    if (piece->peak == NO_INDEX)
        return error_set(err, STATUS_INVALID, "the defect \"%s\" leaves nothing of the panel",
                         defect_name(defect));
    return STATUS_OK;
}
