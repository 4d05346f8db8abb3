/* ICP on exact points, whose true pose and form are known. */
#include "lib/fit/fit.h"
#include "lib/fit/rigid.h"
#include "tests/unit/support/workshop.h"

enum { SAMPLES = 2000, STEPS = 30 };

struct bench {
    struct mesh mesh;
    struct fit_surface cad;
    struct least_squares strain;
    struct arena arena;
};

static void bench_make(struct bench *b, struct mesh mesh)
{
    *b = (struct bench){.mesh = mesh};
    const struct axes axes = mesh_axes(&mesh);
    b->cad = (struct fit_surface){closest_tree_make(&b->arena, &b->mesh), axes,
                                  3.3 * axes_radius(&axes), &b->strain, .threads = 1};
    const struct form basis = placement_rigid(&b->cad, pose_identity()).form;
    form_strain(&basis, sample_faces(&b->arena, &mesh, SAMPLES / 4), &b->strain);
}

static void bench_free(struct bench *b)
{
    assert_false(b->arena.failed);
    arena_free(&b->arena);
    mesh_free(&b->mesh);
}

static struct samples points_of(struct bench *b)
{
    return sample_faces(&b->arena, &b->mesh, SAMPLES);
}

/* About a degree or two, and a millimetre. */
static struct pose nudge(const struct bench *b, struct random *random)
{
    const struct vec3 turn = random_vec3(random, 0.02);
    return pose_about(b->cad.axes.center, turn, random_vec3(random, 0.6));
}

static double error_of(const struct bench *b, const struct pose *pose)
{
    const struct pose identity = pose_identity();
    return rigid_distance(pose, &identity, b->cad.axes.center, b->cad.size / 2);
}

static void the_pose_is_found_and_a_fifth_of_the_points_off_the_surface_do_not_move_it(void **state)
{
    (void)state;
    struct bench b;
    bench_make(&b, part_housing((struct housing){0}));
    struct random random = {1};
    for (int trial = 0; trial < 10; trial++) {
        const struct samples points = points_of(&b);
        for (size_t i = 0; trial % 2 && i < points.count; i++)
            if (points.points[i].x < 15)
                points.points[i] = vec3_step(points.points[i], 0.8, points.normals[i]);
        struct pose pose = nudge(&b, &random);
        icp_pose(&b.cad, points, 4, STEPS, &pose);
        assert_near(error_of(&b, &pose), 0, 1e-3);
    }
    bench_free(&b);
}

/* The error of a mean of n is the noise over the root of n, and each motion is held by a share. */
static void noise_averages_out_and_threads_change_nothing(void **state)
{
    (void)state;
    struct bench b;
    bench_make(&b, part_housing((struct housing){0}));
    struct random random = {2};
    const struct samples points = points_of(&b);
    for (size_t i = 0; i < points.count; i++)
        points.points[i] =
            vec3_step(points.points[i], 0.05 * random_normal(&random), points.normals[i]);
    struct pose one = nudge(&b, &random), three = one;
    icp_pose(&b.cad, points, 4, STEPS, &one);
    b.cad.threads = 3;
    icp_pose(&b.cad, points, 4, STEPS, &three);
    assert_near(error_of(&b, &one), 0, 15 * 0.05 / sqrt(SAMPLES));
    assert_memory_equal(&one, &three, sizeof one);
    bench_free(&b);
}

static void a_ball_is_centred_and_not_spun(void **state)
{
    (void)state;
    struct bench b;
    bench_make(&b, part_ball((struct vec3){0}, 20));
    struct pose pose = pose_from_turn((struct vec3){0}, (struct vec3){0.5, -0.3, 0.2});
    icp_pose(&b.cad, points_of(&b), 2, STEPS, &pose);
    assert_near(error_of(&b, &pose), 0, 0.01);
    bench_free(&b);
}

/* The bend turns the sections, as a beam's does. */
static void the_form_takes_up_size_and_bend_and_leaves_a_dent(void **state)
{
    (void)state;
    struct bench b;
    bench_make(&b, part_housing((struct housing){0}));
    const struct samples truth = points_of(&b), points = points_of(&b);
    const struct vec3 dent = {55, 25, 10};
    for (struct vec3 *p = points.points; p < &points.points[points.count]; p++) {
        const double depth = vec3_distance(*p, dent) < 5 ? 0.5 : 0;
        const double along = p->x / 45 - 1, rise = 0.6 * square(along), slope = 1.2 * along / 45;
        *p = vec3_scale((struct vec3){p->x - slope * p->z, p->y, p->z - depth + rise}, 1.002);
    }
    const struct fit_source source = {points, .center = b.cad.axes.center, .area_ratio = 1};
    const struct placement placement =
        fit_from_pose(&(struct fit_target){.cad = b.cad}, &source, pose_identity()).placement;
    double squares = 0;
    for (size_t i = 0; i < points.count; i++) {
        const struct vec3 off =
            vec3_sub(placement_apply(&placement, points.points[i]), truth.points[i]);
        const double left = vec3_dot(off, truth.normals[i]);
        if (vec3_distance(truth.points[i], dent) < 5)
            assert_near(left, -0.5, 0.01);
        else
            squares += square(left);
    }
    assert_near(sqrt(squares / SAMPLES), 0, 0.01);
    bench_free(&b);
}

static void the_misfit_is_the_mean_square_distance_over_the_reach(void **state)
{
    (void)state;
    struct bench b;
    bench_make(&b, solid_box((struct vec3){0}, (struct vec3){40, 30, 20}));
    const struct placement placement = placement_rigid(&b.cad, pose_identity());
    const double offsets[] = {0, 0.5, 1, 3};
    for (size_t k = 0; k < COUNT_OF(offsets); k++) {
        const struct samples points = points_of(&b);
        for (size_t i = 0; i < points.count; i++)
            points.points[i] = vec3_step(points.points[i], offsets[k], points.normals[i]);
        assert_near(icp_misfit(&b.cad, points, &placement, 2), square(lesser(offsets[k] / 2, 1)),
                    1e-4);
    }
    bench_free(&b);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            the_pose_is_found_and_a_fifth_of_the_points_off_the_surface_do_not_move_it),
        cmocka_unit_test(noise_averages_out_and_threads_change_nothing),
        cmocka_unit_test(a_ball_is_centred_and_not_spun),
        cmocka_unit_test(the_form_takes_up_size_and_bend_and_leaves_a_dent),
        cmocka_unit_test(the_misfit_is_the_mean_square_distance_over_the_reach),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
