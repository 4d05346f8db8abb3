/* What cameras above the part see, by a depth buffer for each. Their rays are parallel. */
#include "lib/base/arith.h"
#include "lib/simulate/workpiece.h"

/* A pixel is as wide as the scan's spacing, or less, to resolve the thinnest part's wall. */
enum { PIXELS_ALONG_PART_LEAST = 150 };

/* The first camera is overhead. The others stand around the part, by turns low and high. */
static const double ELEVATIONS[] = {25 * M_PI / 180, 45 * M_PI / 180};
static const double AIM_PLAY = 0.04; /* radians */
/* A surface returns too little light from 72 degrees on. */
static const double COSINE_LEAST = 0.3;

/* In the camera's frame, x and y count pixels from the image's corner, and z rises towards it. */
struct image {
    size_t width, height;
    float *nearest;      /* the greatest z at each pixel's centre, which has whole x and y */
    struct vec3 *points; /* the workpiece's */
};

static struct vec3 view_direction(size_t view, struct random *random)
{
    const double azimuth = 2 * M_PI * share_of(view, VIEWS - 1);
    const double elevation = view ? ELEVATIONS[view % 2] : M_PI_2;
    const struct vec3 aim = {cos(azimuth) * cos(elevation), sin(azimuth) * cos(elevation),
                             sin(elevation)};
    return vec3_unit(vec3_step(aim, AIM_PLAY, random_vector(random)));
}

static void project(const struct workpiece *piece, struct vec3 direction, double pixel,
                    struct image *image)
{
    const struct vec3 other =
        fabs(direction.x) < 0.5 ? (struct vec3){1, 0, 0} : (struct vec3){0, 1, 0};
    const struct vec3 right = vec3_unit(vec3_cross(other, direction));
    const struct pose camera = {.rows = {right, vec3_cross(direction, right), direction}};
    struct box box = BOX_EMPTY;
    for (size_t v = 0; v < piece->surface.vertex_count; v++) {
        image->points[v] = vec3_scale(pose_turn(&camera, piece->points[v]), 1 / pixel);
        box = box_with(box, image->points[v]);
    }
    for (size_t v = 0; v < piece->surface.vertex_count; v++)
        image->points[v] = vec3_sub(image->points[v], box.low);
    image->width = (size_t)(box.high.x - box.low.x) + 2;
    image->height = (size_t)(box.high.y - box.low.y) + 2;
}

/* The back of a solid's face hides nothing that its front faces do not. */
static void draw_face(const struct image *image, const uint32_t corners[3], bool two_sided)
{
    const struct vec3 a = image->points[corners[0]], b = image->points[corners[1]],
                      c = image->points[corners[2]];
    const struct vec3 ab = vec3_sub(b, a), ac = vec3_sub(c, a);
    const double area = vec3_cross(ab, ac).z;
    if (two_sided ? area == 0 : area <= 0)
        return;
    const struct vec3 low = vec3_min(a, vec3_min(b, c)), high = vec3_max(a, vec3_max(b, c));
    const double inverse = 1 / area;
    for (int y = (int)low.y + 1; y <= (int)high.y; y++) {
        for (int x = (int)low.x + 1; x <= (int)high.x; x++) {
            const struct vec3 offset = {x - a.x, y - a.y, 0};
            const double s = vec3_cross(offset, ac).z * inverse;
            const double t = vec3_cross(ab, offset).z * inverse;
            const bool inside = lesser(lesser(s, t), 1 - s - t) >= 0;
            float *nearest = &image->nearest[(size_t)y * image->width + (size_t)x];
            *nearest = (float)greater(*nearest, inside * (a.z + s * ab.z + t * ac.z));
        }
    }
}

/* The depth buffer is read at the nearest pixel's centre, up to 0.71 pixels away. The vertex's own
 * surface may be higher there by 0.71 tan(angle), which the allowance of 1 / cosine covers. */
static bool is_in_sight(const struct image *image, size_t v, double cosine)
{
    const struct vec3 p = image->points[v];
    const size_t pixel = (size_t)(p.y + 0.5) * image->width + (size_t)(p.x + 0.5);
    return cosine > COSINE_LEAST && image->nearest[pixel] < p.z + 1 / cosine;
}

/* A vertex goes to the view that faces it best and is nearest, so that seams cross flat faces. */
static void record_view(const struct workpiece *piece, const struct image *image, uint32_t view,
                        struct vec3 direction, double *merits)
{
    const struct vec3 middle = box_middle(piece->scene);
    const double width = piece->scene.high.x - piece->scene.low.x;
    for (size_t v = 0; v < piece->surface.vertex_count; v++) {
        const double cosine = vec3_dot(piece->outward[v], direction);
        if (!is_in_sight(image, v, cosine))
            continue;
        const struct vec3 offset = vec3_sub(piece->points[v], middle);
        const double merit = cosine + 2 * (offset.x * direction.x + offset.y * direction.y) / width;
        struct best_view *sighting = &piece->sightings[v];
        if (piece->unseen[v] || merit > merits[v]) {
            merits[v] = merit;
            sighting->view = view;
        }
        sighting->cosine = (float)(piece->unseen[v] ? cosine : greater(cosine, sighting->cosine));
        piece->unseen[v] = false;
    }
}

enum status workpiece_look(struct workpiece *piece, const struct scan_recipe *recipe,
                           struct random *random, struct error *err)
{
    const struct mesh *surface = &piece->surface;
    const double pixel = lesser(piece->spacing, recipe->size_mm / PIXELS_ALONG_PART_LEAST);
    struct image image = {.points = arena_array(&piece->arena, surface->vertex_count, struct vec3)};
    double *merits = arena_array(&piece->arena, surface->vertex_count, double);
    bool failed = piece->arena.failed;
    for (size_t v = 0; v < surface->vertex_count; v++)
        piece->unseen[v] = true;
    for (uint32_t view = 0; !failed && view < (recipe->one_view ? 1 : VIEWS); view++) {
        const struct vec3 direction = view_direction(view, random);
        struct arena pixels = {0};
        project(piece, direction, pixel, &image);
        image.nearest = arena_array(&pixels, image.width * image.height, float);
        failed = pixels.failed;
        for (size_t f = 0; !failed && f < surface->face_count; f++)
            draw_face(&image, surface->faces[f], recipe->shape == SHAPE_PANEL);
        if (!failed)
            record_view(piece, &image, view, direction, merits);
        arena_free(&pixels);
    }
    if (failed)
        return error_no_memory(err, "the cameras' images");
    workpiece_hide_loose(piece);
    return STATUS_OK;
}
