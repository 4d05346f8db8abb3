#include "lib/formats/step/tessellated.h"

#include "lib/formats/builder.h"

#include <inttypes.h>

#define REPRESENTATIONS "TESSELLATED_SHAPE_REPRESENTATION*"
#define TRIANGULATED_FACES "*TRIANGULATED_FACE|*TRIANGULATED_SURFACE_SET"

/* The kinds of shape, in order of preference. As in an exact model, the others are ignored if there
 * are solids. Annotations have triangles too, but those are nested in sets. */
static const char *const SHAPES[] = {"TESSELLATED_SOLID", "TESSELLATED_SHELL", TRIANGULATED_FACES};

struct tessellation {
    struct p21 *file;
    struct builder builder;
    struct buffer faces;
    double unit_mm;
    /* The points that were added last, which the next face often shares. */
    const struct p21_instance *list;
    size_t first_vertex, vertex_count;
    struct p21_value renumbering; /* of the present face; empty if it has none */
};

static enum status add_points(struct tessellation *t, const struct p21_instance *list,
                              struct error *err)
{
    if (list == t->list)
        return STATUS_OK;
    const struct p21_value points = p21_attribute(list, "COORDINATES_LIST", -1);
    t->list = list;
    t->first_vertex = t->builder.file.mesh.vertex_count;
    t->vertex_count = p21_count(points);
    for (size_t i = 0; i < t->vertex_count; i++)
        if (builder_add_vertex(&t->builder, vec3_scale(p21_vector(p21_item(points, i)), t->unit_mm),
                               err))
            return err->status;
    return STATUS_OK;
}

static bool counts_up_to(double number, size_t most)
{
    return number >= 1 && number <= (double)most;
}

static enum status add_triangle(struct tessellation *t, struct p21_value numbers,
                                const size_t places[3], struct error *err)
{
    for (size_t corner = 0; corner < 3; corner++) {
        double number = p21_number(p21_item(numbers, places[corner]));
        if (p21_count(t->renumbering) > 0)
            number = counts_up_to(number, p21_count(t->renumbering))
                         ? p21_number(p21_item(t->renumbering, (size_t)number - 1))
                         : NAN;
        if (!counts_up_to(number, t->vertex_count))
            return error_set(err, STATUS_BAD_MESH, "a triangle uses a point that is not listed");
        if (builder_add_corner(&t->builder, (int64_t)t->first_vertex + (int64_t)number - 1,
                               t->builder.file.mesh.vertex_count, err))
            return err->status;
    }
    return builder_close_face(&t->builder, err);
}

/* A single triangle is a fan of one. Every other triangle of a strip is turned over. */
static enum status add_runs(struct tessellation *t, struct p21_value runs, bool are_strips,
                            struct error *err)
{
    for (size_t r = 0; r < p21_count(runs) && p21_spend(t->file, 1); r++) {
        const struct p21_value run = p21_item(runs, r);
        for (size_t last = 2; last < p21_count(run); last++) {
            const size_t in_strip[] = {last - 2 + last % 2, last - 1 - last % 2, last};
            if (add_triangle(t, run, are_strips ? in_strip : (size_t[]){0, last - 1, last}, err))
                return err->status;
        }
    }
    return STATUS_OK;
}

static enum status add_face(struct tessellation *t, const struct p21_instance *face,
                            struct error *err)
{
    if (!p21_record(face, TRIANGULATED_FACES))
        return p21_record(face, "*_EDGE|*_VERTEX")
                   ? STATUS_OK
                   : error_set(err, STATUS_BAD_MESH, "a face is missing, or is not triangles");
    const bool has_runs = p21_record(face, "COMPLEX_*");
    const size_t before = t->builder.file.mesh.face_count;
    t->renumbering = p21_attribute(face, TRIANGULATED_FACES, has_runs ? -3 : -2);
    if (add_points(t, p21_follow(t->file, p21_attribute(face, TRIANGULATED_FACES, 1)), err) ||
        (has_runs && add_runs(t, p21_attribute(face, TRIANGULATED_FACES, -2), true, err)) ||
        add_runs(t, p21_attribute(face, TRIANGULATED_FACES, -1), false, err))
        return error_prefix(err, "#%" PRIu64, face->id);
    const struct step_face record = {
        face->id, .triangle_count = (uint32_t)(t->builder.file.mesh.face_count - before)};
    buffer_put(&t->faces, &record, sizeof record);
    return STATUS_OK;
}

static enum status add_shapes(struct tessellation *t, const char *pattern, struct error *err)
{
    const struct p21_instance *whole;
    for (size_t place = 0; (whole = p21_next(t->file, REPRESENTATIONS, &place));) {
        const struct p21_value items = p21_attribute(whole, "REPRESENTATION", 1);
        for (size_t i = 0; i < p21_count(items); i++) {
            const struct p21_instance *shape = p21_follow(t->file, p21_item(items, i));
            if (!p21_record(shape, pattern))
                continue;
            if (!((t->unit_mm = p21_length_unit(t->file, whole)) > 0))
                return error_set(err, STATUS_BAD_MESH, "#%" PRIu64 " has no unit", whole->id);
            const struct p21_value faces = p21_record(shape, TRIANGULATED_FACES)
                                               ? p21_item(items, i)
                                               : p21_attribute(shape, pattern, 1);
            for (size_t f = 0; f < p21_count(faces); f++)
                if (add_face(t, p21_follow(t->file, p21_item(faces, f)), err))
                    return err->status;
        }
    }
    return STATUS_OK;
}

bool tessellated_recognise(struct p21 *file)
{
    return p21_next(file, TRIANGULATED_FACES, &(size_t){0}) &&
           !p21_next(file, "ADVANCED_FACE|FACE_SURFACE|FACE", &(size_t){0});
}

enum status tessellated_read(struct p21 *file, struct read_limits limits, struct mesh_file *out,
                             struct error *err)
{
    if (p21_next(file, "NEXT_ASSEMBLY_USAGE_OCCURRENCE", &(size_t){0}))
        return error_set(err, STATUS_BAD_MESH,
                         "it is an assembly of tessellated parts; export the one part alone");
    struct tessellation t = {file, .builder = {.limits = limits, .file.chord_error_mm = NAN}};
    struct error own = {0};
    for (size_t i = 0; i < COUNT_OF(SHAPES) && t.faces.size == 0 && !own.status; i++)
        own.status = add_shapes(&t, SHAPES[i], &own);
    if (!own.status && t.builder.file.mesh.face_count == 0)
        error_format(&own, STATUS_BAD_MESH, STEP_HAS_NO_SURFACES);
    file->arena.failed |= t.faces.failed;
    enum status status = p21_check(file, err);
    if (!status && (status = own.status))
        *err = own;
    if (!status && !(status = builder_finish(&t.builder, out, err)))
        step_model_take_faces(&out->step, buffer_bytes(&t.faces));
    builder_free(&t.builder);
    buffer_free(&t.faces);
    return status;
}
