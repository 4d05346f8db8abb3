/* The parts' drawings. Each is about 100 long, and is scaled afterwards. */
#include "lib/simulate/shapes.h"

#include "lib/base/arith.h"
#include "lib/simulate/refine.h"
#include "lib/simulate/terrace.h"
#include "lib/spatial/closest.h"

#define POLYGON(terraces, parent, height, ...)                                                     \
    terrace_polygon((terraces), (parent), (height), (const struct outline_corner[]){__VA_ARGS__},  \
                    sizeof((const struct outline_corner[]){__VA_ARGS__}) /                         \
                        sizeof(struct outline_corner))

enum { BODY = 0, THROUGH = 0, GEAR_TEETH = 12, PANEL_CAD_VERTICES = 8000 };

static void draw_bracket(struct terraces *t)
{
    POLYGON(t, BODY, 8, {0, 0, 8}, {100, 0, 8}, {100, 32, 8}, {66, 32, 10}, {44, 62, 8},
            {0, 62, 8});
    const size_t bearing = terrace_circle(t, BODY, 28, (struct outline_corner){22, 40, 15});
    const size_t seat = terrace_circle(t, bearing, 21, (struct outline_corner){22, 40, 10.5});
    terrace_circle(t, seat, THROUGH, (struct outline_corner){22, 40, 7});
    const size_t pad = terrace_circle(t, BODY, 14, (struct outline_corner){86, 18, 9});
    terrace_circle(t, pad, THROUGH, (struct outline_corner){86, 18, 4.5});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){11, 11, 4});
    const size_t rib = POLYGON(t, BODY, 24, {24, 5, 0}, {72, 5, 0}, {72, 11, 0}, {24, 11, 0});
    t->items[rib].slope.x = -0.27;
    POLYGON(t, BODY, 4.5, {42, 17, 3}, {66, 17, 3}, {42, 46, 3});
}

static void draw_gear(struct terraces *t)
{
    /* A tooth's corners: how far round its pitch, and how far out. */
    static const double tooth[][2] = {{-0.3, 41}, {-0.14, 50}, {0.14, 50}, {0.3, 41}};
    enum { TOOTH_CORNERS = COUNT_OF(tooth), CORNERS = GEAR_TEETH * TOOTH_CORNERS };
    struct outline_corner outline[CORNERS];
    for (size_t i = 0; i < CORNERS; i++) {
        const size_t number = i / TOOTH_CORNERS;
        const double *corner = tooth[i % TOOTH_CORNERS];
        const double angle = 2 * M_PI * ((double)number + corner[0]) / GEAR_TEETH;
        outline[i] = (struct outline_corner){corner[1] * cos(angle), corner[1] * sin(angle), 0};
    }
    terrace_polygon(t, BODY, 12, outline, CORNERS);
    const size_t web = terrace_circle(t, BODY, 8, (struct outline_corner){0, 0, 34});
    const size_t hub = terrace_circle(t, web, 20, (struct outline_corner){0, 0, 15});
    terrace_circle(t, hub, THROUGH, (struct outline_corner){0, 0, 8});
    terrace_circle(t, web, THROUGH, (struct outline_corner){24, 3, 3});
}

static void draw_plate(struct terraces *t)
{
    POLYGON(t, BODY, 2, {0, 0, 4}, {100, 0, 4}, {100, 42, 0}, {82, 60, 0}, {0, 60, 4});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){10, 10, 3});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){90, 10, 3});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){28, 40, 9});
    POLYGON(t, BODY, THROUGH, {55, 22, 2}, {78, 22, 2}, {78, 31, 2}, {55, 31, 2});
}

static void draw_box(struct terraces *t)
{
    POLYGON(t, BODY, 35, {0, 0, 0}, {100, 0, 0}, {100, 60, 0}, {0, 60, 0});
}

static void draw_strap(struct terraces *t)
{
    POLYGON(t, BODY, 4, {0, 0, 4}, {100, 0, 3}, {100, 17, 5}, {62, 19, 12}, {48, 28, 8},
            {0, 28, 9});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){11, 12, 4});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){91, 7, 2.5});
    POLYGON(t, BODY, 5.5, {25, 16, 2}, {39, 16, 2}, {39, 23, 2}, {25, 23, 2});
}

/* The flat blank, which panel_height then stamps. */
static void draw_panel(struct terraces *t)
{
    POLYGON(t, BODY, 1, {0, 0, 4}, {100, 0, 4}, {100, 58, 10}, {0, 58, 4});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){8, 8, 1.5});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){92, 9, 1.5});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){7, 51, 1.5});
    terrace_circle(t, BODY, THROUGH, (struct outline_corner){80, 42, 4});
}

/* 1 within `flat` of the segment from a to b, falling smoothly to 0 over a further `ramp`. */
static double plateau(struct vec3 point, struct vec3 a, struct vec3 b, double flat, double ramp)
{
    const struct vec3 along = vec3_sub(b, a);
    const double share = clamp(vec3_dot(vec3_sub(point, a), along) / vec3_dot(along, along), 0, 1);
    return smooth_step(1 - (vec3_distance(point, vec3_step(a, share, along)) - flat) / ramp);
}

static double panel_height(double x, double y)
{
    const struct vec3 p = {x, y, 0};
    const double crown = 6 - 3 * square(x / 50 - 1) - 3 * square(y / 29 - 1);
    const double pocket = plateau(p, (struct vec3){26, 34, 0}, (struct vec3){42, 34, 0}, 7, 6);
    const double rib = plateau(p, (struct vec3){52, 12, 0}, (struct vec3){80, 19, 0}, 1, 4.5);
    return crown - 2.5 * pocket + 1.5 * rib;
}

static const struct {
    const char *name;
    void (*draw)(struct terraces *terraces);
} DRAWINGS[SHAPES] = {
    [SHAPE_BRACKET] = {"bracket", draw_bracket}, [SHAPE_GEAR] = {"gear", draw_gear},
    [SHAPE_PLATE] = {"plate", draw_plate},       [SHAPE_BOX] = {"box", draw_box},
    [SHAPE_STRAP] = {"strap", draw_strap},       [SHAPE_PANEL] = {"panel", draw_panel}};

const char *shape_name(enum shape shape)
{
    return DRAWINGS[shape].name;
}

/* In the drawing's unit. */
static enum status stamp_panel(size_t vertex_count, struct random *random, struct mesh *out,
                               struct error *err)
{
    struct terraces terraces = {0};
    struct mesh blank = {0};
    draw_panel(&terraces);
    enum status status = terraces_sheet(&terraces, &blank, err);
    if (!status)
        status = refine_polyhedron(&blank, vertex_count, random, out, err);
    for (size_t v = 0; !status && v < out->vertex_count; v++)
        out->vertices[v].z = panel_height(out->vertices[v].x, out->vertices[v].y);
    mesh_free(&blank);
    return status;
}

static void scale_to(struct mesh *mesh, double size_mm)
{
    const struct box bounds = mesh_bounds(mesh);
    const double scale = size_mm / (bounds.high.x - bounds.low.x);
    for (size_t v = 0; v < mesh->vertex_count; v++)
        mesh->vertices[v] = vec3_scale(mesh->vertices[v], scale);
}

enum status simulate_cad(enum shape shape, double size_mm, struct mesh *out, struct error *err)
{
    if (!(size_mm >= 1e-3 && size_mm <= 1e6))
        return error_set(err, STATUS_INVALID, "the size is %g mm; use 0.001 to 1000000", size_mm);
    enum status status;
    if (shape == SHAPE_PANEL) {
        status = stamp_panel(PANEL_CAD_VERTICES, &(struct random){0}, out, err);
    } else {
        struct terraces terraces = {0};
        DRAWINGS[shape].draw(&terraces);
        status = terraces_mesh(&terraces, out, err);
    }
    if (!status)
        scale_to(out, size_mm);
    return status;
}

static enum status project_onto(const struct mesh *cad, struct mesh *mesh, struct error *err)
{
    struct arena arena = {0};
    const struct closest_tree tree = closest_tree_make(&arena, cad);
    const enum status status = arena.failed ? error_no_memory(err, "the panel") : STATUS_OK;
    for (size_t v = 0; !status && v < mesh->vertex_count; v++)
        mesh->vertices[v] = closest_point(&tree, mesh->vertices[v], INFINITY).point;
    arena_free(&arena);
    return status;
}

enum status shape_triangulate(const struct scan_recipe *recipe, const struct mesh *cad,
                              struct random *random, struct mesh *out, struct error *err)
{
    if (recipe->shape != SHAPE_PANEL)
        return refine_polyhedron(cad, recipe->vertex_count, random, out, err);
    /* The panel's CAD mesh may be finer than the scan, so the scan has a blank of its own. */
    struct mesh panel;
    enum status status = stamp_panel(recipe->vertex_count, random, &panel, err);
    if (status)
        return status;
    scale_to(&panel, recipe->size_mm);
    status = project_onto(cad, &panel, err);
    if (status)
        mesh_free(&panel);
    else
        *out = panel;
    return status;
}
