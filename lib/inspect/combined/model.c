#include "lib/inspect/combined/model.h"

#include "lib/base/arith.h"

/* The map has only to find the pose, and these sizes do that as often as larger ones. */
enum { EVEN_VERTICES = 4000, COARSE_VERTICES = 600, EIGENPAIRS = 16, COARSE_PER_PAIR = 20 };

enum status analysis_make(const struct surface *surface, size_t eigenpairs, unsigned threads,
                          struct arena *arena, struct analysis *out, struct timings *timings,
                          struct error *err)
{
    struct analysis a = {0};
    const size_t fine_enough = COARSE_PER_PAIR * eigenpairs;
    enum status status = remesh_evenly(surface, EVEN_VERTICES, &a.even, err);
    if (!status)
        status =
            voronoi_coarsen(&a.even, fine_enough > COARSE_VERTICES ? fine_enough : COARSE_VERTICES,
                            arena, &a.coarse, err);
    timings_lap(timings, "remesh");

    struct arena scratch = {0};
    struct fem fem;
    struct spectrum spectrum;
    if (!status && a.coarse.mesh.vertex_count > 0) {
        status = fem_assemble_intrinsic(&a.coarse.mesh, (const double(*)[3])a.coarse.sides,
                                        a.coarse.areas, &scratch, &fem, err);
        if (!status)
            status = spectrum_solve(&fem, eigenpairs, threads, &scratch, &spectrum, err);
        if (!status) {
            const struct samples samples = {a.coarse.mesh.vertex_count, a.coarse.mesh.vertices,
                                            a.coarse.normals};
            a.shape = shape_make(arena, &spectrum, samples, NULL);
            a.area = spectrum.area;
        }
        /* Point pairs can still find the pose of a surface that has no usable spectrum. */
        if (status == STATUS_BAD_MESH || status == STATUS_NUMERICAL)
            status = STATUS_OK;
    }
    arena_free(&scratch);
    timings_lap(timings, "spectrum");
    if (!status && arena->failed)
        status = error_no_memory(err, "the analysis mesh");
    if (status)
        even_mesh_free(&a.even);
    else
        *out = a;
    return status;
}

uint32_t site_turned(const struct sites *sites, const struct pose *turn, size_t site)
{
    return sites_nearest(sites, pose_apply(turn, sites->samples.points[site]),
                         pose_turn(turn, sites->samples.normals[site]));
}

static void turn_cells(struct arena *arena, struct combined_model *m)
{
    const struct symmetries *symmetries = &m->target.symmetries;
    const size_t cells = m->sites.scales[MARK_SCALE].count;
    m->turned_cells = arena_array(arena, symmetries->count * cells, uint16_t);
    for (size_t s = 0; s < symmetries->count && !arena->failed; s++) {
        for (size_t cell = 0; cell < cells; cell++) {
            const uint32_t site = site_turned(&m->sites, &symmetries->list[s].turn,
                                              centre_of(&m->sites, MARK_SCALE, cell));
            m->turned_cells[s * cells + cell] =
                site == NO_INDEX ? UINT16_MAX : (uint16_t)cell_of(&m->sites, MARK_SCALE, site);
        }
    }
}

/* The tables that follow from the mesh and the sites. */
static void build_indexes(struct nominal *nominal)
{
    struct combined_model *m = nominal->model;
    struct arena *arena = &nominal->arena;
    m->target.cad = (struct fit_surface){closest_tree_make(arena, &nominal->mesh), nominal->axes,
                                         nominal->size};
    sites_index(arena, &m->sites);
    if (!arena->failed)
        m->target.pairs =
            pair_table_make(arena, m->sites.samples, nominal->summary.area_mm2, nominal->size);
}

enum status combined_build(const struct surface *cad, const struct settings *settings,
                           unsigned threads, struct nominal *nominal, struct error *err)
{
    struct combined_model *m = nominal->model;
    struct arena *arena = &nominal->arena;
    const size_t eigenpairs = settings->eigenpairs ? settings->eigenpairs : EIGENPAIRS;
    struct analysis analysis;
    const enum status status = analysis_make(cad, eigenpairs, threads, arena, &analysis, NULL, err);
    if (status)
        return status;
    even_mesh_free(&analysis.even);
    if (analysis.shape.width == 0)
        return error_set(err, STATUS_BAD_MESH,
                         "the mesh is too narrow or too broken to have a spectrum; its faces must "
                         "join up into a surface");
    m->target.shape = analysis.shape;
    shape_find_mirror(arena, &m->target.shape, &nominal->axes, cad->area);
    m->coarse = analysis.coarse.mesh;
    m->area = analysis.area;
    m->sites = sites_scatter(arena, &nominal->mesh, cad->area);
    if (!arena->failed)
        build_indexes(nominal);
    if (!arena->failed)
        m->target.symmetries =
            symmetries_find(arena, &m->target.cad, &m->target.pairs, m->sites.samples, threads);
    if (!arena->failed)
        turn_cells(arena, m);
    nominal->summary.eigenpairs = eigenpairs;
    nominal->summary.symmetries = m->target.symmetries.count;
    return STATUS_OK;
}

void combined_code_model(struct codec *codec, void *model)
{
    struct combined_model *m = model;
    shape_code(codec, &m->target.shape);
    mesh_code(codec, &m->coarse);
    codec_value(codec, m->area);
    sites_code(codec, &m->sites);
    symmetries_code(codec, &m->target.symmetries);
}

void combined_restore(struct nominal *nominal)
{
    build_indexes(nominal);
    if (!nominal->arena.failed)
        turn_cells(&nominal->arena, nominal->model);
}
