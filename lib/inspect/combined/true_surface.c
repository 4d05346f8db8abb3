#include "lib/inspect/combined/true_surface.h"

#include "lib/solid/boundary.h"
#include "lib/solid/sheet.h"

/* The arrays of `mesh` are in the nominal's arena. */
static void replace_mesh(struct nominal *nominal, struct mesh mesh)
{
    nominal->mesh = mesh;
    nominal->axes = mesh_axes(&mesh);
    nominal->summary.area_mm2 = mesh_area(&mesh);
    nominal->summary.bounds = BOX_EMPTY;
    for (size_t corner = 0; corner < 3 * mesh.face_count; corner++)
        nominal->summary.bounds =
            box_with(nominal->summary.bounds, mesh.vertices[mesh.faces[corner / 3][corner % 3]]);
}

static void adopt_skins(const struct surface *cad, const struct settings *settings,
                        struct nominal *nominal, uint32_t **source)
{
    const struct sheet_settings *sheet = &settings->sheet;
    const double thickness = isnan(sheet->thickness_mm) ? 0 : sheet->thickness_mm;
    const double ahead = thickness * (sheet->cad_side == SHEET_FRONT  ? 0
                                      : sheet->cad_side == SHEET_BACK ? 1
                                                                      : 0.5);
    const double front = sheet->scanned_side == SHEET_BACK ? NAN : ahead;
    const double back = sheet->scanned_side == SHEET_FRONT ? NAN : ahead - thickness;
    const struct mesh skins = sheet_skins(&nominal->arena, &cad->mesh, front, back);
    *source = arena_array(&nominal->arena, skins.vertex_count, uint32_t);
    if (nominal->arena.failed)
        return;
    for (size_t v = 0; v < skins.vertex_count; v++)
        (*source)[v] = (uint32_t)(v % cad->mesh.vertex_count);
    replace_mesh(nominal, skins);
}

static enum status adopt_union(const struct surface *cad, struct nominal *nominal,
                               uint32_t **source, struct error *err)
{
    struct boundary boundary;
    const enum status status = boundary_of_union(cad, &boundary, err);
    if (status || !boundary.changed)
        return status;
    struct mesh mesh = boundary.mesh;
    mesh.vertices = arena_copy(&nominal->arena, mesh.vertices, mesh.vertex_count);
    mesh.faces = arena_copy(&nominal->arena, mesh.faces, mesh.face_count);
    *source = arena_copy(&nominal->arena, boundary.source, mesh.vertex_count);
    if (!nominal->arena.failed)
        replace_mesh(nominal, mesh);
    warnings_add(&nominal->summary.warnings,
                 "the model's bodies touch or overlap; the faces buried between them are left out");
    boundary_free(&boundary);
    return STATUS_OK;
}

enum status true_surface_adopt(const struct surface *cad, const struct settings *settings,
                               struct nominal *nominal, uint32_t **source, struct error *err)
{
    *source = NULL;
    if (nominal_is_scanned(nominal))
        return STATUS_OK;
    struct arena scratch = {0};
    const struct closest_tree tree = closest_tree_make(&scratch, &cad->mesh);
    nominal->summary.sheet = !scratch.failed && sheet_trim_line(&scratch, &tree).count > 0;
    nominal->arena.failed |= scratch.failed;
    arena_free(&scratch);
    if (nominal->arena.failed)
        return error_no_memory(err, "the nominal");
    if (nominal->summary.sheet) {
        adopt_skins(cad, settings, nominal, source);
        return STATUS_OK;
    }
    if (settings_describe_sheet(settings))
        return error_set(err, STATUS_INVALID,
                         "the CAD model is a solid, which has its own thickness and sides; remove "
                         "thickness_mm, cad_side and scanned_side, or send one open surface");
    return adopt_union(cad, nominal, source, err);
}
