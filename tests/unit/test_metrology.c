/* The geometry of dimensions, against closed forms and brute force. */
#include "lib/base/arith.h"
#include "lib/metrology/extract/interior.h"
#include "lib/metrology/features/recognise.h"
#include "lib/metrology/gauge/datum_frame.h"
#include "lib/repair/repair.h"
#include "lib/simulate/simulate.h"
#include "tests/unit/support/solids.h"

enum { POINTS = 400 };

static const struct vec3 UP = {0, 0, 1};

static struct pose random_pose(struct random *random, double turn, double shift)
{
    const struct vec3 axis_angle = random_vec3(random, turn);
    return pose_from_turn(axis_angle, random_vec3(random, shift));
}

static void draw_arc(struct random *random, const struct pose *pose, double degrees,
                     struct vec3 points[POINTS])
{
    for (size_t i = 0; i < POINTS; i++) {
        const double angle = degrees * M_PI / 180 * ((double)i + 0.5) / POINTS;
        points[i] = pose_apply(
            pose, (struct vec3){7 * cos(angle), 7 * sin(angle), 10 * random_uniform(random)});
    }
}

static void cylinders_are_exact_on_any_arc_and_ignore_strays(void **state)
{
    (void)state;
    struct random random = {1};
    for (int run = 0; run < 12; run++) {
        const struct pose pose = random_pose(&random, 2, 500);
        const struct primitive truth = {pose.shift, pose_turn(&pose, UP), .radius = 7};
        struct vec3 points[POINTS];
        draw_arc(&random, &pose, run % 2 ? 90 : 360, points);
        const struct point_set set = {.count = POINTS, .points = points};
        assert_near(primitive_dilution(&truth, set), run % 2 ? 7 : 1, run % 2 ? 0.2 : 1e-9);
        const bool strays = run >= 6;
        for (size_t i = 0; strays && i < POINTS; i += 7)
            points[i] = vec3_step(points[i], 0.8, primitive_normal(&truth, points[i]));

        struct primitive fitted = {vec3_add(truth.point, random_vec3(&random, 0.1)),
                                   vec3_unit(vec3_add(truth.direction, random_vec3(&random, 0.02))),
                                   .radius = 7.1};
        assert_true(primitive_fit(set, (struct fit_rules){.robust = strays}, &fitted));
        assert_near(fitted.radius, 7, 1e-6);
        for (int end = -1; end <= 1; end += 2)
            assert_near(vec3_length(primitive_radial(
                            &truth, vec3_step(fitted.point, 5 * end, fitted.direction))),
                        0, 1e-6);
    }
}

static void planes_are_exact_and_ignore_a_bump(void **state)
{
    (void)state;
    struct random random = {2};
    const struct pose pose = random_pose(&random, 2, 500);
    struct vec3 points[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        const double x = 80 * random_uniform(&random), y = 30 * random_uniform(&random);
        points[i] = pose_apply(&pose, (struct vec3){x, y, hypot(x - 50, y - 15) < 9 ? 0.3 : 0});
    }
    struct primitive fitted = {pose_apply(&pose, (struct vec3){40, 15, 0.1}),
                               pose_turn(&pose, vec3_unit((struct vec3){0.01, 0.01, 1})),
                               .radius = 0};
    assert_true(primitive_fit((struct point_set){.count = POINTS, .points = points},
                              (struct fit_rules){.robust = true}, &fitted));
    assert_near(primitive_distance(&fitted, pose.shift), 0, 1e-6);
    assert_near(primitive_distance(&fitted, pose_apply(&pose, (struct vec3){80, 30, 0})), 0, 1e-6);
}

/* The simulator's shape in a pose, with its coordinates rounded to steps of this size. */
static struct cad_features features_of(struct arena *arena, enum shape shape, struct pose pose,
                                       double step)
{
    struct mesh mesh = {0};
    struct surface surface = {0};
    must(simulate_cad(shape, 100, &mesh, &err));
    for (size_t v = 0; v < mesh.vertex_count; v++) {
        const struct vec3 p = vec3_scale(pose_apply(&pose, mesh.vertices[v]), 1 / step);
        mesh.vertices[v] = vec3_scale((struct vec3){round(p.x), round(p.y), round(p.z)}, step);
    }
    must(surface_repair(&mesh, 1, 1, &surface, NULL, &err));
    const struct cad_features features =
        cad_features_recognise(arena, (struct recognition){&surface.mesh, surface_size(&surface),
                                                           .is_sheet = shape == SHAPE_PANEL});
    surface_free(&surface);
    mesh_free(&mesh);
    return features;
}

static size_t regular_count(struct cad_features features)
{
    size_t count = 0;
    while (count < features.count && cad_feature_is(&features.list[count], ANY_REGULAR))
        count++;
    return count;
}

static const struct cad_feature *feature_at(const struct cad_features *features, struct vec3 point)
{
    struct nearby_feature near = {0};
    assert_int_equal(cad_features_within(features, point, ANY_REGULAR, INFINITY, &near, 1), 1);
    assert_near(near.distance, 0, 2e-3);
    return near.feature;
}

static void a_rounded_export_in_any_pose_has_the_features_of_its_drawing(void **state)
{
    (void)state;
    static const struct {
        struct vec3 at;
        enum cad_feature_kind kind;
        double radius, length;
    } drawn[] = {{{29, 40, 10}, CAD_BORE, 7, 21},  {{32.5, 40, 25}, CAD_BORE, 10.5, 7},
                 {{37, 40, 20}, CAD_BOSS, 15, 20}, {{90.5, 18, 5}, CAD_BORE, 4.5, 14},
                 {{15, 11, 3}, CAD_BORE, 4, 8},    {{3.2, 1.6, 4}, CAD_BOSS, 8, 8},
                 {{70, 26, 8}, CAD_PLANE, 0, 0},   {{50, 0, 4}, CAD_PLANE, 0, 0}};
    struct arena arena = {0};
    struct random random = {4};
    const size_t count = regular_count(features_of(&arena, SHAPE_BRACKET, pose_identity(), 1e-9));
    for (int run = 0; run < 5; run++) {
        const struct pose pose = random_pose(&random, 2, 200);
        const struct cad_features features = features_of(&arena, SHAPE_BRACKET, pose, 1e-3);
        assert_int_equal(regular_count(features), count);
        for (size_t i = 0; i < COUNT_OF(drawn); i++) {
            const struct cad_feature *found = feature_at(&features, pose_apply(&pose, drawn[i].at));
            assert_int_equal(found->kind, drawn[i].kind);
            assert_near(found->shape.radius, drawn[i].radius, 5e-3);
            assert_near(found->length, drawn[i].length, 5e-3);
        }
        for (size_t f = 0; f < count; f++)
            assert_ptr_equal(feature_at(&features, features.list[f].at), &features.list[f]);
    }
    arena_free(&arena);
}

static void a_curved_sheet_has_its_holes_and_no_planes(void **state)
{
    (void)state;
    struct arena arena = {0};
    const struct cad_features features = features_of(&arena, SHAPE_PANEL, pose_identity(), 1e-6);
    assert_int_equal(regular_count(features), 4);
    for (const struct cad_feature *f = features.list; f < features.list + 4; f++) {
        assert_true(f->is_rim);
        assert_near(f->shape.radius, f->shape.point.y > 40 && f->shape.point.x > 50 ? 4 : 1.5,
                    0.01);
    }
    arena_free(&arena);
}

static void an_interior_keeps_its_margin_from_every_edge(void **state)
{
    (void)state;
    struct arena arena = {0};
    const struct cad_features features = features_of(&arena, SHAPE_PLATE, pose_identity(), 1e-9);
    const struct interior top =
        interior_of(&arena, feature_at(&features, (struct vec3){50, 10, 2}), 1);
    const struct interior bore =
        interior_of(&arena, feature_at(&features, (struct vec3){37, 40, 1}), 0.5);
    for (int degrees = 0; degrees < 360; degrees++) {
        const struct vec3 middle = {28, 40, 1};
        const struct vec3 out = {cos(degrees * M_PI / 180), sin(degrees * M_PI / 180), 0};
        assert_false(interior_holds(&top, vec3_step(middle, 4, out)));
        assert_false(interior_holds(&top, vec3_step(middle, 9.7, out)));
        assert_true(interior_holds(&top, vec3_step(middle, 10.3, out)));
        assert_true(interior_holds(&bore, vec3_step(vec3_step(middle, 9, out), 0.35, UP)));
        assert_false(interior_holds(&bore, vec3_step(vec3_step(middle, 9, out), 0.65, UP)));
    }
    arena_free(&arena);
}

/* The frame of three features that were made in these shapes. */
static struct datum_frame frame_of(struct arena *arena, const struct cad_features *features,
                                   const struct cad_feature **three, const struct primitive made[3])
{
    struct measured_feature *list = arena_array(arena, features->count, struct measured_feature);
    struct datum_system system = {DATUM_LEAST_SQUARES, .count = 3};
    for (size_t d = 0; d < 3; d++) {
        system.datums[d] = (struct datum){1, .features = &three[d]};
        list[three[d] - features->list] =
            (struct measured_feature){.has_shape = true, .shape = made[d]};
    }
    const struct measured_part part = {features, list,
                                       freedom_whole((struct vec3){50, 30, 5}, 100)};
    assert_int_equal(datum_system_leaves(arena, &system, 2, part.whole).count, 1);
    return datum_frame(arena, &system, &part);
}

static void datums_undo_a_motion_and_yield_to_those_before_them(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {5};
    const struct cad_features features = features_of(&arena, SHAPE_BRACKET, pose_identity(), 1e-9);
    const struct cad_feature *top = feature_at(&features, (struct vec3){70, 26, 8}),
                             *side = feature_at(&features, (struct vec3){50, 0, 4}),
                             *end = feature_at(&features, (struct vec3){0, 30, 4}),
                             *bore = feature_at(&features, (struct vec3){29, 40, 10}),
                             *pin = feature_at(&features, (struct vec3){90.5, 18, 5});
    const struct cad_feature *schemes[][3] = {
        {top, side, end}, {top, bore, pin}, {bore, top, side}, {bore, pin, top}};
    const struct vec3 probe = {100, 62, 28};
    for (size_t s = 0; s < COUNT_OF(schemes); s++) {
        const struct pose motion = random_pose(&random, 0.03, 1);
        struct primitive made[3], measured[3];
        for (size_t d = 0; d < 3; d++)
            made[d] = schemes[s][d]->shape;
        /* A second pin that is too far from the first only turns the part about that. */
        for (size_t d = 0; d < 3; d++)
            if (schemes[s][d] == pin)
                made[d].point = vec3_step(made[d].point, 0.01, (struct vec3){64, -22, 0});
        for (size_t d = 0; d < 3; d++) {
            measured[d] = made[d];
            measured[d].point = pose_apply(&motion, made[d].point);
            measured[d].direction = pose_turn(&motion, made[d].direction);
        }
        const struct datum_frame frame = frame_of(&arena, &features, schemes[s], measured);
        assert_int_equal(frame.free.count, 0);
        assert_near(vec3_distance(pose_apply(&frame.motion, pose_apply(&motion, probe)), probe), 0,
                    1e-5);
    }

    /* A side that leans by 0.01 over its height of 8 touches the fixture along one edge. */
    struct primitive leaning[] = {top->shape, side->shape, end->shape};
    leaning[1].direction = vec3_unit((struct vec3){0, -1, 0.01});
    const struct pose frame = frame_of(&arena, &features, schemes[0], leaning).motion;
    assert_near(vec3_distance(pose_apply(&frame, probe), (struct vec3){100, 62.04, 28}), 0, 1e-5);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cylinders_are_exact_on_any_arc_and_ignore_strays),
        cmocka_unit_test(planes_are_exact_and_ignore_a_bump),
        cmocka_unit_test(a_rounded_export_in_any_pose_has_the_features_of_its_drawing),
        cmocka_unit_test(a_curved_sheet_has_its_holes_and_no_planes),
        cmocka_unit_test(an_interior_keeps_its_margin_from_every_edge),
        cmocka_unit_test(datums_undo_a_motion_and_yield_to_those_before_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
