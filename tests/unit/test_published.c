/* The paper's method, with one triangulation for both meshes as in the paper. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fmap/nodal_roi.h"
#include "tests/unit/support/inspector.h"

#include <string.h>

/* A shape with no symmetry, some 100 mm long. */
static struct mesh pebble(void)
{
    struct mesh mesh = solid_sphere(4);
    for (size_t v = 0; v < mesh.vertex_count; v++) {
        const struct vec3 p = mesh.vertices[v];
        const double lump =
            1 + 0.15 * sin(3 * p.x + 1) * cos(2 * p.y + p.z + 0.5) + 0.2 * p.x * p.z;
        mesh.vertices[v] = vec3_scale((struct vec3){50 * p.x, 27 * p.y, 20 * p.z}, lump);
    }
    return mesh;
}

static const double CHIP_RADIUS = 9;

static struct mesh chipped_pebble(uint32_t at)
{
    struct mesh mesh = pebble();
    const struct vec3 tip = mesh.vertices[at];
    for (size_t v = 0; v < mesh.vertex_count; v++) {
        const double depth = greater(CHIP_RADIUS - vec3_distance(mesh.vertices[v], tip), 0);
        mesh.vertices[v] = vec3_step(mesh.vertices[v], -depth, vec3_unit(tip));
    }
    return mesh;
}

static struct settings published(enum fem_element fem)
{
    struct settings settings = settings_default();
    settings.method = METHOD_PUBLISHED;
    settings.fem = fem;
    settings.eigenpairs = 40;
    return settings;
}

static void a_mesh_maps_to_itself(void **state)
{
    (void)state;
    struct mesh cad = pebble();
    struct settings settings = published(ELEMENT_LINEAR);
    settings.candidates = 50;
    struct inspector inspector = inspector_of_mesh(&cad, settings);
    struct diagnosis d = inspect_mesh(&inspector, &cad);
    for (size_t v = 0; v < cad.vertex_count; v++) {
        assert_int_equal(d.cad_vertex[v], v);
        assert_near(d.intrinsic[v], 0, 1e-6);
    }
    expect_verdict(d, VERDICT_UNDECIDED, REASON_NO_BASELINE);
    inspector_free(&inspector);
    mesh_free(&cad);
}

static void the_score_ignores_pose_and_numbering(void **state)
{
    (void)state;
    struct mesh cad = pebble(), scan = chipped_pebble(100), moved = chipped_pebble(100);
    const struct pose pose = pose_from_turn((struct vec3){1, -2, 0.5}, (struct vec3){300, 20, -70});
    uint32_t number[1026];
    assert_int_equal(scan.vertex_count, COUNT_OF(number));
    order_shuffled(number, COUNT_OF(number));
    for (size_t v = 0; v < scan.vertex_count; v++)
        moved.vertices[number[v]] = pose_apply(&pose, scan.vertices[v]);
    for (size_t corner = 0; corner < 3 * scan.face_count; corner++)
        moved.faces[corner / 3][corner % 3] = number[scan.faces[corner / 3][corner % 3]];

    for (enum fem_element fem = ELEMENT_LINEAR; fem <= ELEMENT_CUBIC; fem++) {
        struct inspector inspector = inspector_of_mesh(&cad, published(fem));
        struct diagnosis a = inspect_mesh(&inspector, &scan), b = inspect_mesh(&inspector, &moved);
        size_t same = 0;
        for (size_t v = 0; v < scan.vertex_count; v++)
            same += a.cad_vertex[v] == b.cad_vertex[number[v]] &&
                    fabsf(a.intrinsic[v] - b.intrinsic[number[v]]) < 1e-5 * a.statistic;
        /* Single precision may swap a fifth and a sixth candidate. */
        assert_true(same >= scan.vertex_count - 2);
        diagnosis_free(&a);
        diagnosis_free(&b);
        inspector_free(&inspector);
    }
    mesh_free(&cad);
    mesh_free(&scan);
    mesh_free(&moved);
}

/* A quarter chosen at random would keep three of these twelve chips. A chip that a cut runs through
 * is in neither half, and no rule could be sure of it. */
static void algorithm_4_keeps_the_chip(void **state)
{
    (void)state;
    struct mesh cad = pebble();
    size_t chips_kept = 0;
    for (uint32_t tip = 18; tip < 66; tip += 4) {
        struct mesh scan = chipped_pebble(tip);
        bool kept[1026];
        must(nodal_roi(&scan, &cad, FEM_LINEAR, 2, kept, &err));
        size_t count = 0;
        for (size_t v = 0; v < scan.vertex_count; v++)
            count += kept[v];
        assert_in_range(count, scan.vertex_count / 10, scan.vertex_count * 4 / 10);
        chips_kept += kept[tip];
        mesh_free(&scan);
    }
    assert_in_range(chips_kept, 9, 12);
    mesh_free(&cad);
}

static void a_zone_gives_the_same_scores_on_fewer_vertices(void **state)
{
    (void)state;
    struct mesh cad = pebble(), scan = chipped_pebble(0);
    struct inspector inspector = inspector_of_mesh(&cad, published(ELEMENT_LINEAR));
    struct diagnosis whole = inspect_mesh(&inspector, &scan);
    const struct zone zone = zone_around(ZONE_INSPECT, cad.vertices[0], 25);
    inspector.settings.zones[inspector.settings.zone_count++] = zone;
    struct diagnosis zoned = inspect_mesh(&inspector, &scan);
    for (size_t v = 0; v < scan.vertex_count; v++) {
        if (zone_contains(&zone, cad.vertices[whole.cad_vertex[v]]))
            assert_near(zoned.intrinsic[v], whole.intrinsic[v], 1e-9);
        else
            assert_true(isnan(zoned.intrinsic[v]));
    }
    diagnosis_free(&whole);
    diagnosis_free(&zoned);
    inspector_free(&inspector);
    mesh_free(&cad);
    mesh_free(&scan);
}

static void phase_one_sets_a_threshold_that_rejects_the_chip(void **state)
{
    (void)state;
    enum { PARTS = 5 };
    struct mesh cad = pebble(), chipped = chipped_pebble(0);
    struct settings settings = published(ELEMENT_LINEAR);
    settings.alpha = 0.25;
    settings.candidates = 30;
    struct inspector inspector = inspector_of_mesh(&cad, settings);
    struct diagnosis parts[PARTS];
    float maxima[PARTS];
    struct random random = {1};
    for (size_t i = 0; i < PARTS; i++) {
        struct mesh good = pebble();
        for (size_t v = 0; v < good.vertex_count; v++)
            good.vertices[v] = vec3_add(good.vertices[v], random_vec3(&random, 0.02));
        parts[i] = inspect_mesh(&inspector, &good);
        maxima[i] = (float)parts[i].statistic;
        mesh_free(&good);
    }
    must(baseline_build(inspector.nominal, &settings, profiles_of(parts, PARTS), 1,
                        &inspector.baseline, &err));
    struct diagnosis d = inspect_mesh(&inspector, &chipped);
    /* floor(0.25 * 5) + 1: the second largest. */
    assert_near(d.threshold, order_quantile(maxima, PARTS, 0.7), 1e-9);
    assert_int_equal(d.regions[0].kind, REGION_SHAPE);
    assert_true(vec3_distance(d.regions[0].position, chipped.vertices[0]) < 2 * CHIP_RADIUS);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    expect_ok(inspect_mesh(&inspector, &cad));

    for (size_t v = 0; v < chipped.vertex_count; v++)
        chipped.vertices[v] = vec3_scale(cad.vertices[v], 1 / 25.4);
    expect_verdict(inspect_mesh(&inspector, &chipped), VERDICT_UNDECIDED, REASON_WRONG_UNITS);
    for (size_t i = 0; i < PARTS; i++)
        diagnosis_free(&parts[i]);
    inspector_free(&inspector);
    mesh_free(&cad);
    mesh_free(&chipped);
}

static void meshes_outside_its_limits_are_refused_or_warned_of(void **state)
{
    (void)state;
    struct settings settings = published(ELEMENT_CUBIC);
    settings.eigenpairs = 200;
    struct mesh_file large = {.mesh = solid_rectangle(1, 1, 190)},
                     small = {.mesh = solid_sphere(2)};
    struct nominal *nominal = NULL;
    struct error refusal;
    assert_int_equal(nominal_build(&large, &settings, 1, &nominal, &refusal), STATUS_TOO_LARGE);
    assert_non_null(strstr(refusal.message, "33333"));
    assert_int_equal(nominal_build(&small, &settings, 1, &nominal, &refusal), STATUS_BAD_MESH);

    struct mesh slivers = solid_rectangle(50, 1, 12);
    struct inspector inspector = inspector_of_mesh(&slivers, published(ELEMENT_LINEAR));
    const struct warnings *warnings = &nominal_summary(inspector.nominal)->warnings;
    assert_non_null(strstr(warnings->text[0], "slivers"));
    assert_non_null(strstr(warnings->text[1], "too coarse"));
    inspector_free(&inspector);
    mesh_free(&slivers);
    mesh_free(&large.mesh);
    mesh_free(&small.mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mesh_maps_to_itself),
        cmocka_unit_test(the_score_ignores_pose_and_numbering),
        cmocka_unit_test(algorithm_4_keeps_the_chip),
        cmocka_unit_test(a_zone_gives_the_same_scores_on_fewer_vertices),
        cmocka_unit_test(phase_one_sets_a_threshold_that_rejects_the_chip),
        cmocka_unit_test(meshes_outside_its_limits_are_refused_or_warned_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
