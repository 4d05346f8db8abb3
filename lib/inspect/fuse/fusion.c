#include "lib/inspect/fuse/fusion.h"

#include "lib/base/order.h"
#include "lib/inspect/fuse/average.h"
#include "lib/inspect/fuse/frame.h"
#include "lib/inspect/fuse/pool.h"
#include "lib/inspect/fuse/specimen.h"
#include "lib/sample/triangulate.h"

enum { CANDIDATES = 5, SEEDS_TRIED = 3 };

/* As many as a baseline has sites by default. A seed has only to give the pose. */
static const double NODES_MOST = 300e3, SEED_NODES_MOST = 100e3;
/* In spacings: the distance between nodes. The random points of one cloud would leave holes in a
 * mesh that is finer than the second figure. */
static const double NODE_DISTANCE = 0.7, NODE_DISTANCE_IN_CLOUD = 1.1;
/* Of a mesh from marching cubes. */
static const double SPACING_PER_RESOLUTION = 0.75;
/* In node distances: a point further off is no measurement of this place. */
static const double HEIGHT_MOST = 2;

/* What the seed says of all the scans. */
struct seed {
    double area, spacing, noise;
    struct plane table;
    double table_area;
    bool is_cloud;
};

static struct seed seed_of(const struct specimen *specimen)
{
    const struct standing *standing = &specimen->standing;
    /* A coarse mesh is sampled more finely than it was measured. */
    const double spacing =
        greater(specimen->scan.spacing, SPACING_PER_RESOLUTION * specimen->scan.resolution);
    return (struct seed){standing->area,
                         spacing,
                         specimen->sketch.noise,
                         standing->table,
                         specimen->scan.area - standing->area,
                         specimen->scan.is_cloud};
}

static double node_distance(const struct seed *seed, size_t scans, double nodes_most)
{
    const double spacings =
        seed->is_cloud ? greater(NODE_DISTANCE_IN_CLOUD / sqrt((double)scans), NODE_DISTANCE)
                       : NODE_DISTANCE;
    return greater(spacings * seed->spacing, sqrt(seed->area / nodes_most / AREA_PER_NODE));
}

static enum status mesh_of_pool(const struct pool *pool, struct mesh *out, struct error *err)
{
    const enum status status =
        pool->arena.failed ? error_no_memory(err, "pooling the scans") : pool_mesh(pool, out, err);
    if (status || out->face_count > 0)
        return status;
    mesh_free(out);
    return error_set(err, STATUS_BAD_MESH, "the scan shows too little surface to be a nominal");
}

static enum status finish_average(struct average *average, double noise, struct error *err)
{
    if (!average->arena.failed)
        average_finish(average, noise);
    const bool failed = average->arena.failed;
    arena_free(&average->arena);
    return failed ? error_no_memory(err, "averaging the scans") : STATUS_OK;
}

static enum status mesh_specimen(const struct specimen *specimen, double nodes_most,
                                 unsigned threads, struct mesh *out, struct error *err)
{
    const struct seed seed = seed_of(specimen);
    struct pool pool = pool_start(seed.area, node_distance(&seed, 1, nodes_most));
    if (!pool.arena.failed)
        pool_add(&pool, specimen->standing.samples);
    enum status status = mesh_of_pool(&pool, out, err);
    arena_free(&pool.arena);
    if (status)
        return status;
    const struct axes axes = mesh_axes(out);
    const struct form none = form_none(&axes, axes_radius(&axes));
    struct average average = average_start(out, 1, HEIGHT_MOST * pool.distance, threads);
    if (!average.arena.failed)
        average_add(&average, specimen->standing.samples, &none);
    if ((status = finish_average(&average, seed.noise, err)))
        mesh_free(out);
    return status;
}

/* With no mesh yet. */
static struct mesh_file file_of(const struct seed *seed, size_t scans, size_t left_out)
{
    return (struct mesh_file){
        .format = "ply",
        .unit_mm = 1,
        .chord_error_mm = NAN,
        .fused = {scans, left_out, seed->table.share > 0 ? (size_t)ceil(seed->table_area) : 0}};
}

enum status fusion_of_golden(const struct surface *scan, const struct settings *settings,
                             unsigned threads, struct mesh_file *out, struct error *err)
{
    struct specimen specimen;
    struct mesh mesh;
    enum status status = specimen_open(scan, settings, &specimen, err);
    if (!status && !(status = mesh_specimen(&specimen, NODES_MOST, threads, &mesh, err))) {
        const struct seed seed = seed_of(&specimen);
        *out = file_of(&seed, 1, 0);
        out->mesh = mesh;
    }
    specimen_free(&specimen);
    return status;
}

struct fusing {
    struct scan_source source;
    size_t first; /* of the source's scans; those after it are numbered from 0 here */
    size_t count;
    const struct settings *settings;
    const struct nominal *previous;
    unsigned threads;

    struct seed seed;
    struct nominal *seed_nominal;
    struct berth on_previous; /* of the seed */
    struct berth berths[POOL_SCANS_MOST];
    struct pool pool;
    struct average average;
    struct ranked candidates[CANDIDATES];
    size_t candidate_count;
    struct error refusal; /* of the latest scan that could not serve */
};

typedef enum status specimen_step(struct fusing *f, size_t number, struct specimen *specimen,
                                  struct error *err);

/* A scan that cannot serve is passed over. */
static enum status with_specimen(struct fusing *f, size_t number, specimen_step *step,
                                 struct error *err)
{
    struct surface surface;
    enum status status = f->source.load(f->source.context, f->first + number, &surface, err);
    if (!status) {
        struct specimen specimen;
        if (!(status = specimen_open(&surface, f->settings, &specimen, err)))
            status = step(f, number, &specimen, err);
        specimen_free(&specimen);
        surface_free(&surface);
    }
    if (status != STATUS_BAD_MESH && status != STATUS_TOO_LARGE && status != STATUS_INVALID)
        return status;
    f->refusal = *err;
    return STATUS_OK;
}

static enum status note_candidate(struct fusing *f, size_t number, struct specimen *specimen,
                                  struct error *err)
{
    (void)err;
    f->candidates[f->candidate_count++] =
        (struct ranked){(float)specimen->standing.area, (uint32_t)number};
    return STATUS_OK;
}

/* The seed should be a usual scan, so those come first whose area is nearest to the median. */
static enum status rank_candidates(struct fusing *f, struct error *err)
{
    const size_t count = fewer(f->count, CANDIDATES);
    for (size_t i = 0; i < count; i++)
        if (with_specimen(f, (2 * i + 1) * f->count / (2 * count), note_candidate, err))
            return err->status;
    order_sort(f->candidates, f->candidate_count);
    const float median = f->candidates[f->candidate_count / 2].key;
    for (size_t i = 0; i < f->candidate_count; i++)
        f->candidates[i].key = fabsf(f->candidates[i].key - median);
    order_sort(f->candidates, f->candidate_count);
    return STATUS_OK;
}

static enum status sow(struct fusing *f, size_t number, struct specimen *specimen,
                       struct error *err)
{
    (void)number;
    const struct settings plain = settings_default();
    f->seed = seed_of(specimen);
    struct mesh_file file = file_of(&f->seed, 1, 0);
    enum status status = mesh_specimen(specimen, SEED_NODES_MOST, f->threads, &file.mesh, err);
    if (!status && f->previous)
        status = specimen_place(specimen, f->previous, f->threads, &f->on_previous, err);
    if (!status)
        status = nominal_build(&file, &plain, f->threads, &f->seed_nominal, err);
    mesh_free(&file.mesh);
    return status;
}

static enum status pool_specimen(struct fusing *f, size_t number, struct specimen *specimen,
                                 struct error *err)
{
    struct berth *berth = &f->berths[number];
    const enum status status = specimen_place(specimen, f->seed_nominal, f->threads, berth, err);
    if (!status && berth->is_found) {
        specimen_move(specimen, berth, &f->seed.table);
        pool_add(&f->pool, specimen->standing.samples);
    }
    return status;
}

static bool has_majority(const struct fusing *f, size_t untried)
{
    return 2 * (f->pool.scan_count + untried) > f->count;
}

static enum status pool_around(struct fusing *f, size_t seed, struct error *err)
{
    arena_free(&f->pool.arena);
    f->pool = (struct pool){0};
    f->seed_nominal = NULL;
    enum status status = with_specimen(f, seed, sow, err);
    if (status || !f->seed_nominal)
        return status;
    f->pool = pool_start(f->seed.area, node_distance(&f->seed, f->count, NODES_MOST));
    if (f->pool.arena.failed)
        status = error_no_memory(err, "pooling the scans");
    for (size_t s = 0; s < f->count && !status && has_majority(f, f->count - s); s++) {
        f->berths[s].is_found = false;
        status = with_specimen(f, s, pool_specimen, err);
    }
    nominal_free(f->seed_nominal);
    return status;
}

static enum status average_specimen(struct fusing *f, size_t number, struct specimen *specimen,
                                    struct error *err)
{
    (void)err;
    specimen_move(specimen, &f->berths[number], &f->seed.table);
    average_add(&f->average, specimen->standing.samples, &f->berths[number].placement.form);
    return STATUS_OK;
}

static enum status average_all(struct fusing *f, struct mesh *mesh, struct error *err)
{
    enum status status = STATUS_OK;
    f->average = average_start(mesh, f->count, HEIGHT_MOST * f->pool.distance, f->threads);
    for (size_t s = 0; s < f->count && !status && !f->average.arena.failed; s++)
        if (f->berths[s].is_found)
            status = with_specimen(f, s, average_specimen, err);
    if (status)
        arena_free(&f->average.arena);
    return status ? status : finish_average(&f->average, f->seed.noise, err);
}

static enum status set_frame(const struct fusing *f, struct mesh *mesh, struct error *err)
{
    struct arena scratch = {0};
    const struct pose pose =
        f->on_previous.is_found
            ? f->on_previous.placement.pose
            : frame_choose(&scratch, mesh,
                           greater(PLANE_BAND_SCATTERS * f->seed.noise, f->pool.distance / 2));
    for (size_t v = 0; v < mesh->vertex_count; v++)
        mesh->vertices[v] = pose_apply(&pose, mesh->vertices[v]);
    const bool failed = scratch.failed;
    arena_free(&scratch);
    return failed ? error_no_memory(err, "the nominal's frame") : STATUS_OK;
}

static enum status fuse(struct fusing *f, struct mesh_file *out, struct error *err)
{
    enum status status = rank_candidates(f, err);
    for (size_t i = 0; i < fewer(f->candidate_count, SEEDS_TRIED) && !status && !has_majority(f, 0);
         i++)
        status = pool_around(f, f->candidates[i].item, err);
    if (status)
        return status;
    if (!has_majority(f, 0) && f->refusal.status)
        return error_set(err, STATUS_BAD_MESH,
                         "no nominal can be made, since most of the %zu scans cannot be used or do "
                         "not match each other; of one, %.300s",
                         f->count, f->refusal.message);
    if (!has_majority(f, 0))
        return error_set(err, STATUS_BAD_MESH,
                         "no nominal can be made, since most of the %zu scans do not match each "
                         "other; they must show the same part from the same side, in one unit",
                         f->count);
    *out = file_of(&f->seed, f->pool.scan_count, f->count - f->pool.scan_count);
    status = mesh_of_pool(&f->pool, &out->mesh, err);
    arena_free(&f->pool.arena);
    if (status || (status = average_all(f, &out->mesh, err)))
        return status;
    return set_frame(f, &out->mesh, err);
}

enum status fusion_of_scans(struct scan_source source, const struct settings *settings,
                            const struct nominal *previous, unsigned threads, struct mesh_file *out,
                            struct error *err)
{
    /* The mean of parts that are bent at random is no part, so a soft one has only its seed. */
    const size_t count = fewer(source.count, settings->flexible ? 1 : POOL_SCANS_MOST);
    struct fusing f = {source, source.count - count, count, settings, previous, .threads = threads};
    struct mesh_file fusion = {0};
    const enum status status = fuse(&f, &fusion, err);
    arena_free(&f.pool.arena);
    if (status)
        mesh_free(&fusion.mesh);
    else
        *out = fusion;
    return status;
}
