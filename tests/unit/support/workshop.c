#include "tests/unit/support/workshop.h"

#include "lib/simulate/refine.h"

#include <stdio.h>
#include <string.h>

enum { OUTLINE = 0 };

struct mesh part_of(const struct terraces *drawing)
{
    struct mesh mesh = {0};
    must(terraces_mesh(drawing, &mesh, &err));
    return mesh;
}

struct mesh part_moved(struct mesh mesh, struct vec3 shift)
{
    for (size_t v = 0; v < mesh.vertex_count; v++)
        mesh.vertices[v] = vec3_add(mesh.vertices[v], shift);
    return mesh;
}

struct mesh part_cylinder(struct vec3 foot, double radius, double height)
{
    struct terraces drawing = {0};
    terrace_circle(&drawing, OUTLINE, height, (struct outline_corner){0, 0, radius});
    return part_moved(part_of(&drawing), foot);
}

struct mesh part_ball(struct vec3 centre, double radius)
{
    const struct mesh ball = solid_sphere(3);
    for (size_t v = 0; v < ball.vertex_count; v++)
        ball.vertices[v] = vec3_step(centre, radius, ball.vertices[v]);
    return ball;
}

struct mesh part_housing(struct housing housing)
{
    const double margin = housing.table_margin, floor = margin > 0 ? 5 : 0;
    struct terraces t = {0};
    if (margin > 0)
        DRAW_POLYGON(&t, OUTLINE, floor, {-margin, -margin, 0}, {90 + margin, -margin, 0},
                     {90 + margin, 56 + margin, 0}, {-margin, 56 + margin, 0});
    const size_t plate = DRAW_POLYGON(&t, OUTLINE, floor + 10, {0, 0, 0}, {90, 0, 0}, {90, 38, 0},
                                      {70, 56, 0}, {0, 56, 0});
    if (!housing.no_boss)
        terrace_circle(&t, plate, floor + 24, (struct outline_corner){24, 20, 9});
    if (!housing.no_rib)
        DRAW_POLYGON(&t, plate, floor + 20, {50, 8, 0}, {82, 8, 0}, {82, 14, 0}, {50, 14, 0});
    if (!housing.undrilled)
        terrace_circle(&t, plate, floor, (struct outline_corner){60, 38, 2.5});
    return part_moved(part_of(&t), (struct vec3){0, 0, -floor});
}

struct mesh scan_exactly(struct mesh part, double spacing, uint64_t seed)
{
    struct mesh scan = {0};
    must(refine_polyhedron(&part, part.vertex_count + (size_t)(mesh_area(&part) / square(spacing)),
                           &(struct random){seed}, &scan, &err));
    mesh_free(&part);
    return scan;
}

static struct mesh cropped(struct mesh scan, struct box box, bool keep_inside)
{
    size_t kept = 0;
    for (size_t f = 0; f < scan.face_count; f++) {
        struct vec3 centroid = {0};
        for (size_t k = 0; k < 3; k++)
            centroid = vec3_step(centroid, 1.0 / 3, scan.vertices[scan.faces[f][k]]);
        if (box_holds(box, centroid) == keep_inside)
            memmove(scan.faces[kept++], scan.faces[f], sizeof *scan.faces);
    }
    scan.face_count = kept;
    return scan;
}

struct mesh scan_as_cloud(struct mesh scan)
{
    bool *is_used = test_calloc(scan.vertex_count, sizeof *is_used);
    for (size_t f = 0; f < scan.face_count; f++)
        for (size_t k = 0; k < 3; k++)
            is_used[scan.faces[f][k]] = true;
    size_t kept = 0;
    for (size_t v = 0; v < scan.vertex_count; v++)
        if (is_used[v])
            scan.vertices[kept++] = scan.vertices[v];
    test_free(is_used);
    scan.vertex_count = kept;
    scan.face_count = 0;
    return scan;
}

struct mesh scan_within(struct mesh scan, struct box box)
{
    return cropped(scan, box, true);
}

struct mesh scan_without(struct mesh scan, struct box box)
{
    return cropped(scan, box, false);
}

struct mesh scan_facing(struct mesh scan, struct vec3 towards, double least_cosine)
{
    size_t kept = 0;
    for (size_t f = 0; f < scan.face_count; f++)
        if (vec3_dot(vec3_unit(mesh_face_cross(&scan, f)), vec3_unit(towards)) > least_cosine)
            memmove(scan.faces[kept++], scan.faces[f], sizeof *scan.faces);
    scan.face_count = kept;
    return scan;
}

struct mesh scan_dented(struct mesh scan, struct vec3 place, struct vec3 outward, double peak_mm,
                        double width)
{
    for (struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++) {
        const struct vec3 arm = vec3_sub(*p, place);
        /* The far side of a thin wall stays where it is. */
        if (vec3_length(arm) < width / 2 && fabs(vec3_dot(arm, outward)) < width / 20)
            *p = vec3_step(*p, peak_mm * square(cos(M_PI * vec3_length(arm) / width)), outward);
    }
    return scan;
}

struct mesh scan_posed(struct mesh scan, uint64_t seed)
{
    struct random random = {random_mix(seed)};
    struct vec3 *normals = test_calloc(scan.vertex_count, sizeof *normals);
    for (size_t corner = 0; corner < 3 * scan.face_count; corner++) {
        struct vec3 *normal = &normals[scan.faces[corner / 3][corner % 3]];
        *normal = vec3_add(*normal, mesh_face_cross(&scan, corner / 3));
    }
    const struct vec3 turn = random_vec3(&random, 2);
    const struct pose pose = pose_from_turn(turn, random_vec3(&random, 200));
    for (size_t v = 0; v < scan.vertex_count; v++)
        scan.vertices[v] =
            pose_apply(&pose, vec3_step(scan.vertices[v], WORKSHOP_NOISE * random_normal(&random),
                                        vec3_unit(normals[v])));
    test_free(normals);
    return scan;
}

struct diagnosis inspect_posed(const struct inspector *inspector, struct mesh scan, uint64_t seed)
{
    scan = scan_posed(scan, seed);
    const struct diagnosis diagnosis = inspect_mesh(inspector, &scan);
    mesh_free(&scan);
    return diagnosis;
}

struct zone zone_between(const char *name, struct vec3 low, struct vec3 high)
{
    struct zone zone = zone_around(ZONE_INSPECT, low, 0);
    snprintf(zone.name, sizeof zone.name, "%s", name);
    zone.shape = ZONE_BOX;
    zone.low = low;
    zone.high = high;
    return zone;
}

struct settings settings_with_tolerance(double tolerance_mm)
{
    struct settings settings = settings_default();
    settings.tolerance_mm = tolerance_mm;
    return settings;
}

struct settings settings_to_learn(double min_depth_mm)
{
    struct settings settings = settings_default();
    settings.alpha = 0.1;
    settings.min_depth_mm = min_depth_mm;
    return settings;
}

struct inspector inspector_of_part(struct mesh cad, struct settings settings)
{
    const struct inspector inspector = inspector_of_mesh(&cad, settings);
    mesh_free(&cad);
    return inspector;
}
