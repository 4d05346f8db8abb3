/* A tessellation's vertices lie on the true surface, so the distance from those of a finer one to
 * it measures its chord error. That is done because the tessellator does not always keep to the
 * deflection asked of it: the mesh is refined until the measured error is small enough. */
#include "lib/formats/step.h"

#include "lib/base/arith.h"
#include "lib/formats/gmsh.h"
#include "lib/repair/repair.h"
#include "lib/spatial/closest.h"

#include <string.h>

enum { TRAILER_REACH = 1 << 16, REFINEMENTS_MOST = 2, REFINE_FACES_MOST = 100000 };

/* Scanner noise is about a 5,000th of the field of view. The goal is a quarter of that, and no more
 * than GOAL_MM_MOST, unless that would take millions of triangles. */
static const double GOAL_SHARE = 5e-5, GOAL_SHARE_LEAST = 5e-6, GOAL_MM_MOST = 0.01;
/* At each step, edges shrink by this factor and deflections by its square. It is no whole number,
 * so that the finer vertices fall at all places along the coarser chords. */
static const double EDGE_STEP = 1.7;
static const double FIRST_RADIANS = 0.3;
/* For learning the model's size. */
static const struct deflection ROUGH = {.mm = 10, .radians = 0.5};

bool step_recognise(struct source source)
{
    static const char signature[] = "ISO-10303-21";
    return source_skip_space(&source) && source_left(&source) >= strlen(signature) &&
           memcmp(source.at, signature, strlen(signature)) == 0;
}

static bool has_trailer(struct bytes content)
{
    static const char trailer[] = "END-ISO-10303-21";
    const size_t reach = fewer(content.size, TRAILER_REACH);
    return memmem(content.data + content.size - reach, reach, trailer, strlen(trailer)) != NULL;
}

static enum status choose_goal(const struct gmsh *gmsh, struct read_limits limits, double *goal_mm,
                               struct error *err)
{
    struct mesh_file rough;
    const enum status status = gmsh_tessellate(gmsh, ROUGH, limits, &rough, err);
    if (status)
        return status;
    const struct box box = mesh_bounds(&rough.mesh);
    const double size = vec3_distance(box.low, box.high);
    *goal_mm = clamp(GOAL_MM_MOST, GOAL_SHARE_LEAST * size, GOAL_SHARE * size);
    mesh_file_free(&rough);
    return STATUS_OK;
}

static enum status measure(struct mesh_file *file, const struct mesh *finer, struct error *err)
{
    struct surface surface;
    const enum status status = surface_repair(&file->mesh, 1, 1, &surface, NULL, err);
    if (status)
        return status;
    const struct closest_tree tree = closest_tree_make(&surface.arena, &surface.mesh);
    const bool failed = surface.arena.failed;
    file->chord_error_mm = 0;
    for (size_t v = 0; v < finer->vertex_count && !failed; v++)
        file->chord_error_mm =
            greater(file->chord_error_mm,
                    fabs(closest_point(&tree, finer->vertices[v], INFINITY).distance));
    surface_free(&surface);
    return failed ? error_no_memory(err, "measuring the chord error") : STATUS_OK;
}

static struct deflection tightened(struct deflection deflection)
{
    return (struct deflection){deflection.mm / square(EDGE_STEP), deflection.radians / EDGE_STEP};
}

/* Leaves in *best, which starts empty, the measured mesh with the least error. */
static enum status refine(const struct gmsh *gmsh, struct read_limits limits, double goal_mm,
                          struct mesh_file *best, struct error *err)
{
    struct deflection deflection = {goal_mm, FIRST_RADIANS};
    struct mesh_file current = {0}, finer = {0};
    enum status status = gmsh_tessellate(gmsh, deflection, limits, &current, err);
    for (size_t step = 0; !status; step++) {
        deflection = tightened(deflection);
        status = gmsh_tessellate(gmsh, deflection, limits, &finer, err);
        if (!status)
            status = measure(&current, &finer.mesh, err);
        if (status)
            break;
        if (step == 0 || current.chord_error_mm < best->chord_error_mm) {
            mesh_file_free(best);
            *best = current;
        } else {
            mesh_file_free(&current);
        }
        current = finer;
        finer = (struct mesh_file){0};
        if (best->chord_error_mm <= goal_mm || step == REFINEMENTS_MOST ||
            current.mesh.face_count > REFINE_FACES_MOST)
            break;
    }
    mesh_file_free(&current);
    mesh_file_free(&finer);
    return status;
}

enum status step_read(struct bytes content, struct read_limits limits, double seconds,
                      struct mesh_file *out, struct error *err)
{
    if (!has_trailer(content))
        return error_set(
            err, STATUS_BAD_MESH,
            "STEP: byte %zu: the file ends without \"END-ISO-10303-21\"; it is cut short",
            content.size);
    struct gmsh gmsh;
    struct mesh_file file = {0};
    double goal_mm = 0;
    if (gmsh_open(content, seconds, &gmsh, err))
        return error_prefix(err, "STEP");
    const bool failed =
        choose_goal(&gmsh, limits, &goal_mm, err) || refine(&gmsh, limits, goal_mm, &file, err);
    gmsh_close(&gmsh);
    if (failed) {
        mesh_file_free(&file);
        return error_prefix(err, "STEP");
    }
    file.format = "step";
    file.unit_mm = 1;
    warnings_add(&file.warnings,
                 "the STEP model became %zu triangles, with a largest chord error of %.4f mm",
                 file.mesh.face_count, file.chord_error_mm);
    *out = file;
    return STATUS_OK;
}
