/* The estimate of a mesh's chord error against closed forms, and the warning that it leads to. */
#include "lib/mesh/chord_error.h"
#include "tests/unit/support/workshop.h"

#include <string.h>

/* Frees the mesh. */
static double error_of(struct mesh mesh)
{
    double error = NAN;
    must(mesh_chord_error(&mesh, &error, &err));
    mesh_free(&mesh);
    return error;
}

static double sagitta(double radius, double turn)
{
    return radius * (1 - cos(turn / 2));
}

/* Turns a profile of radii (x) and heights (z) about the z axis, and leaves its ends open. */
static struct mesh revolved(const struct vec3 *profile, uint32_t count, uint32_t sides)
{
    struct mesh mesh = {0};
    must(mesh_alloc((size_t)count * sides, 2 * (size_t)count * sides, &mesh, &err));
    mesh.face_count = 0;
    for (uint32_t v = 0; v < count * sides; v++) {
        const struct vec3 p = profile[v / sides];
        const double angle = 2 * M_PI * (v % sides) / sides;
        const uint32_t next = v - v % sides + (v + 1) % sides;
        mesh.vertices[v] = (struct vec3){p.x * cos(angle), p.x * sin(angle), p.z};
        if (v / sides + 1 < count) {
            mesh_add_face(&mesh, v, next, next + sides);
            mesh_add_face(&mesh, v, next + sides, v + sides);
        }
    }
    return mesh;
}

static struct mesh extruded(const struct outline_corner *outline, size_t count, double height)
{
    struct terraces drawing = {0};
    terrace_polygon(&drawing, 0, height, outline, count);
    return part_of(&drawing);
}

static struct mesh prism(size_t sides, double radius, double height)
{
    struct outline_corner outline[TERRACE_POINTS_MOST];
    for (size_t i = 0; i < sides; i++) {
        const double angle = 2 * M_PI * share_of(i, sides);
        outline[i] = (struct outline_corner){radius * cos(angle), radius * sin(angle), 0};
    }
    return extruded(outline, sides, height);
}

/* A block of 120 by 80 by 50 whose edges and corners are rounded in `steps` facets. One step gives
 * a chamfer. Its vertices are those of a globe whose eighths have been pulled apart. */
static struct mesh rounded_block(double radius, uint32_t steps)
{
    const uint32_t quarter = steps + 1, rings = 2 * quarter, sides = 4 * quarter;
    struct mesh mesh = revolved((const struct vec3[32]){0}, rings, sides);
    for (uint32_t v = 0; v < mesh.vertex_count; v++) {
        const uint32_t ring = v / sides, side = v % sides, half = ring / quarter,
                       q = side / quarter;
        const double up = M_PI_2 * (share_of(ring - half, steps) - 1);
        const double around = M_PI_2 * share_of(side - q, steps);
        const struct vec3 centre = {q == 0 || q == 3 ? 60 : -60, q < 2 ? 40 : -40, half ? 25 : -25};
        mesh.vertices[v] = vec3_step(
            centre, radius, (struct vec3){cos(up) * cos(around), cos(up) * sin(around), sin(up)});
    }
    return mesh;
}

static void a_prism_has_the_sagitta_of_its_circle(void **state)
{
    (void)state;
    const size_t sides[] = {10, 12, 17, 24, 60, 180};
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        const double truth = sagitta(30, 2 * M_PI / (double)sides[i]);
        assert_near(error_of(prism(sides[i], 30, 0.5)), truth, 1e-6);
        assert_near(error_of(prism(sides[i], 30, 900)), truth, 1e-6);
        assert_near(error_of(solid_inside_out(prism(sides[i], 30, 20))), truth, 1e-6);
    }
}

static void a_cone_has_that_of_its_base_along_the_normal(void **state)
{
    (void)state;
    const double heights[] = {4, 20, 100};
    for (size_t i = 0; i < COUNT_OF(heights); i++) {
        const struct vec3 profile[] = {{25, 0, 0}, {5, 0, heights[i]}};
        const double truth = sagitta(25, 2 * M_PI / 20) * heights[i] / hypot(20, heights[i]);
        assert_near(error_of(revolved(profile, 2, 20)), truth, 0.02 * truth);
    }
}

/* About the origin. The deepest face is acute, so it is deepest at the foot of its normal. */
static double depth_in_sphere(const struct mesh *mesh, double radius)
{
    double most = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        most = greater(
            most, radius - vec3_dot(mesh_face_normal(mesh, f), mesh->vertices[mesh->faces[f][0]]));
    return most;
}

static void a_sphere_is_furthest_off_inside_its_faces(void **state)
{
    (void)state;
    for (int splits = 2; splits <= 5; splits++) {
        const struct mesh sphere = solid_sphere(splits);
        const double truth = depth_in_sphere(&sphere, 1);
        assert_near(error_of(sphere), truth, 0.15 * truth);
    }
    struct vec3 meridian[11];
    for (size_t i = 0; i < COUNT_OF(meridian); i++) {
        const double angle = M_PI * share_of(i + 1, 12);
        meridian[i] = (struct vec3){40 * sin(angle), 0, -40 * cos(angle)};
    }
    const struct mesh globe = revolved(meridian, COUNT_OF(meridian), 24);
    const double truth = depth_in_sphere(&globe, 40);
    assert_near(error_of(globe), truth, 0.05 * truth);
}

static void a_fillet_counts_and_the_flats_beside_it_do_not(void **state)
{
    (void)state;
    const struct outline_corner plate[] = {{0, 0, 8}, {300, 0, 2}, {300, 90, 5}, {0, 90, 8}};
    assert_near(error_of(extruded(plate, COUNT_OF(plate), 10)), sagitta(8, M_PI / 12), 1e-6);

    /* A ball corner bends both ways, and so lies twice as far off as the fillets that meet in it.
     */
    for (uint32_t steps = 4; steps <= 12; steps += 4) {
        const double truth = 2 * sagitta(4, M_PI_2 / steps);
        assert_near(error_of(rounded_block(4, steps)), truth, 0.3 * truth);
    }

    struct vec3 bead[] = {{20, 0, -50}, [5] = {2, 0, 6}};
    for (size_t i = 0; i <= 3; i++)
        bead[1 + i] =
            (struct vec3){14 + 6 * cos(M_PI / 6 * (double)i), 0, 6 * sin(M_PI / 6 * (double)i)};
    assert_near(error_of(revolved(bead, COUNT_OF(bead), 720)), sagitta(6, M_PI / 6), 0.005);
}

static void true_flats_have_none(void **state)
{
    (void)state;
    for (size_t sides = 3; sides <= 8; sides++)
        assert_near(error_of(prism(sides, 30, 80)), 0, 1e-9);
    assert_near(error_of(rounded_block(3, 1)), 0, 1e-9);

    const struct outline_corner roof[] = {{0, 0, 0},   {160, 0, 0}, {160, 20, 0}, {120, 25, 0},
                                          {80, 27, 0}, {40, 25, 0}, {0, 20, 0}};
    assert_near(error_of(extruded(roof, COUNT_OF(roof), 50)), 0, 1e-9);
    const struct outline_corner zigzag[] = {{0, 0, 0},    {150, 0, 0},  {150, 20, 0},
                                            {125, 22, 0}, {100, 20, 0}, {75, 22, 0},
                                            {50, 20, 0},  {25, 22, 0},  {0, 20, 0}};
    assert_near(error_of(extruded(zigzag, COUNT_OF(zigzag), 50)), 0, 1e-9);

    /* A draft each way from a parting line, a chamfer of 15 degrees, and a low pyramid on top. */
    const struct vec3 block[] = {{49, 0, 0}, {50, 0, 20}, {49, 0, 40}, {34, 0, 44}, {1, 0, 45}};
    for (uint32_t sides = 4; sides <= 8; sides += 2)
        assert_near(error_of(revolved(block, COUNT_OF(block), sides)), 0, 1e-9);
}

static void a_dense_scan_has_no_more_than_its_noise(void **state)
{
    (void)state;
    const struct mesh scan = scan_exactly(part_housing((struct housing){0}), 0.6, 1);
    assert_near(error_of(scan_posed(scan, 1)), 0, 3 * WORKSHOP_NOISE);
}

static bool warns_of(struct diagnosis d, const char *words)
{
    bool found = false;
    for (size_t w = 0; w < d.warnings.count; w++)
        found |= strstr(d.warnings.text[w], words) != NULL;
    diagnosis_free(&d);
    return found;
}

static void facets_that_matter_to_the_tightest_tolerance_are_named(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(prism(24, 30, 20), settings_with_tolerance(0.15));
    struct mesh round = scan_posed(scan_exactly(prism(120, 30, 20), 1.5, 1), 1);
    assert_near(nominal_summary(inspector.nominal)->chord_error_mm, sagitta(30, M_PI / 12), 1e-6);
    assert_true(warns_of(inspect_mesh(&inspector, &round), "facets lie up to 0.26 mm"));

    inspector.settings.tolerance_mm = NAN;
    assert_false(warns_of(inspect_mesh(&inspector, &round), "facets"));
    inspector.settings.tolerance_mm = 1;
    assert_false(warns_of(inspect_mesh(&inspector, &round), "facets"));
    inspector.settings.zone_count = 1;
    inspector.settings.zones[0] = zone_around(ZONE_INSPECT, (struct vec3){0}, 99);
    inspector.settings.zones[0].tolerance_mm = 0.3;
    assert_true(warns_of(inspect_mesh(&inspector, &round), "facets"));
    mesh_free(&round);
    inspector_free(&inspector);
}

static void the_first_region_is_as_deep_as_the_extreme_deviation(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_part(prism(24, 35, 30), settings_with_tolerance(0.1));
    for (uint64_t seed = 1; seed < 3; seed++) {
        struct diagnosis d =
            inspect_posed(&inspector, scan_exactly(prism(120, 35, 30), 1, seed), seed);
        assert_near(d.regions[0].peak_mm, d.deviation.most, 0.01);
        assert_non_null(strstr(d.checks[4].detail, "facets"));
        assert_null(strstr(d.detail, "times the size"));
        diagnosis_free(&d);
    }
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_prism_has_the_sagitta_of_its_circle),
        cmocka_unit_test(a_cone_has_that_of_its_base_along_the_normal),
        cmocka_unit_test(a_sphere_is_furthest_off_inside_its_faces),
        cmocka_unit_test(a_fillet_counts_and_the_flats_beside_it_do_not),
        cmocka_unit_test(true_flats_have_none),
        cmocka_unit_test(a_dense_scan_has_no_more_than_its_noise),
        cmocka_unit_test(facets_that_matter_to_the_tightest_tolerance_are_named),
        cmocka_unit_test(the_first_region_is_as_deep_as_the_extreme_deviation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
