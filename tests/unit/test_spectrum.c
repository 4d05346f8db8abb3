/* Eigenvalues against closed forms, for both elements and both solvers. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/spectral/hks.h"
#include "lib/spectral/lanczos.h"
#include "tests/unit/support/solids.h"

#include <lapacke.h>

static const double WIDTH = 2, HEIGHT = 1.3;

enum solver { BY_ARPACK, BY_SLICES, BY_SLICES_IN_THREADS };

static struct spectrum solve(struct arena *arena, const struct mesh *mesh, enum fem_degree degree,
                             size_t count, enum solver solver)
{
    struct fem fem;
    struct spectrum spectrum = {0};
    must(fem_assemble(mesh, degree, arena, &fem, &err));
    must(solver == BY_ARPACK ? spectrum_by_arpack(&fem, count, arena, &spectrum, &err)
                             : spectrum_by_slices(&fem, count, solver == BY_SLICES ? 1 : 3, arena,
                                                  &spectrum, &err));
    return spectrum;
}

/* The largest relative error of the first eigenvalues, which are pi^2 (m^2 / a^2 + n^2 / b^2). */
static double rectangle_error(enum fem_degree degree, uint32_t cells)
{
    enum { COUNT = 8, MODES = 6 };
    struct ranked modes[MODES * MODES];
    double exact[MODES * MODES];
    for (uint32_t m = 0, i = 0; m < MODES; m++) {
        for (uint32_t n = 0; n < MODES; n++, i++) {
            exact[i] = square(M_PI * m / WIDTH) + square(M_PI * n / HEIGHT);
            modes[i] = (struct ranked){(float)exact[i], i};
        }
    }
    order_sort(modes, COUNT_OF(modes));
    struct arena arena = {0};
    struct mesh mesh = solid_rectangle(WIDTH, HEIGHT, cells);
    const struct spectrum spectrum = solve(&arena, &mesh, degree, COUNT, BY_ARPACK);
    assert_near(spectrum.values[0], 0, 1e-9);
    double error = 0;
    for (size_t i = 1; i < COUNT; i++)
        error = greater(error, fabs(spectrum.values[i] / exact[modes[i].item] - 1));
    mesh_free(&mesh);
    arena_free(&arena);
    return error;
}

static void linear_elements_converge_at_order_two(void **state)
{
    (void)state;
    assert_near(log2(rectangle_error(FEM_LINEAR, 16) / rectangle_error(FEM_LINEAR, 32)), 2, 0.1);
}

static void cubic_elements_converge_at_order_six(void **state)
{
    (void)state;
    assert_near(log2(rectangle_error(FEM_CUBIC, 8) / rectangle_error(FEM_CUBIC, 16)), 6, 0.2);
}

/* l (l + 1), 2 l + 1 times. One lost copy would put every later value in the wrong group. */
static void a_sphere_keeps_every_copy_of_its_eigenvalues(void **state)
{
    (void)state;
    struct mesh mesh = solid_sphere(4);
    const size_t counts[] = {9, 25, 30, 64};
    for (enum solver solver = BY_ARPACK; solver <= BY_SLICES; solver++) {
        for (size_t c = 0; c < COUNT_OF(counts); c++) {
            struct arena arena = {0};
            const struct spectrum spectrum = solve(&arena, &mesh, FEM_LINEAR, counts[c], solver);
            for (size_t i = 0; i < counts[c]; i++) {
                const double l = floor(sqrt((double)i));
                assert_near(spectrum.values[i], l * (l + 1), 0.09 * l * (l + 1) + 1e-6);
            }
            arena_free(&arena);
        }
    }
    mesh_free(&mesh);
}

static struct mesh lumpy_sphere(int splits, double scale)
{
    struct mesh mesh = solid_sphere(splits);
    for (size_t v = 0; v < mesh.vertex_count; v++) {
        const struct vec3 p = mesh.vertices[v];
        mesh.vertices[v] = vec3_scale(p, scale * (1 + 0.2 * sin(3 * p.x + 1) * cos(2 * p.y + p.z)));
    }
    return mesh;
}

static void the_solvers_agree_and_repeat_themselves(void **state)
{
    (void)state;
    enum { COUNT = 90 };
    struct arena arena = {0};
    struct mesh mesh = lumpy_sphere(4, 1);
    const struct spectrum arpack = solve(&arena, &mesh, FEM_LINEAR, COUNT, BY_ARPACK);
    const struct spectrum sliced = solve(&arena, &mesh, FEM_LINEAR, COUNT, BY_SLICES);
    for (size_t i = 1; i < COUNT; i++) {
        assert_near(sliced.values[i] / arpack.values[i], 1, 1e-6);
        for (size_t v = 0; v < mesh.vertex_count; v += 37)
            assert_near(fabs(sliced.vectors[v * COUNT + i]), fabs(arpack.vectors[v * COUNT + i]),
                        1e-4);
    }
    const size_t bytes = COUNT * mesh.vertex_count * sizeof(double);
    assert_memory_equal(solve(&arena, &mesh, FEM_LINEAR, COUNT, BY_ARPACK).vectors, arpack.vectors,
                        bytes);
    assert_memory_equal(solve(&arena, &mesh, FEM_LINEAR, COUNT, BY_SLICES_IN_THREADS).vectors,
                        sliced.vectors, bytes);
    mesh_free(&mesh);
    arena_free(&arena);
}

static struct fem lumpy_fem(struct arena *arena, int splits, enum fem_degree degree)
{
    struct fem fem = {0};
    struct mesh mesh = lumpy_sphere(splits, 1);
    must(fem_assemble(&mesh, degree, arena, &fem, &err));
    mesh_free(&mesh);
    return fem;
}

/* Every eigenvalue, by LAPACK on the full matrices. */
static double *dense_eigenvalues(struct arena *arena, const struct fem *fem)
{
    const size_t n = fem->node_count;
    double *stiffness = arena_array(arena, n * n, double),
           *mass = arena_array(arena, n * n, double);
    double *values = arena_array(arena, n, double);
    for (size_t row = 0; row < n; row++) {
        for (int at = fem->row_start[row]; at < fem->row_start[row + 1]; at++) {
            stiffness[row * n + (size_t)fem->columns[at]] = fem->stiffness[at];
            mass[row * n + (size_t)fem->columns[at]] = fem->mass[at];
        }
    }
    assert_int_equal(LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'N', 'U', (int)n, stiffness, (int)n, mass,
                                   (int)n, values),
                     0);
    return values;
}

static void cubic_pairs_and_counts_match_a_dense_solver(void **state)
{
    (void)state;
    enum { COUNT = 50 };
    struct arena arena = {0};
    const struct fem fem = lumpy_fem(&arena, 2, FEM_CUBIC);
    const double *exact = dense_eigenvalues(&arena, &fem);
    struct spectrum spectrum = {0};
    must(spectrum_by_slices(&fem, COUNT, 2, &arena, &spectrum, &err));
    for (size_t i = 1; i < COUNT; i++)
        assert_near(spectrum.values[i] * fem.area / exact[i], 1, 1e-6);
    struct factor *factor = NULL;
    must(factor_create(&fem, &factor, &err));
    for (size_t i = 1; i < fem.node_count; i += 23) {
        must(factor_at(factor, (exact[i - 1] + exact[i]) / 2, &err));
        assert_int_equal(factor_count_below(factor), i);
    }
    struct error err;
    assert_int_equal(factor_at(factor, NAN, &err), STATUS_NUMERICAL);
    factor_free(factor);
    arena_free(&arena);
}

/* The matrix is indefinite, and large enough for wide panels and several branches. */
static void a_factor_solves_its_system_alike_in_any_threads(void **state)
{
    (void)state;
    const double shift = 700;
    struct arena arena = {0};
    const struct fem fem = lumpy_fem(&arena, 4, FEM_CUBIC);
    const size_t n = fem.node_count;
    struct block_row *b = arena_array(&arena, 3 * n, struct block_row);
    struct block_row *x = &b[n], *again = &b[2 * n];
    double *single = arena_array(&arena, n, double);
    struct random random = {1};
    for (size_t i = 0; i < n * SIMD_WIDTH; i++)
        single[i / SIMD_WIDTH] = BLOCK_LANES(b[i / SIMD_WIDTH])[i % SIMD_WIDTH] =
            random_normal(&random);
    struct factor *factor = NULL;
    must(factor_create(&fem, &factor, &err));
    must(factor_at(factor, shift, &err));
    factor_solve_block(factor, 1, b, x);
    factor_solve(factor, single);
    factor_solve_block(factor, 3, b, again);
    assert_memory_equal(x, again, n * sizeof *x);
    for (size_t row = 0; row < n; row++) {
        struct block_row residual = b[row];
        for (int at = fem.row_start[row]; at < fem.row_start[row + 1]; at++)
            residual = block_row_minus(residual, fem.stiffness[at] - shift * fem.mass[at],
                                       x[fem.columns[at]]);
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            assert_near(BLOCK_LANES(residual)[i], 0, 1e-8);
        assert_near(single[row], BLOCK_LANES(x[row])[SIMD_WIDTH - 1], 1e-8);
    }
    factor_free(factor);
    arena_free(&arena);
}

/* The threads share one slice, whose sums have several runs of rows. */
static void a_slice_gives_the_same_bits_in_any_threads(void **state)
{
    (void)state;
    struct arena arena = {0};
    const struct fem fem = lumpy_fem(&arena, 4, FEM_CUBIC);
    struct slice slice = {.low = -SPECTRUM_MEAN_GAP, .high = 200, .shift = 100};
    struct factor *factor = NULL;
    must(factor_create(&fem, &factor, &err));
    must(factor_at(factor, slice.high, &err));
    slice.count = factor_count_below(factor);
    must(factor_at(factor, slice.shift, &err));
    struct spectrum spectra[2] = {0};
    for (unsigned i = 0; i < 2; i++) {
        must(spectrum_alloc(&fem, slice.count, &arena, &spectra[i], &err));
        must(lanczos_solve_slice(&fem, factor, &slice, 1 + 2 * i, &spectra[i], &err));
    }
    assert_memory_equal(spectra[0].vectors, spectra[1].vectors,
                        slice.count * fem.vertex_count * sizeof(double));
    factor_free(factor);
    arena_free(&arena);
}

static void a_shift_beside_an_eigenvalue_gives_no_rough_answer(void **state)
{
    (void)state;
    struct arena arena = {0};
    const struct fem fem = lumpy_fem(&arena, 2, FEM_CUBIC);
    const double *exact = dense_eigenvalues(&arena, &fem);
    struct factor *factor = NULL;
    struct spectrum spectrum = {0};
    must(factor_create(&fem, &factor, &err));
    must(spectrum_alloc(&fem, 30, &arena, &spectrum, &err));
    for (int digits = 0; digits < 7; digits++) {
        const struct slice slice = {.low = -SPECTRUM_MEAN_GAP,
                                    .high = (exact[29] + exact[30]) / 2,
                                    .shift = exact[15] + pow(10, -digits),
                                    .count = 30};
        struct error failure;
        must(factor_at(factor, slice.shift, &err));
        const enum status status =
            lanczos_solve_slice(&fem, factor, &slice, 1, &spectrum, &failure);
        assert_int_equal(status, digits < 2 ? STATUS_OK : STATUS_NUMERICAL);
        for (size_t i = 1; !status && i < slice.count; i++)
            assert_near(spectrum.values[i] * fem.area / exact[i], 1, 2e-6);
    }
    factor_free(factor);
    arena_free(&arena);
}

static void the_unit_only_scales_the_eigenvalues(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh tiny = lumpy_sphere(4, 1e-4), huge = lumpy_sphere(4, 1e4);
    const struct spectrum a = solve(&arena, &tiny, FEM_LINEAR, 12, BY_ARPACK);
    const struct spectrum b = solve(&arena, &huge, FEM_LINEAR, 12, BY_ARPACK);
    for (size_t i = 1; i < a.count; i++)
        assert_near(a.values[i] / b.values[i] / 1e16, 1, 1e-9);
    mesh_free(&tiny);
    mesh_free(&huge);
    arena_free(&arena);
}

/* Heat spreads alike from every point of a sphere, so the signature is its own mean. */
static void the_signature_of_a_sphere_is_one(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh mesh = solid_sphere(4);
    const struct spectrum spectrum = solve(&arena, &mesh, FEM_LINEAR, 25, BY_ARPACK);
    double times[3];
    hks_times(hks_fading_time(spectrum.values[24]), hks_fading_time(spectrum.values[1]), 3, times);
    double *signatures = arena_array(&arena, 3 * mesh.vertex_count, double);
    must(hks_scaled(&spectrum, times, 3, signatures, &err));
    for (size_t at = 0; at < 3 * mesh.vertex_count; at++)
        assert_near(signatures[at], 1, 0.005);
    mesh_free(&mesh);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(linear_elements_converge_at_order_two),
        cmocka_unit_test(cubic_elements_converge_at_order_six),
        cmocka_unit_test(a_sphere_keeps_every_copy_of_its_eigenvalues),
        cmocka_unit_test(the_solvers_agree_and_repeat_themselves),
        cmocka_unit_test(cubic_pairs_and_counts_match_a_dense_solver),
        cmocka_unit_test(a_factor_solves_its_system_alike_in_any_threads),
        cmocka_unit_test(a_slice_gives_the_same_bits_in_any_threads),
        cmocka_unit_test(a_shift_beside_an_eigenvalue_gives_no_rough_answer),
        cmocka_unit_test(the_unit_only_scales_the_eigenvalues),
        cmocka_unit_test(the_signature_of_a_sphere_is_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
