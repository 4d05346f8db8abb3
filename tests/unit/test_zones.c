/* Minimum zones and contacting datums on small sets, against brute force. */
#include "lib/base/arith.h"
#include "lib/metrology/gauge/datum_frame.h"
#include "lib/metrology/gauge/minimum_zone.h"
#include "tests/unit/support/solids.h"

enum { SIDE = 4, COUNT = SIDE * SIDE, RUNS = 20 };

static const struct vec3 UP = {0, 0, 1};

/* Of a face of about 60 by 15 mm. Every other run is a grid with two heights, full of ties. */
static void draw_face(struct random *random, int run, struct touch out[COUNT])
{
    for (int i = 0; i < COUNT; i++) {
        const struct vec3 p = random_vec3(random, 1);
        const int row = i / SIDE;
        const struct vec3 point =
            run % 2 ? (struct vec3){20 * p.x, 6 * p.y, 0.05 * p.z}
                    : (struct vec3){20 * (i % SIDE), 5 * row, p.z > 0.3 ? 0.1 : 0};
        out[i] = (struct touch){point, {point.x, point.y, 0}, UP, 1};
    }
}

/* The narrowest zone touches three points and one, or two and two. So its normal is the cross
 * product of two chords. */
static double narrowest_by_brute_force(const struct vec3 *points, size_t count)
{
    double narrowest = INFINITY;
    for (size_t first = 0; count > 0 && first < count * count; first++) {
        for (size_t second = 0; second < first; second++) {
            const struct vec3 cross =
                vec3_cross(vec3_sub(points[first / count], points[first % count]),
                           vec3_sub(points[second / count], points[second % count]));
            double low = INFINITY, high = -INFINITY;
            for (size_t i = 0; i < count; i++) {
                low = lesser(low, vec3_dot(vec3_unit(cross), points[i]));
                high = greater(high, vec3_dot(vec3_unit(cross), points[i]));
            }
            if (vec3_length(cross) > 1e-6)
                narrowest = lesser(narrowest, high - low);
        }
    }
    return narrowest;
}

static void flatness_is_the_narrowest_of_all_zones(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {3};
    for (int run = 0; run < RUNS; run++) {
        const struct pose pose = pose_from_turn(random_vec3(&random, 2), (struct vec3){90, -40, 7});
        const struct freedom whole = freedom_whole((struct vec3){0}, 100);
        struct touch touches[COUNT];
        struct vec3 points[COUNT];
        draw_face(&random, run, touches);
        for (int i = 0; i < COUNT; i++) {
            points[i] = pose_apply(&pose, touches[i].point);
            touches[i] = (struct touch){points[i], pose_apply(&pose, touches[i].foot),
                                        pose_turn(&pose, UP), 1};
        }
        assert_near(minimum_range(&arena, (struct touches){COUNT, touches}, &whole),
                    narrowest_by_brute_force(points, COUNT), 1e-5);
    }
    arena_free(&arena);
}

/* The least of a convex function of a point of the plane, by thirds along x of the least along y.
 */
static double least_of(double (*cost)(const void *, struct vec3), const void *data, struct vec3 at,
                       bool along_y)
{
    double ends[] = {-2, 2}, costs[2] = {0};
    for (int step = 0; step < 45; step++) {
        const double thirds[] = {(2 * ends[0] + ends[1]) / 3, (ends[0] + 2 * ends[1]) / 3};
        for (int k = 0; k < 2; k++) {
            *(along_y ? &at.y : &at.x) = thirds[k];
            costs[k] = along_y ? cost(data, at) : least_of(cost, data, at, true);
        }
        const bool is_higher = costs[0] > costs[1];
        ends[!is_higher] = thirds[!is_higher];
    }
    return costs[0];
}

static double ring_width(const void *data, struct vec3 centre)
{
    const struct touch *touches = data;
    double low = INFINITY, high = 0;
    for (int i = 0; i < COUNT; i++) {
        low = lesser(low, vec3_distance(touches[i].point, centre));
        high = greater(high, vec3_distance(touches[i].point, centre));
    }
    return high - low;
}

static void roundness_is_the_narrowest_of_all_rings(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {4};
    const struct freedom whole = freedom_whole((struct vec3){30, 0, 0}, 100);
    for (int run = 0; run < RUNS; run++) {
        struct touch touches[COUNT];
        for (int i = 0; i < COUNT; i++) {
            const double angle = 2 * M_PI * (i + random_uniform(&random)) / COUNT;
            const struct vec3 out = {cos(angle), sin(angle), 0};
            const double radius = 10 + 0.05 * out.x + 0.1 * random_uniform(&random);
            touches[i] = (struct touch){vec3_scale(out, radius), vec3_scale(out, 10), out, 1};
        }
        assert_near(minimum_range(&arena, (struct touches){COUNT, touches}, &whole),
                    least_of(ring_width, touches, (struct vec3){0}, false), 5e-4);
    }
    arena_free(&arena);
}

static double worst_position(const void *data, struct vec3 shift)
{
    const struct mark *marks = data;
    double worst = -INFINITY;
    for (int i = 0; i < SIDE; i++)
        worst = greater(worst, 2 * vec3_length(vec3_add(marks[i].error, shift)) - marks[i].bonus);
    return worst;
}

static void a_composite_pattern_takes_the_best_of_all_shifts(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {5};
    const struct freedom shifts = freedom_with_shifts((struct freedom){.size = 100});
    for (int run = 0; run < RUNS; run++) {
        struct mark marks[SIDE];
        for (int i = 0; i < SIDE; i++) {
            const struct vec3 error = random_vec3(&random, 0.1);
            marks[i] = (struct mark){random_vec3(&random, 30),
                                     {0.5 + error.x, error.y, 0},
                                     ZONE_CYLINDER,
                                     UP,
                                     .bonus = run % 2 * fabs(error.z)};
        }
        const struct mark *worst = minimum_zone(&arena, marks, SIDE, &shifts);
        assert_near(worst->width - worst->bonus,
                    least_of(worst_position, marks, (struct vec3){0}, false), 1e-3);
    }
    arena_free(&arena);
}

/* The squared gaps to the plane of that slope which touches the highest point. */
static double squared_gaps(const void *data, struct vec3 slope)
{
    const struct touch *touches = data;
    double highest = -INFINITY, sum = 0;
    for (int i = 0; i < COUNT; i++)
        highest = greater(highest, touches[i].point.z + vec3_dot(slope, touches[i].foot));
    for (int i = 0; i < COUNT; i++)
        sum += square(highest - touches[i].point.z - vec3_dot(slope, touches[i].foot));
    return sum;
}

static void a_contact_leaves_the_least_gaps_of_all_planes_that_touch(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {6};
    struct cad_feature face = {CAD_PLANE, .shape.direction = UP, .area = 900};
    const struct cad_features features = {.count = 1, .list = &face};
    const struct datum_system system = {
        DATUM_CONTACT, 1, {{1, .features = (const struct cad_feature *[]){&face}}}};
    for (int run = 0; run < RUNS; run++) {
        struct touch touches[COUNT];
        draw_face(&random, run, touches);
        const struct measured_feature made = {.has_shape = true,
                                              .shape = face.shape,
                                              .relief = {.touches = {COUNT, touches}, .seen = 1}};
        const struct measured_part part = {&features, &made, freedom_whole((struct vec3){0}, 100)};
        const struct datum_frame frame = datum_frame(&arena, &system, &part);
        double highest = -INFINITY, sum = 0;
        for (int i = 0; i < COUNT; i++) {
            const double height = pose_apply(&frame.motion, touches[i].point).z;
            highest = greater(highest, height);
            sum += square(height);
        }
        assert_int_equal(frame.free.count, 3);
        assert_near(highest, 0, 1e-6);
        assert_near(sum, least_of(squared_gaps, touches, (struct vec3){0}, false), 1e-4);
    }
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flatness_is_the_narrowest_of_all_zones),
        cmocka_unit_test(roundness_is_the_narrowest_of_all_rings),
        cmocka_unit_test(a_composite_pattern_takes_the_best_of_all_shifts),
        cmocka_unit_test(a_contact_leaves_the_least_gaps_of_all_planes_that_touch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
