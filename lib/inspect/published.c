/* The `published` method: Algorithms 2 to 4 as printed, on the meshes as posted. */
#include "lib/base/arith.h"
#include "lib/fmap/diagonal_map.h"
#include "lib/fmap/nodal_roi.h"
#include "lib/inspect/findings.h"
#include "lib/inspect/plausibility.h"
#include "lib/mesh/face_points.h"
#include "lib/mesh/topology.h"
#include "lib/spectral/hks.h"

#include <string.h>

enum { PAPER_EIGENPAIRS = 200, NODAL_ROUNDS = 2, LEAST_VERTICES_PER_PAIR = 2 };

/* Time and memory go with nodes times eigenpairs. A cubic mesh has nine nodes to a vertex. */
enum { NODES_TIMES_PAIRS_MOST = 60000000, CUBIC_NODES_PER_VERTEX = 9 };

/* Below this the last eigenvectors wave faster than the vertices can follow. */
enum { ADVISED_VERTICES_PER_PAIR = 8 };
static const double SLIVER_ASPECT = 0.1;
static const double ADVISED_SLIVER_SHARE = 0.1;

struct published_model {
    enum fem_degree degree;
    struct mesh mesh; /* the nominal's largest piece */
    uint32_t *source;
    double area, values[CHARTED_EIGENVALUES]; /* as withhold_if_unlike takes them */
    double *times;
    struct map_side side;
};

/* All that Phase I needs of a part. */
struct published_profile {
    double maximum, eigenvalues[CHARTED_EIGENVALUES];
};

static void code_profile(struct codec *codec, void *stored)
{
    struct published_profile *profile = stored;
    codec_value(codec, profile->maximum);
    codec_value(codec, profile->eigenvalues);
}

static enum status take_piece(const struct surface *surface, enum fem_degree degree, size_t pairs,
                              struct submesh *piece, struct warnings *warnings, struct error *err)
{
    const size_t most =
        NODES_TIMES_PAIRS_MOST / pairs / (degree == FEM_CUBIC ? CUBIC_NODES_PER_VERTEX : 1);
    if (surface->used_count > most)
        return error_set(err, STATUS_TOO_LARGE,
                         "the mesh has %zu vertices, and the published method takes %zu with %s "
                         "elements and %zu eigenpairs; decimate it or use the combined method",
                         surface->used_count, most, degree == FEM_CUBIC ? "cubic" : "linear",
                         pairs);
    const enum status status = topology_largest_piece(&surface->mesh, NULL, piece, err);
    if (status)
        return status;
    if (surface->piece_count > 1)
        warnings_add(warnings, "only the largest of the mesh's %zu pieces is used",
                     surface->piece_count);
    if (piece->mesh.vertex_count < LEAST_VERTICES_PER_PAIR * pairs)
        return error_set(err, STATUS_BAD_MESH,
                         "the mesh has %zu vertices, and the published method needs %zu for %zu "
                         "eigenpairs; use a finer mesh or the combined method",
                         piece->mesh.vertex_count, LEAST_VERTICES_PER_PAIR * pairs, pairs);
    return STATUS_OK;
}

static void remark_on_quality(const struct mesh *mesh, size_t pairs, struct warnings *warnings)
{
    size_t slivers = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        slivers += face_aspect(mesh, f) < SLIVER_ASPECT;
    if (share_of(slivers, mesh->face_count) > ADVISED_SLIVER_SHARE)
        warnings_add(
            warnings,
            "%.0f%% of the faces are slivers, on which the published method is unreliable; "
            "use the scan of a good part as the nominal, or the combined method",
            100 * share_of(slivers, mesh->face_count));
    if (mesh->vertex_count < ADVISED_VERTICES_PER_PAIR * pairs)
        warnings_add(warnings, "%zu vertices are too coarse for %zu eigenpairs; %zu are advised",
                     mesh->vertex_count, pairs, ADVISED_VERTICES_PER_PAIR * pairs);
}

static void keep_piece(const struct submesh *piece, struct arena *arena, struct published_model *m)
{
    m->mesh = piece->mesh;
    m->mesh.vertices = arena_copy(arena, piece->mesh.vertices, m->mesh.vertex_count);
    m->mesh.faces = arena_copy(arena, piece->mesh.faces, m->mesh.face_count);
    m->source = arena_copy(arena, piece->source, m->mesh.vertex_count);
}

static enum status build(const struct surface *cad, const struct settings *settings,
                         unsigned threads, struct nominal *nominal, struct error *err)
{
    struct published_model *m = nominal->model;
    const size_t pairs = settings->eigenpairs ? settings->eigenpairs : PAPER_EIGENPAIRS;
    m->degree = settings->fem == ELEMENT_LINEAR ? FEM_LINEAR : FEM_CUBIC;
    m->times = arena_array(&nominal->arena, settings->times, double);
    nominal->summary.eigenpairs = pairs;

    struct arena scratch = {0};
    struct submesh piece = {0};
    struct spectrum spectrum;
    enum status status =
        m->times ? take_piece(cad, m->degree, pairs, &piece, &nominal->summary.warnings, err)
                 : error_no_memory(err, "the times");
    if (!status)
        status = spectrum_of_mesh(&piece.mesh, m->degree, pairs, threads, &scratch, &spectrum, err);
    if (status)
        goto done;
    remark_on_quality(&piece.mesh, pairs, &nominal->summary.warnings);
    keep_piece(&piece, &nominal->arena, m);
    m->area = spectrum.area;
    for (size_t i = 0; i < CHARTED_EIGENVALUES; i++)
        m->values[i] = spectrum.values[i + 1] * spectrum.area;
    hks_times(hks_fading_time(spectrum.values[pairs - 1]), hks_fading_time(spectrum.values[1]),
              settings->times, m->times);
    status = map_side_prepare(&spectrum, m->times, settings->times, threads, &nominal->arena,
                              &m->side, err);
done:
    submesh_free(&piece);
    arena_free(&scratch);
    return status;
}

static void code_model(struct codec *codec, void *model)
{
    struct published_model *m = model;
    struct map_side *side = &m->side;
    codec_value(codec, m->degree);
    mesh_code(codec, &m->mesh);
    codec_array(codec, m->source, m->mesh.vertex_count);
    codec_value(codec, m->area);
    codec_value(codec, m->values);
    codec_value(codec, side->vertex_count);
    codec_value(codec, side->pair_count);
    codec_value(codec, side->time_count);
    codec_array(codec, m->times, side->time_count);
    codec_array(codec, side->basis, side->vertex_count * side->pair_count);
    codec_array(codec, side->signatures, side->vertex_count * side->time_count);
    codec_array(codec, side->coefficients, side->pair_count * side->time_count);
}

static enum status learn(const struct phase_one *parts, struct baseline *baseline,
                         struct error *err)
{
    for (size_t i = 0; i < parts->profiles.count; i++) {
        struct published_profile profile = {0};
        const enum status status =
            phase_one_read(parts, i, code_profile, &baseline->arena, &profile, err);
        if (status)
            return status;
        baseline->maxima[i] = profile.maximum;
        memcpy(&baseline->variables[i * CHARTED_EIGENVALUES], profile.eigenvalues,
               sizeof profile.eigenvalues);
    }
    return STATUS_OK;
}

/* Section 6: the scan's vertices for which the point map is worth recovering. */
static enum status choose_vertices(const struct inspection *inspection, const struct mesh *scan,
                                   const struct diagonal_map *map, bool *inspected, bool *wanted,
                                   struct error *err)
{
    const struct published_model *m = inspection->nominal->model;
    bool restricted = false;
    for (size_t y = 0; y < m->mesh.vertex_count; y++) {
        inspected[y] = settings_inspects(inspection->settings, m->mesh.vertices[y]);
        restricted |= !inspected[y];
    }
    if (inspection->settings->auto_roi)
        return nodal_roi(scan, &m->mesh, m->degree, NODAL_ROUNDS, wanted, err);
    if (restricted)
        return diagonal_map_preimage(map, inspected, wanted, err);
    memset(wanted, true, scan->vertex_count);
    return STATUS_OK;
}

/* Fills in the diagnosis's `cad_vertex` and `intrinsic`. */
static enum status map_vertices(const struct inspection *inspection, const struct submesh *piece,
                                struct spectrum *spectrum, struct arena *scratch,
                                struct diagnosis *d, struct error *err)
{
    const struct published_model *m = inspection->nominal->model;
    const size_t n = piece->mesh.vertex_count;
    struct map_side side;
    const struct diagonal_map map = {&side, &m->side, inspection->settings->ridge,
                                     inspection->settings->candidates};
    bool *inspected = arena_array(scratch, m->mesh.vertex_count, bool);
    bool *wanted = arena_array(scratch, n, bool);
    uint32_t *targets = arena_array(scratch, n, uint32_t);
    float *deviations = arena_array(scratch, n, float);
    if (scratch->failed || !diagnosis_add_columns(d, false))
        return error_no_memory(err, "the point map");
    enum status status = map_side_prepare(spectrum, m->times, m->side.time_count,
                                          inspection->threads, scratch, &side, err);
    timings_lap(&d->timings, "signatures");
    if (!status)
        status = choose_vertices(inspection, &piece->mesh, &map, inspected, wanted, err);
    if (!status)
        status = diagonal_map_points(&map, wanted, inspection->threads, targets, deviations, err);
    for (size_t x = 0; !status && x < n; x++) {
        if (wanted[x] && targets[x] != NO_INDEX && inspected[targets[x]]) {
            d->cad_vertex[piece->source[x]] = m->source[targets[x]];
            d->intrinsic[piece->source[x]] = deviations[x];
        }
    }
    timings_lap(&d->timings, "map");
    return status;
}

/* Algorithm 3, steps 7 and 8. */
static enum status compare(const struct inspection *inspection, const struct spectrum *spectrum,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    struct published_profile profile = {.maximum = NAN};
    for (size_t v = 0; v < d->vertex_count; v++)
        profile.maximum = fmax(profile.maximum, d->intrinsic[v]);
    testify(&evidence->placed, CAUSE_NONE, "the scan has the part's spectrum");
    testify(&evidence->accounted, CAUSE_NONE, "the scan's largest piece is taken for the part");
    if (isnan(profile.maximum)) {
        testify(&evidence->seen, CAUSE_NO_ZONE, "no vertex maps into the zones to inspect");
        return STATUS_OK;
    }
    testify(&evidence->seen, CAUSE_NONE, "the scan has the spectrum of the whole part");
    memcpy(profile.eigenvalues, &spectrum->values[1], sizeof profile.eigenvalues);
    memcpy(d->variables, profile.eigenvalues, sizeof profile.eigenvalues);
    d->variable_count = CHARTED_EIGENVALUES;
    d->correspondence = CORRESPONDENCE_SPECTRAL;
    d->statistic = profile.maximum;
    struct codec codec = codec_writer(&d->profile);
    code_profile(&codec, &profile);
    if (inspection->baseline) {
        diagnosis_compare(d, inspection->baseline, profile.maximum);
        findings_add_shapes(&evidence->findings, d->intrinsic, d->threshold,
                            &inspection->nominal->mesh, d->cad_vertex);
    }
    evidence->measured = true;
    return codec_finish(&codec, "the profile", err);
}

static enum status inspect(const struct inspection *inspection, struct surface *scan,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    const struct published_model *m = inspection->nominal->model;
    struct arena scratch = {0};
    struct submesh piece = {0};
    struct spectrum spectrum;
    enum status status = take_piece(scan, m->degree, m->side.pair_count, &piece, &d->warnings, err);
    if (!status)
        status = spectrum_of_mesh(&piece.mesh, m->degree, m->side.pair_count, inspection->threads,
                                  &scratch, &spectrum, err);
    timings_lap(&d->timings, "spectrum");
    if (!status && !spectrum_is_unlike(inspection->nominal, m->values, m->area, &spectrum,
                                       d->unit_mm, &evidence->placed)) {
        status = map_vertices(inspection, &piece, &spectrum, &scratch, d, err);
        if (!status)
            status = compare(inspection, &spectrum, evidence, d, err);
    }
    submesh_free(&piece);
    arena_free(&scratch);
    return status;
}

const struct method_ops published_method = {
    .model_size = sizeof(struct published_model),
    .build = build,
    .code_model = code_model,
    .learn = learn,
    .inspect = inspect,
};
