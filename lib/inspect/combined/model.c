#include "lib/inspect/combined/model.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/true_surface.h"
#include "lib/inspect/place/seating.h"
#include "lib/mesh/topology.h"
#include "lib/repair/facing.h"
#include "lib/repair/repair.h"
#include "lib/solid/shells.h"
#include "lib/spatial/visibility.h"

/* The map has only to find the pose, and these sizes do that as often as larger ones. */
enum { EVEN_VERTICES = 4000, COARSE_VERTICES = 600, EIGENPAIRS = 16, COARSE_PER_PAIR = 20 };
/* With no pose to go by, the map must itself be right to about the width of a hole. */
enum { FLEXIBLE_EIGENPAIRS = 60 };
enum { SAMPLES = 20000, STRAIN_SAMPLES = 512, VISIBILITY_SAMPLES = 2048 };

enum status analysis_make(const struct surface *surface, size_t eigenpairs, unsigned threads,
                          struct arena *arena, struct analysis *out, struct timings *timings,
                          struct error *err)
{
    struct analysis a = {0};
    if (eigenpairs == 0) {
        *out = a;
        return STATUS_OK;
    }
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
    mesh_free(&a.even.mesh);
    arena_adopt(arena, &a.even.arena);
    if (!status)
        *out = a;
    return status;
}

/* The tables that follow from the mesh and the samples. */
static void build_indexes(struct nominal *nominal)
{
    struct combined_model *m = nominal->model;
    struct arena *arena = &nominal->arena;
    struct least_squares *strain = arena_array(arena, 1, struct least_squares);
    m->body_of = arena_array(arena, nominal->mesh.vertex_count, uint32_t);
    m->maps = arena_array(arena, 1, struct site_maps);
    m->target.cad = (struct fit_surface){
        closest_tree_make(arena, &nominal->mesh), nominal->axes, nominal->size, .strain = strain,
        .trimmed = nominal->summary.sheet || nominal_is_scanned(nominal)};
    if (arena->failed)
        return;
    m->body_count = topology_pieces(&nominal->mesh, m->body_of);
    const struct form basis = placement_rigid(&m->target.cad, pose_identity()).form;
    form_strain(&basis, samples_head(m->samples, STRAIN_SAMPLES), strain);
    if (nominal->summary.sheet)
        m->trim_line = sheet_trim_line(arena, &m->target.cad.tree);
    if (nominal_is_scanned(nominal))
        m->scanned = scanned_survey(arena, &nominal->mesh, m->samples);
    if (nominal_is_scanned(nominal) && !arena->failed)
        m->trim_line = sheet_rim(arena, &nominal->mesh, m->scanned.on_rim);
    m->target.pairs = pair_table_make(arena, m->samples, nominal->summary.area_mm2, nominal->size);
}

static double find_visible_area(struct nominal *nominal, unsigned threads)
{
    const struct samples some = samples_head(model_of(nominal)->samples, VISIBILITY_SAMPLES);
    bool visible[VISIBILITY_SAMPLES];
    visibility_from_outside(cad_tree(nominal), some.points, some.normals, some.count, threads,
                            visible);
    size_t count = 0;
    for (size_t i = 0; i < some.count; i++)
        count += visible[i];
    return share_of(count, some.count) * nominal->summary.area_mm2;
}

static void seat_turn(const void *nominal, struct pose *turn)
{
    seating_settle_turn(nominal, turn);
}

static void find_symmetries(struct nominal *nominal, unsigned threads)
{
    struct combined_model *m = nominal->model;
    struct arena scratch = {0};
    const bool *vague = nominal_is_scanned(nominal)
                            ? scanned_vague_samples(&scratch, &m->scanned, cad_tree(nominal),
                                                    m->samples, WITNESS_GAP * nominal->size / 2)
                            : NULL;
    const struct symmetry_aids aids = {vague, vague ? seat_turn : NULL, nominal};
    if (!(nominal->arena.failed |= scratch.failed))
        m->target.symmetries = symmetries_find(&nominal->arena, &m->target.cad, &m->target.pairs,
                                               m->samples, aids, threads);
    arena_free(&scratch);
}

/* The cuts between several bodies leave cracks, so their spectrum is that of the largest. */
static enum status analyse_nominal(const struct surface *cad, size_t eigenpairs, unsigned threads,
                                   struct nominal *nominal, struct analysis *out, struct error *err)
{
    if (!nominal->summary.sheet)
        return analysis_make(cad, eigenpairs, threads, &nominal->arena, out, NULL, err);
    struct surface skins;
    enum status status = surface_repair(&nominal->mesh, 1, threads, &skins, NULL, err);
    if (status)
        return status;
    surface_face_as_in(&skins, &nominal->mesh);
    status = analysis_make(&skins, eigenpairs, threads, &nominal->arena, out, NULL, err);
    surface_free(&skins);
    return status;
}

/* A spectrum is that of one body, and among many the largest may be too small to have any. A rigid
 * part is then placed by its axes and point pairs, but a bend can start only from a map. */
static enum status require_spectrum(const struct surface *cad, const struct settings *settings,
                                    const struct analysis *analysis, struct error *err)
{
    if (analysis->shape.width > 0 &&
        (!settings->flexible || analysis->area >= MAPPED_SHARE_LEAST * cad->area))
        return STATUS_OK;
    struct arena scratch = {0};
    const struct shell *shells = shells_measure(&scratch, &cad->mesh, cad->piece, cad->piece_count);
    const bool failed = scratch.failed;
    size_t bodies = 0;
    for (size_t p = 0; p < cad->piece_count && !failed; p++)
        bodies += shells[p].is_closed;
    arena_free(&scratch);
    if (failed)
        return error_no_memory(err, "the nominal");
    if (bodies > 1 && settings->flexible)
        return error_set(
            err, STATUS_INVALID,
            "the CAD model has %zu bodies, and a flexible part must be one; export one "
            "body, or turn flexible off",
            bodies);
    if (bodies > 1 || analysis->shape.width > 0)
        return STATUS_OK;
    return error_set(err, STATUS_BAD_MESH,
                     "the mesh is too narrow or too broken to have a spectrum; its faces must join "
                     "up into a surface");
}

enum status combined_build(const struct surface *cad, const struct settings *settings,
                           unsigned threads, struct nominal *nominal, struct error *err)
{
    struct combined_model *m = nominal->model;
    struct arena *arena = &nominal->arena;
    const size_t usual = settings->flexible ? FLEXIBLE_EIGENPAIRS : EIGENPAIRS;
    const size_t eigenpairs = settings->eigenpairs ? settings->eigenpairs : usual;
    struct analysis analysis;
    enum status status = true_surface_adopt(cad, settings, nominal, &m->source, err);
    m->source_count = m->source ? nominal->mesh.vertex_count : 0;
    if (!status && arena->failed)
        status = error_no_memory(err, "the nominal");
    if (status || (status = analyse_nominal(cad, eigenpairs, threads, nominal, &analysis, err)) ||
        (status = require_spectrum(cad, settings, &analysis, err)))
        return status;
    if (analysis.shape.width > 0) {
        m->target.shape = analysis.shape;
        shape_find_mirror(arena, &m->target.shape, &nominal->axes, cad->area);
        m->coarse = analysis.coarse.mesh;
        m->area = analysis.area;
        nominal->summary.eigenpairs = eigenpairs;
    }
    m->samples = sample_faces(arena, &nominal->mesh, SAMPLES);
    if (!arena->failed)
        build_indexes(nominal);
    if (!arena->failed) {
        find_symmetries(nominal, threads);
        m->visible_area = find_visible_area(nominal, threads);
    }
    nominal->summary.symmetries = m->target.symmetries.count;
    return STATUS_OK;
}

void combined_code_model(struct codec *codec, void *model)
{
    struct combined_model *m = model;
    shape_code(codec, &m->target.shape);
    mesh_code(codec, &m->coarse);
    codec_value(codec, m->area);
    samples_code(codec, &m->samples);
    codec_value(codec, m->visible_area);
    codec_value(codec, m->source_count);
    codec_array(codec, m->source, m->source_count);
    symmetries_code(codec, &m->target.symmetries);
}

void combined_restore(struct nominal *nominal)
{
    build_indexes(nominal);
}

void combined_release(struct nominal *nominal)
{
    if (model_of(nominal)->maps)
        site_maps_free(model_of(nominal)->maps);
}
