#include "lib/simulate/simulate.h"

#include "lib/mesh/topology.h"
#include "lib/simulate/shapes.h"
#include "lib/simulate/workpiece.h"

enum { USUAL_VERTICES = 20000, HOLES = 4 };

/* Shares of the part's size. */
static const double USUAL_NOISE = 2e-4, FIXTURE_RADIUS = 0.25, HOLE_RADIUS = 0.035;

struct scan_recipe simulate_recipe(enum shape shape, double size_mm, uint64_t seed)
{
    return (struct scan_recipe){.shape = shape,
                                .size_mm = size_mm,
                                .seed = seed,
                                .vertex_count = USUAL_VERTICES,
                                .noise_mm = USUAL_NOISE * size_mm,
                                .scale = 1};
}

static enum status check_recipe(const struct scan_recipe *r, struct error *err)
{
    if (r->vertex_count < SIMULATE_VERTICES_LEAST || r->vertex_count > SIMULATE_VERTICES_MOST)
        return error_set(err, STATUS_INVALID, "a scan has %d to %d vertices, not %zu",
                         SIMULATE_VERTICES_LEAST, SIMULATE_VERTICES_MOST, r->vertex_count);
    if (!(r->scale >= 1e-4 && r->scale <= 1e4))
        return error_set(err, STATUS_INVALID, "the scale is %g; use 0.0001 to 10000", r->scale);
    if (r->cavity > SIMULATE_CAVITIES_MOST)
        return error_set(err, STATUS_INVALID, "there is no cavity %zu; use 1 to %d", r->cavity,
                         SIMULATE_CAVITIES_MOST);
    const struct {
        const char *name;
        double mm;
    } lengths[] = {{"noise", r->noise_mm},         {"bend", fabs(r->bend_mm)},
                   {"offset", fabs(r->offset_mm)}, {"texture", r->texture_mm},
                   {"depth", r->depth_mm},         {"radius", r->radius_mm}};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (!(lengths[i].mm >= 0 && lengths[i].mm <= r->size_mm))
            return error_set(err, STATUS_INVALID, "the %s is %g mm; use 0 to the part's size, %g",
                             lengths[i].name, lengths[i].mm, r->size_mm);
    }
    if (r->defect != DEFECT_NONE && r->defect != DEFECT_EXTRA_HOLE && r->depth_mm == 0)
        return error_set(err, STATUS_INVALID, "a %s needs a depth above 0", defect_name(r->defect));
    return STATUS_OK;
}

/* The defect always stays in sight. */
static void hide_patch(const struct workpiece *piece, const struct scan_recipe *recipe,
                       struct vec3 centre, struct vec3 normal, double radius)
{
    const struct vec3 *points = piece->surface.vertices;
    const double spared = 2 * workpiece_defect_radius(recipe);
    for (size_t v = 0; v < piece->part_count; v++) {
        if (vec3_distance(points[v], centre) < radius &&
            vec3_dot(piece->normals[v], normal) > 0.9 &&
            (piece->peak == NO_INDEX || vec3_distance(points[v], points[piece->peak]) > spared))
            piece->unseen[v] = true;
    }
}

static void hide_patches(const struct workpiece *piece, const struct scan_recipe *recipe,
                         struct random *random)
{
    struct vec3 underside = box_middle(piece->bounds);
    underside.z = piece->bounds.low.z;
    hide_patch(piece, recipe, underside, (struct vec3){0, 0, -1}, FIXTURE_RADIUS * recipe->size_mm);
    for (size_t hole = 0; hole < HOLES; hole++) {
        const size_t v = random_below(random, piece->part_count);
        hide_patch(piece, recipe, piece->surface.vertices[v], piece->normals[v],
                   HOLE_RADIUS * recipe->size_mm);
    }
}

static struct pose choose_pose(const struct scan_recipe *recipe, struct random *random)
{
    /* A quaternion of four normal deviates is uniform over the rotations. */
    const struct vec3 axis = random_vector(random);
    const double angle = 2 * atan2(vec3_length(axis), random_normal(random));
    const struct vec3 shift = vec3_scale(random_vector(random), recipe->size_mm);
    struct pose pose = recipe->keep_pose
                           ? pose_identity()
                           : pose_from_turn(vec3_scale(vec3_unit(axis), angle), shift);
    if (recipe->mirrored)
        pose.rows[0] = vec3_scale(pose.rows[0], -1);
    return pose;
}

static void add_even_noise(const struct workpiece *piece, double noise_mm, struct random *random)
{
    for (size_t v = 0; v < piece->surface.vertex_count; v++)
        piece->points[v] =
            vec3_step(piece->points[v], noise_mm * random_normal(random), piece->outward[v]);
}

/* Each stage has its own stream, so that a defect changes nothing else about a scan. */
enum stream {
    STREAM_TRIANGLES,
    STREAM_DEFECT,
    STREAM_GAPS,
    STREAM_POSE,
    STREAM_NOISE,
    STREAM_FORM,
    STREAM_TABLE,
    STREAM_VIEWS,
    STREAM_SHOT,
    STREAM_TEXTURE
};

static struct random stream_of(const struct scan_recipe *recipe, enum stream stream)
{
    return (struct random){random_mix(random_mix(recipe->seed) + stream)};
}

static bool has_table(const struct scan_recipe *recipe)
{
    return recipe->table != TABLE_NONE || recipe->fixture;
}

static bool has_cameras(const struct scan_recipe *recipe)
{
    return has_table(recipe) || recipe->scanner_faults || recipe->one_view;
}

static enum status make_part(struct workpiece *piece, const struct scan_recipe *recipe,
                             const struct mesh *cad, struct error *err)
{
    struct random triangles = stream_of(recipe, STREAM_TRIANGLES);
    const size_t count = piece->part_count = recipe->vertex_count;
    piece->scene = piece->bounds = mesh_bounds(cad);
    piece->spacing = sqrt(mesh_area(cad) / (double)count);
    enum status status = shape_triangulate(recipe, cad, &triangles, &piece->surface, err);
    if (!status)
        status = workpiece_alloc(piece, has_table(recipe) ? 2 * count : count, err);
    if (!status)
        status = topology_open_vertices(&piece->surface, piece->on_rim, err);
    if (status)
        return status;
    workpiece_find_normals(piece, 0, 0);
    workpiece_vary(piece, recipe, stream_of(recipe, STREAM_SHOT),
                   stream_of(recipe, STREAM_TEXTURE));
    workpiece_deform(piece, recipe, stream_of(recipe, STREAM_FORM));
    return STATUS_OK;
}

/* The defect comes last, so that it can be put where the cameras see it. */
static enum status set_scene(struct workpiece *piece, const struct scan_recipe *recipe,
                             struct error *err)
{
    struct random table = stream_of(recipe, STREAM_TABLE), views = stream_of(recipe, STREAM_VIEWS);
    struct random defect = stream_of(recipe, STREAM_DEFECT);
    enum status status = STATUS_OK;
    if (has_table(recipe))
        status = workpiece_add_table(piece, recipe, &table, err);
    if (!status && has_cameras(recipe))
        status = workpiece_look(piece, recipe, &views, err);
    if (status || recipe->defect == DEFECT_NONE)
        return status;
    status = workpiece_plant_defect(piece, recipe, &defect, err);
    if (!status)
        workpiece_deform(piece, recipe, stream_of(recipe, STREAM_FORM));
    return status;
}

static enum status scan_scene(struct workpiece *piece, const struct scan_recipe *recipe,
                              struct simulated_scan *scan, struct error *err)
{
    struct random gaps = stream_of(recipe, STREAM_GAPS), pose = stream_of(recipe, STREAM_POSE);
    struct random noise = stream_of(recipe, STREAM_NOISE);
    enum status status = STATUS_OK;
    if (recipe->partial)
        hide_patches(piece, recipe, &gaps);
    if (recipe->scanner_faults)
        status = workpiece_add_faults(piece, recipe, &noise, err);
    else
        add_even_noise(piece, recipe->noise_mm, &noise);
    workpiece_drop_unseen_faces(piece);
    if (!status && recipe->table == TABLE_JOINED)
        status = workpiece_join_bodies(piece, err);
    scan->pose = choose_pose(recipe, &pose);
    return status ? status : workpiece_emit(piece, recipe, &gaps, scan, err);
}

enum status simulate_scan(const struct scan_recipe *recipe, struct simulated_scan *out,
                          struct error *err)
{
    struct mesh cad = {0};
    struct workpiece piece = {.peak = NO_INDEX};
    struct simulated_scan scan = {0};

    enum status status = simulate_cad(recipe->shape, recipe->size_mm, &cad, err);
    if (!status)
        status = check_recipe(recipe, err);
    if (!status)
        status = make_part(&piece, recipe, &cad, err);
    if (!status)
        status = set_scene(&piece, recipe, err);
    if (!status)
        status = scan_scene(&piece, recipe, &scan, err);
    if (status)
        simulated_scan_free(&scan);
    else
        *out = scan;
    workpiece_free(&piece);
    mesh_free(&cad);
    return status;
}

void simulated_scan_free(struct simulated_scan *scan)
{
    mesh_free(&scan->mesh);
    arena_free(&scan->arena);
    *scan = (struct simulated_scan){0};
}
