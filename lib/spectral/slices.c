/* Spectrum slicing. Reorthogonalisation costs the square of the pairs sought, so four slices cost
 * a quarter of one; and they run side by side, each with its own factor. */
#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/spectral/lanczos.h"

/* A slice in progress takes about 2 KB for each node. So 1 + NODES_AT_ONCE / nodes slices run at
 * once, and a larger problem solves them in turn, each with all the threads. Factoring is a larger
 * share of its work, so it gets fewer and wider slices. */
enum { NODES_AT_ONCE = 100000, PAIRS_PER_SLICE = 50, PAIRS_PER_WIDE_SLICE = 100, SLICES_MOST = 32 };

/* Weyl's law ignores rims and discretisation; a little more usually saves a further slice. */
static const double WEYL_MARGIN = 1.06;

struct slice_task {
    struct slice slice;
    size_t below_high;
    struct error err; /* its status is the task's */
};

struct slicing {
    const struct fem *fem;
    struct supernodes pattern;
    struct spectrum spectrum;
    unsigned threads_each; /* of a slice */
    size_t count;
    struct slice_task tasks[SLICES_MOST];
};

/* Each step makes and frees its own factor, so that memory grows with threads, not with slices. */
static enum status factor_for(const struct slicing *s, double shift, struct factor **out,
                              struct error *err)
{
    const enum status status = factor_create_with(s->fem, &s->pattern, out, err);
    return status ? status : factor_at(*out, shift, err);
}

static void count_slice(void *context, size_t begin, size_t end)
{
    struct slicing *s = context;
    for (struct slice_task *task = &s->tasks[begin]; task < &s->tasks[end]; task++) {
        struct factor *factor = NULL;
        if (!factor_for(s, task->slice.high, &factor, &task->err))
            task->below_high = factor_count_below(factor);
        factor_free(factor);
    }
}

static enum status try_slice(struct slicing *s, const struct slice *slice, struct error *err)
{
    struct factor *factor = NULL;
    enum status status = factor_for(s, slice->shift, &factor, err);
    if (!status)
        status = lanczos_solve_slice(s->fem, factor, slice, s->threads_each, &s->spectrum, err);
    factor_free(factor);
    return status;
}

/* About one shift in two hundred lies too near to an eigenvalue, and is moved. */
static void solve_slice(void *context, size_t begin, size_t end)
{
    struct slicing *s = context;
    for (struct slice_task *task = &s->tasks[begin]; task < &s->tasks[end]; task++) {
        if (task->slice.count == 0 || task->slice.first >= s->spectrum.count)
            continue;
        task->err.status = try_slice(s, &task->slice, &task->err);
        if (task->err.status == STATUS_NUMERICAL) {
            task->slice.shift += SPECTRUM_MEAN_GAP / 3;
            task->err.status = try_slice(s, &task->slice, &task->err);
        }
    }
}

static enum status first_failure(const struct slicing *s, struct error *err)
{
    for (size_t i = 0; i < s->count; i++) {
        if (s->tasks[i].err.status) {
            *err = s->tasks[i].err;
            return err->status;
        }
    }
    return STATUS_OK;
}

static void add_slice(struct slicing *s, double width)
{
    const double low = s->count ? s->tasks[s->count - 1].slice.high : 0;
    s->tasks[s->count].slice = (struct slice){
        .low = s->count ? low : -SPECTRUM_MEAN_GAP, .high = low + width, .shift = low + width / 2};
    s->count++;
}

/* Lays out slices until they hold the pairs that are wanted, and counts those in each. */
static enum status plan(struct slicing *s, unsigned threads, struct error *err)
{
    const size_t wanted = s->spectrum.count;
    const size_t each = s->fem->node_count > NODES_AT_ONCE ? PAIRS_PER_WIDE_SLICE : PAIRS_PER_SLICE;
    const size_t planned = (wanted + each - 1) / each;
    while (s->count < fewer(planned, SLICES_MOST))
        add_slice(s, WEYL_MARGIN * SPECTRUM_MEAN_GAP * share_of(wanted, planned));
    parallel_for(threads, s->count, 1, count_slice, s);

    enum status status;
    while (!(status = first_failure(s, err)) && s->tasks[s->count - 1].below_high < wanted) {
        const struct slice_task *last = &s->tasks[s->count - 1];
        if (s->count == SLICES_MOST || last->below_high == 0)
            return error_set(err, STATUS_NUMERICAL, "the spectrum is too sparse to slice");
        const size_t more = fewer(wanted - last->below_high + SIMD_WIDTH, each);
        add_slice(s, last->slice.high * share_of(more, last->below_high));
        count_slice(s, s->count - 1, s->count);
    }
    for (size_t i = 0, first = 0; !status && i < s->count; first = s->tasks[i++].below_high) {
        if (s->tasks[i].below_high < first)
            return error_set(err, STATUS_NUMERICAL, "the counts of eigenvalues disagree");
        s->tasks[i].slice.first = first;
        s->tasks[i].slice.count = s->tasks[i].below_high - first;
    }
    return status;
}

static void solve_slices(struct slicing *s, unsigned threads)
{
    const unsigned at_once = (unsigned)fewer(threads, 1 + NODES_AT_ONCE / s->fem->node_count);
    s->threads_each = threads / at_once;
    parallel_for(at_once, s->count, 1, solve_slice, s);
}

enum status spectrum_by_slices(const struct fem *fem, size_t count, unsigned threads,
                               struct arena *arena, struct spectrum *out, struct error *err)
{
    struct arena scratch = {0};
    struct slicing s = {.fem = fem};
    enum status status = spectrum_alloc(fem, count, arena, &s.spectrum, err);
    if (!status)
        status = supernodes_find(fem, &scratch, &s.pattern, err);
    if (!status)
        status = plan(&s, threads, err);
    if (!status) {
        solve_slices(&s, threads ? threads : 1);
        status = first_failure(&s, err);
    }
    if (!status)
        *out = s.spectrum;
    arena_free(&scratch);
    return status;
}
