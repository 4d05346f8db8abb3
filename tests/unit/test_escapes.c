/* Plainly bad parts are never ok, whatever flaws their scans have, and good parts with the same
 * flaws are. */
#include "tests/unit/support/hunt.h"

/* A scan shows its fault plainly with so many points over twice the tolerance out. */
enum { POINTS_PLAIN = 12 };
/* Each solid has a scan of each fault, and four good ones. */
enum { FIRST_SOLID = 14, SOLIDS = 5, SCANS = HUNT_NO_FAULT + 4 };

static const double SPACING = 0.6, TOLERANCE = HUNT_TOLERANCE;

static void no_plain_fault_is_ok_and_every_good_part_is(void **state)
{
    (void)state;
    size_t tried[HUNT_NO_FAULT + 1] = {0}, wrong = 0;
    for (uint64_t solid = FIRST_SOLID; solid < FIRST_SOLID + SOLIDS; solid++) {
        struct inspector inspector =
            inspector_of_part(hunt_cad(solid), settings_with_tolerance(TOLERANCE));
        for (size_t seed = 0; seed < SCANS; seed++) {
            const enum hunt_fault fault = (enum hunt_fault)fewer(seed, HUNT_NO_FAULT);
            struct hunt_scan scan = hunt_scan(solid, fault, seed);
            if (fault == HUNT_NO_FAULT || scan.points_beyond >= POINTS_PLAIN) {
                struct diagnosis d = inspect_mesh(&inspector, &scan.mesh);
                tried[fault]++;
                if ((d.verdict == VERDICT_OK) != (fault == HUNT_NO_FAULT)) {
                    print_error("%s: it is %s. %s\n", scan.story, verdict_name(d.verdict),
                                d.detail);
                    wrong++;
                }
                diagnosis_free(&d);
            }
            mesh_free(&scan.mesh);
        }
        inspector_free(&inspector);
    }
    assert_int_equal(wrong, 0);
    for (size_t fault = 0; fault < COUNT_OF(tried); fault++)
        assert_true(tried[fault] > 0);
}

/* A plate of 44 by 30 by 6 with one corner cut off. A pin and a rib stand on it, and a tooth and a
 * crest with flanks 60 degrees apart stand out of its side at y = 0. */
enum { PIN, RIB, TOOTH, CREST, FEATURES };

static const double PLATE_TOP = 6, BORE_RADIUS = 2.5;
static const struct vec3 OPEN_PLACE = {24, 22, 6}, BORE = {34, 10, 3};
static const double HEIGHTS[FEATURES] = {7, 4, 5, 5};
static const struct vec3 FEET[FEATURES] = {{8, 21, 6}, {18, 10, 6}, {10, 0, 3}, {28, 0, 3}};

struct plate {
    double lacks[FEATURES]; /* how much of each feature's height */
    double wider;           /* the bore's radius */
    double block_top;       /* above 0: a block of 8 by 6 around the open place reaches so high */
};

static struct mesh part_plate(struct plate p)
{
    const double tooth = HEIGHTS[TOOTH] - p.lacks[TOOTH], crest = HEIGHTS[CREST] - p.lacks[CREST];
    const double base = HEIGHTS[CREST] * tan(M_PI / 6), tip = p.lacks[CREST] * tan(M_PI / 6);
    const struct outline_corner corners[] = {
        {0, 0, 0},         {8.5, 0, 0},       {8.5, -tooth, 0},      {11.5, -tooth, 0},
        {11.5, 0, 0},      {28 - base, 0, 0}, {28 - tip, -crest, 0}, {28 + tip, -crest, 0},
        {28 + base, 0, 0}, {44, 0, 0},        {44, 20, 0},           {36, 30, 0},
        {0, 30, 0}};
    struct outline_corner outline[COUNT_OF(corners)] = {corners[0]};
    size_t count = 1;
    for (const struct outline_corner *c = &corners[1]; c < &corners[COUNT_OF(corners)]; c++)
        if (c->x != c[-1].x || c->y != c[-1].y)
            outline[count++] = *c;

    struct terraces t = {0};
    const size_t plate = terrace_polygon(&t, 0, PLATE_TOP, outline, count);
    terrace_circle(&t, plate, 0, (struct outline_corner){BORE.x, BORE.y, BORE_RADIUS + p.wider});
    if (p.lacks[PIN] < HEIGHTS[PIN])
        terrace_circle(&t, plate, PLATE_TOP + HEIGHTS[PIN] - p.lacks[PIN],
                       (struct outline_corner){8, 21, 1.5});
    if (p.lacks[RIB] < HEIGHTS[RIB])
        DRAW_POLYGON(&t, plate, PLATE_TOP + HEIGHTS[RIB] - p.lacks[RIB], {12, 9, 0}, {24, 9, 0},
                     {24, 11, 0}, {12, 11, 0});
    if (p.block_top > 0)
        DRAW_POLYGON(&t, plate, p.block_top, {20, 19, 0}, {28, 19, 0}, {28, 25, 0}, {20, 25, 0});
    return part_of(&t);
}

static struct mesh plate_scan(struct plate plate, uint64_t seed)
{
    return scan_exactly(part_plate(plate), SPACING, seed);
}

static int set_up(void **state)
{
    static struct inspector inspector;
    inspector =
        inspector_of_part(part_plate((struct plate){0}), settings_with_tolerance(TOLERANCE));
    *state = &inspector;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free(*state);
    return 0;
}

/* The depth must be in the extreme that feeds Ppk too, and none of it may be left as a remark. */
static void expect_depth(struct diagnosis d, struct defect_truth truth)
{
    const double least = d.deviation.least;
    for (const struct region *r = d.regions; r < &d.regions[d.region_count]; r++)
        assert_true(r->rejects || r->unsure || fabs(r->peak_mm) <= TOLERANCE);
    expect_defect(d, truth);
    assert_near(least, truth.peak_mm, truth.slack_mm);
}

static void expect_true_heights(const struct inspector *inspector, size_t feature)
{
    const double shares[] = {1, 0.5};
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        struct plate plate = {0};
        plate.lacks[feature] = shares[i] * HEIGHTS[feature];
        expect_depth(
            inspect_posed(inspector, plate_scan(plate, i), i),
            (struct defect_truth){-plate.lacks[feature], 0.1, FEET[feature], 8, FEATURE_ABSENT});
    }
}

static void an_absent_or_short_pin_has_its_true_height(void **state)
{
    expect_true_heights(*state, PIN);
}

static void an_absent_or_short_rib_has_its_true_height(void **state)
{
    expect_true_heights(*state, RIB);
}

static void an_absent_or_short_tooth_has_its_true_height(void **state)
{
    expect_true_heights(*state, TOOTH);
}

static void an_absent_or_short_crest_has_its_true_height(void **state)
{
    expect_true_heights(*state, CREST);
}

static void an_absent_feature_is_judged_by_the_zones_that_hold_it(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    struct zone *zone = &inspector.settings.zones[inspector.settings.zone_count++];
    *zone = zone_between("above the floor", (struct vec3){-1, -1, PLATE_TOP + 1},
                         (struct vec3){100, 100, 100});
    expect_true_heights(&inspector, PIN);
    *zone = zone_between("floor", (struct vec3){-1, -1, PLATE_TOP - 1},
                         (struct vec3){100, 100, PLATE_TOP + 1});
    zone->mode = ZONE_IGNORE;
    expect_true_heights(&inspector, RIB);
}

static struct mesh plate_with_thin_pin(double height)
{
    struct terraces t = {0};
    const size_t plate =
        DRAW_POLYGON(&t, 0, 4, {0, 0, 0}, {36, 0, 0}, {36, 16, 0}, {28, 24, 0}, {0, 24, 0});
    terrace_circle(&t, plate, 0, (struct outline_corner){8, 16, 3});
    if (height > 0)
        terrace_circle(&t, plate, 4 + height, (struct outline_corner){22, 9, 0.6});
    return part_of(&t);
}

/* Only two or three points fall where the pin should stand, so no median would show it. */
static void a_pin_under_three_spacings_wide_has_its_true_height(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(plate_with_thin_pin(8), settings_with_tolerance(TOLERANCE));
    expect_ok(inspect_posed(&inspector, scan_exactly(plate_with_thin_pin(8), 0.45, 1), 1));
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct mesh scan = scan_posed(scan_exactly(plate_with_thin_pin(0), 0.45, seed), seed);
        scan.face_count *= seed % 2;
        const struct diagnosis d = inspect_mesh(&inspector, &scan);
        assert_near(d.deviation.least, -8, 0.15);
        expect_defect(d, (struct defect_truth){-8, 0.15, {22, 9, 4}, 1.5, FEATURE_ABSENT});
        mesh_free(&scan);
    }
    inspector_free(&inspector);
}

/* A cloud of the plate without its pin, with just so many points where that should stand. */
static struct diagnosis inspect_points_under_pin(const struct inspector *inspector, size_t count)
{
    const struct vec3 foot = {22, 9, 4};
    struct mesh scan = scan_exactly(plate_with_thin_pin(0), 0.45, 1);
    for (struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++) {
        if (vec3_distance(*p, foot) < 0.65) {
            *p = vec3_step(foot, count > 0 ? 0.2 : 0.65, vec3_unit(vec3_sub(*p, foot)));
            count -= count > 0;
        }
    }
    scan = scan_posed(scan, 1);
    scan.face_count = 0;
    const struct diagnosis d = inspect_mesh(inspector, &scan);
    mesh_free(&scan);
    return d;
}

static void one_point_under_a_pin_is_a_doubt_and_two_are_sure(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(plate_with_thin_pin(8), settings_with_tolerance(TOLERANCE));
    const struct diagnosis d = inspect_points_under_pin(&inspector, 1);
    assert_true(d.region_count > 0 && d.regions[0].unsure);
    expect_verdict(d, VERDICT_UNDECIDED, REASON_UNMEASURED);
    expect_depth(inspect_points_under_pin(&inspector, 2),
                 (struct defect_truth){-8, 0.15, {22, 9, 4}, 1.5, FEATURE_ABSENT});
    inspector_free(&inspector);
}

/* The camera sees only the foot of the rib, from one side, and that is within the tolerance. */
static void a_floor_that_ends_in_a_wall_does_not_make_that_absent(void **state)
{
    struct mesh scan = plate_scan((struct plate){0}, 0);
    scan = scan_without(scan, (struct box){{11, 9.1, PLATE_TOP - 0.1}, {25, 13, 20}});
    scan = scan_without(scan, (struct box){{11, 8, PLATE_TOP + 1.6}, {25, 13, 20}});
    for (struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++)
        if (fabs(p->x - 18) < 4 && p->z > PLATE_TOP - 0.1 && fabs(p->y - 8.5) < 0.51)
            p->y = 9.2 + (p->y - 9) / 20;
    expect_ok(inspect_posed(*state, scan, 0));
}

/* A cloud's normals lean at the ends of the rib, and a ray along them is longer than it is high. */
static void a_short_rib_in_a_cloud_has_its_true_height(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct mesh scan = scan_posed(plate_scan((struct plate){.lacks[RIB] = 3}, seed), seed);
        scan.face_count = 0;
        expect_depth(inspect_mesh(*state, &scan),
                     (struct defect_truth){-3, 0.15, FEET[RIB], 8, FEATURE_ABSENT});
        mesh_free(&scan);
    }
}

static struct mesh with_strut(struct mesh part, double from, double to)
{
    return solid_join(part, solid_box((struct vec3){from, 14, 16}, (struct vec3){to, 16, 18}));
}

/* Both of the strut's ends are in the scan, and no point of the break is over 1 mm from its side.
 */
static void a_broken_strut_has_the_width_of_its_gap(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_part(with_strut(part_plate((struct plate){0}), 2, 42),
                                                   settings_with_tolerance(TOLERANCE));
    const struct mesh broken = with_strut(with_strut(part_plate((struct plate){0}), 2, 20), 23, 42);
    expect_depth(inspect_posed(&inspector, scan_exactly(broken, SPACING, 1), 1),
                 (struct defect_truth){-3, 0.15, {21.5, 15, 17}, 3, FEATURE_ABSENT});
    inspector_free(&inspector);
}

static void a_body_on_a_clearance_is_missed_with_its_true_height(void **state)
{
    (void)state;
    const double clearances[] = {0.02, 0.1, 0.5}, top = PLATE_TOP + 3;
    for (size_t i = 0; i < COUNT_OF(clearances); i++) {
        const struct mesh block =
            solid_box((struct vec3){20, 19, PLATE_TOP + clearances[i]}, (struct vec3){28, 25, top});
        struct inspector inspector = inspector_of_part(
            solid_join(part_plate((struct plate){0}), block), settings_with_tolerance(TOLERANCE));
        /* A scanner does not see into the clearance, and closes its mesh over it. */
        expect_ok(inspect_posed(&inspector, plate_scan((struct plate){.block_top = top}, i), i));
        expect_depth(inspect_posed(&inspector, plate_scan((struct plate){0}, i), i),
                     (struct defect_truth){PLATE_TOP - top, 0.1, OPEN_PLACE, 6, FEATURE_ABSENT});
        inspector_free(&inspector);
    }
}

static struct mesh without_face_at(struct mesh scan, struct vec3 place)
{
    size_t nearest = 0;
    for (size_t f = 0; f < scan.face_count; f++)
        if (vec3_distance(scan.vertices[scan.faces[f][0]], place) <
            vec3_distance(scan.vertices[scan.faces[nearest][0]], place))
            nearest = f;
    scan.face_count--;
    for (size_t k = 0; k < 3; k++)
        scan.faces[nearest][k] = scan.faces[scan.face_count][k];
    return scan;
}

static struct mesh dent_with_a_lost_face(double depth, uint64_t seed)
{
    const struct mesh scan =
        scan_dented(plate_scan((struct plate){0}, seed), OPEN_PLACE, UP, -depth, 8);
    return without_face_at(scan, vec3_step(OPEN_PLACE, -depth, UP));
}

static void a_lost_face_at_its_bottom_does_not_hide_a_dent(void **state)
{
    const double depths[] = {2 * TOLERANCE, 6 * TOLERANCE};
    for (size_t i = 0; i < COUNT_OF(depths); i++)
        expect_depth(
            inspect_posed(*state, dent_with_a_lost_face(depths[i], i), i),
            (struct defect_truth){-depths[i], depths[i] / 4, OPEN_PLACE, 1.5, FEATURE_NONE});
}

static void a_bore_whose_whole_wall_is_out_is_defective(void **state)
{
    const double wider[] = {1.5 * TOLERANCE, -1.5 * TOLERANCE};
    for (size_t i = 0; i < COUNT_OF(wider); i++) {
        const struct diagnosis d =
            inspect_posed(*state, plate_scan((struct plate){.wider = wider[i]}, i), i);
        const double extreme = wider[i] > 0 ? d.deviation.least : d.deviation.most;
        expect_defect(d, (struct defect_truth){-wider[i], 0.06, BORE, 4.5, FEATURE_NONE});
        assert_near(extreme, -wider[i], 0.06);
    }
}

static struct diagnosis inspect_with_lost_faces(const struct inspector *inspector, struct mesh scan,
                                                uint64_t seed)
{
    return inspect_posed(inspector, scan_losing(scan, 0.02, &(struct random){seed}), seed);
}

static struct diagnosis inspect_good(const struct inspector *inspector, const void *context,
                                     uint64_t seed)
{
    (void)context;
    return inspect_posed(inspector, plate_scan((struct plate){0}, seed), seed);
}

static void lost_faces_hide_no_dent_from_a_baseline(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(part_plate((struct plate){0}), settings_to_learn(0.1));
    inspector_learn_from(&inspector, inspect_good, NULL);
    const double depths[] = {0.2, 0.5, 1.5};
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        expect_ok(inspect_with_lost_faces(&inspector, plate_scan((struct plate){0}, i), i));
        expect_defect(
            inspect_with_lost_faces(&inspector, dent_with_a_lost_face(depths[i], i), i),
            (struct defect_truth){-depths[i], depths[i] / 4, OPEN_PLACE, 1.5, FEATURE_NONE});
    }
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_plain_fault_is_ok_and_every_good_part_is),
        cmocka_unit_test(an_absent_or_short_pin_has_its_true_height),
        cmocka_unit_test(an_absent_or_short_rib_has_its_true_height),
        cmocka_unit_test(an_absent_or_short_tooth_has_its_true_height),
        cmocka_unit_test(an_absent_or_short_crest_has_its_true_height),
        cmocka_unit_test(an_absent_feature_is_judged_by_the_zones_that_hold_it),
        cmocka_unit_test(a_pin_under_three_spacings_wide_has_its_true_height),
        cmocka_unit_test(one_point_under_a_pin_is_a_doubt_and_two_are_sure),
        cmocka_unit_test(a_floor_that_ends_in_a_wall_does_not_make_that_absent),
        cmocka_unit_test(a_short_rib_in_a_cloud_has_its_true_height),
        cmocka_unit_test(a_broken_strut_has_the_width_of_its_gap),
        cmocka_unit_test(a_body_on_a_clearance_is_missed_with_its_true_height),
        cmocka_unit_test(a_lost_face_at_its_bottom_does_not_hide_a_dent),
        cmocka_unit_test(a_bore_whose_whole_wall_is_out_is_defective),
        cmocka_unit_test(lost_faces_hide_no_dent_from_a_baseline),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
