/* The two eigensolvers on the same problem, each on one thread. */
#include "lib/base/arith.h"
#include "lib/simulate/simulate.h"
#include "lib/spectral/spectrum.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { VERTICES = 20000, PAIRS = 200 };

static enum status compare(const struct mesh *mesh, struct arena *arena, struct error *err)
{
    struct fem fem;
    struct spectrum sliced, arpack;
    if (fem_assemble(mesh, FEM_LINEAR, arena, &fem, err))
        return err->status;
    const clock_t start = clock();
    if (spectrum_by_slices(&fem, PAIRS, 1, arena, &sliced, err))
        return err->status;
    const clock_t between = clock();
    if (spectrum_by_arpack(&fem, PAIRS, arena, &arpack, err))
        return err->status;
    const clock_t end = clock();
    double apart = 0;
    for (size_t i = 1; i < PAIRS; i++)
        apart = greater(apart, fabs(sliced.values[i] / arpack.values[i] - 1));
    printf("%d pairs, %d vertices, linear elements, in processor time: block Lanczos %.2f s, "
           "ARPACK %.2f s. The eigenvalues agree to %.0e.\n",
           PAIRS, VERTICES, (double)(between - start) / CLOCKS_PER_SEC,
           (double)(end - between) / CLOCKS_PER_SEC, apart);
    return STATUS_OK;
}

int main(void)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 100, 1);
    recipe.vertex_count = VERTICES;
    struct simulated_scan scan = {0};
    struct arena arena = {0};
    struct error err;
    const bool failed = simulate_scan(&recipe, &scan, &err) || compare(&scan.mesh, &arena, &err);
    if (failed)
        fprintf(stderr, "%s\n", err.message);
    arena_free(&arena);
    simulated_scan_free(&scan);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
