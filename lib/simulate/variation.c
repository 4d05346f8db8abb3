/* What differs among good parts and their scans: the cavity, the shot, the surface and the station.
 * The sizes are round figures; none was fitted to a particular mould, mill or scanner. */
#include "lib/base/arith.h"
#include "lib/simulate/shapes.h"
#include "lib/simulate/workpiece.h"

enum { WAVES = 12, PINS = 4, SINKS = 2, MARK_DOTS = 4, PATCHES = 14 };

/* Lengths are shares of the part's size. A cavity's shrinkage is a standard deviation. */
static const double CAVITY_RMS = 3e-4, CAVITY_WAVE = 0.3, CAVITY_SHRINKAGE = 6e-4;
static const double MARK_RADIUS = 0.018, MARK_HEIGHT = 1.5e-3;
/* A pin stands off the surface by an amount for its cavity, and by another for the shot. */
static const double PIN_RADIUS = 0.03, PIN_OF_CAVITY = 5e-4, PIN_OF_SHOT = 3e-4;
/* The sinks of one shot are all deeper or all shallower, by this share of their depth. */
static const double SINK_RADIUS = 0.09, SINK_DEPTH = 6e-4, SINK_SPREAD = 0.35;
static const double STATION_RMS = 1.5e-4, STATION_WAVE = 0.25;
static const double PATCH_RADIUS = 0.03, STREAK_WAVE = 0.04, VIBRATION_WAVE = 0.05;
/* As shares of the texture's height. */
static const double STREAK_RMS = 0.2, VIBRATION_RMS = 0.2;

/* Where the marks go, as shares of the part's extent along x and y. The pins push from below. */
static const double PIN_PLACES[PINS][2] = {{0.2, 0.3}, {0.42, 0.72}, {0.55, 0.2}, {0.72, 0.4}};
static const double SINK_PLACES[SINKS][2] = {{0.35, 0.15}, {0.3, 0.45}};
static const double MARK_PLACE[2] = {0.52, 0.6};

/* A spot moves only the surface whose normal has more than this cosine with its own. */
static const double SPOT_COSINE = 0.7;

/* Fixed seeds, so that a cavity or a station is the same in every scan. */
static const uint64_t CAVITY_SEED = 0x1000000, STATION_SEED = 0x2000000;

struct process_relief {
    const struct workpiece *piece;
    double size_mm;
};

static void lift(const struct process_relief *relief, size_t v, double mm)
{
    const struct workpiece *piece = relief->piece;
    piece->variation[v] = vec3_step(piece->variation[v], mm, piece->normals[v]);
}

/* A sum of plane waves from one to three times `shortest` long. `axes` weighs their directions, so
 * that the sum does not vary along an axis that has 0. Both lengths are shares of the size. */
static void add_waves(const struct process_relief *relief, double rms, double shortest,
                      struct vec3 axes, struct random *random)
{
    const struct workpiece *piece = relief->piece;
    const double amplitude = rms * relief->size_mm * sqrt(2.0 / WAVES);
    for (size_t w = 0; w < WAVES; w++) {
        const struct vec3 any = random_vector(random);
        const double length = shortest * relief->size_mm * random_between(random, 1, 3);
        const struct vec3 wave =
            vec3_scale(vec3_unit((struct vec3){any.x * axes.x, any.y * axes.y, any.z * axes.z}),
                       2 * M_PI / length);
        const double phase = random_between(random, 0, 2 * M_PI);
        for (size_t v = 0; v < piece->part_count; v++)
            lift(relief, v, amplitude * sin(vec3_dot(wave, piece->surface.vertices[v]) + phase));
    }
}

/* 1 within the share `flat` of the radius, falling smoothly to 0 at its end. */
static double plateau(double reach, double flat)
{
    return smooth_step((1 - reach) / (1 - flat));
}

/* A round mark, pressed along z into the faces that look up, or with `side` -1 down. It is placed
 * without regard to the vertices, which differ from scan to scan. */
static void stamp(const struct process_relief *relief, const double place[2], double side,
                  double radius, double flat, double height)
{
    const struct workpiece *piece = relief->piece;
    const struct vec3 low = piece->bounds.low, extent = vec3_sub(piece->bounds.high, low);
    const double x = low.x + place[0] * extent.x, y = low.y + place[1] * extent.y;
    for (size_t v = 0; v < piece->part_count; v++) {
        const struct vec3 p = piece->surface.vertices[v];
        const double reach = hypot(p.x - x, p.y - y) / (radius * relief->size_mm);
        if (reach < 1 && side * piece->normals[v].z > SPOT_COSINE)
            lift(relief, v, height * relief->size_mm * plateau(reach, flat));
    }
}

/* The cavity's number in binary, as a row of raised dots. */
static void add_cavity_mark(const struct process_relief *relief, size_t cavity)
{
    const struct box *bounds = &relief->piece->bounds;
    const double pitch = 2 * MARK_RADIUS * relief->size_mm / (bounds->high.x - bounds->low.x);
    for (size_t dot = 0; dot < MARK_DOTS; dot++) {
        const double place[2] = {MARK_PLACE[0] - (double)dot * pitch, MARK_PLACE[1]};
        if (cavity >> dot & 1)
            stamp(relief, place, 1, MARK_RADIUS, 0.3, MARK_HEIGHT);
    }
}

static void add_moulding(const struct process_relief *relief, size_t cavity, struct random *shot)
{
    const struct workpiece *piece = relief->piece;
    struct random own = {random_mix(CAVITY_SEED + cavity)};
    const double shrinkage = CAVITY_SHRINKAGE * random_normal(&own);
    const struct vec3 middle = box_middle(piece->bounds);
    for (size_t v = 0; v < piece->part_count; v++)
        piece->variation[v] = vec3_step(piece->variation[v], -shrinkage,
                                        vec3_sub(piece->surface.vertices[v], middle));
    add_waves(relief, CAVITY_RMS, CAVITY_WAVE, (struct vec3){1, 1, 1}, &own);
    add_cavity_mark(relief, cavity);
    for (size_t pin = 0; pin < PINS; pin++) {
        const double usual = PIN_OF_CAVITY * random_normal(&own);
        stamp(relief, PIN_PLACES[pin], -1, PIN_RADIUS, 0.6,
              usual + PIN_OF_SHOT * random_normal(shot));
    }
    const double depth = SINK_DEPTH * exp(SINK_SPREAD * random_normal(shot));
    for (size_t sink = 0; sink < SINKS; sink++)
        stamp(relief, SINK_PLACES[sink], -1, SINK_RADIUS, 0, -depth);
}

static void add_patch_of_scale(const struct process_relief *relief, double height_mm,
                               struct random *random)
{
    const struct workpiece *piece = relief->piece;
    const size_t centre = random_below(random, piece->part_count);
    const double radius = PATCH_RADIUS * relief->size_mm * random_between(random, 0.5, 1.5);
    const double mm = height_mm * random_between(random, 0.5, 1);
    for (size_t v = 0; v < piece->part_count; v++) {
        const double reach =
            vec3_distance(piece->surface.vertices[v], piece->surface.vertices[centre]) / radius;
        if (reach < 1 && vec3_dot(piece->normals[v], piece->normals[centre]) > SPOT_COSINE)
            lift(relief, v, mm * plateau(reach, 0.6));
    }
}

/* The part is taken to be rolled and scanned along x. Streaks run that way, and vibration across.
 */
static void add_texture(const struct process_relief *relief, double height_mm,
                        struct random *random)
{
    const double height = height_mm / relief->size_mm;
    for (size_t patch = 0; patch < PATCHES; patch++)
        add_patch_of_scale(relief, height_mm, random);
    add_waves(relief, STREAK_RMS * height, STREAK_WAVE, (struct vec3){0, 1, 1}, random);
    add_waves(relief, VIBRATION_RMS * height, VIBRATION_WAVE, (struct vec3){1, 0, 0}, random);
}

void workpiece_vary(const struct workpiece *piece, const struct scan_recipe *recipe,
                    struct random shot, struct random texture)
{
    const struct process_relief relief = {piece, recipe->size_mm};
    struct random station = {random_mix(STATION_SEED + recipe->station)};
    if (recipe->cavity)
        add_moulding(&relief, recipe->cavity, &shot);
    if (recipe->texture_mm > 0)
        add_texture(&relief, recipe->texture_mm, &texture);
    if (recipe->station)
        add_waves(&relief, STATION_RMS, STATION_WAVE, (struct vec3){1, 1, 1}, &station);
    /* At an edge a vertex must move further than the offset to get that far from both faces. */
    for (size_t v = 0; recipe->offset_mm != 0 && v < piece->part_count; v++)
        lift(&relief, v, recipe->offset_mm / greater(piece->flatness[v], 0.5));
}
