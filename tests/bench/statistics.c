/* Seeded simulations of the threshold, the screening and the chart, as Markdown tables. Name tables
 * to run only those. Fails if a rate misses its promise. */
#include "lib/base/arith.h"
#include "lib/stats/screening.h"
#include "lib/stats/sorted.h"
#include "lib/stats/threshold.h"
#include "tests/unit/support/line.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SITES = 200, STEADY_PARTS = 40, DELAY_MOST = 100 };

#define CHART_ALPHA 0.005

static const struct worn_spot SPOT = {.x = 11, .y = 13};

struct average {
    double count, sum, squares;
};

static void average_add(struct average *average, double value)
{
    average->count++;
    average->sum += value;
    average->squares += value * value;
}

static double average_mean(struct average average)
{
    return average.sum / average.count;
}

static double average_error(struct average average)
{
    return sqrt((average.squares / average.count - pow(average_mean(average), 2)) / average.count);
}

static const char *tails_name(bool heavy)
{
    return heavy ? "heavy-tailed" : "normal";
}

/* The false-alarm rate in the population `maxima`, averaged over baselines drawn from it. */
static double fitted_tail_rate(enum threshold_rule rule, const double *maxima, size_t count,
                               size_t parts, double alpha)
{
    enum { BASELINES = 4000, PARTS_MOST = 100 };
    struct random random = {parts};
    size_t above = 0;
    for (size_t baseline = 0; baseline < BASELINES; baseline++) {
        double phase_one[PARTS_MOST];
        for (size_t part = 0; part < parts; part++)
            phase_one[part] = maxima[random_below(&random, count)];
        struct threshold threshold;
        struct error err;
        if (threshold_find(phase_one, parts, rule, alpha, &threshold, &err))
            return NAN;
        for (size_t i = 0; i < count; i++)
            above += maxima[i] > threshold.limit;
    }
    return (double)above / BASELINES / (double)count;
}

/* With a `widening`, the scores follow a calibrated tail with its scale multiplied by that. Without
 * one, they are the largest values of a field. */
struct tail_case {
    const char *name;
    enum threshold_rule rule;
    double widening;
    bool heavy_tailed;
};

static double draw_score(const struct tail_case *scores, struct line *line)
{
    if (scores->widening == 0)
        return line_field_maximum(line, SITES);
    const double standard = -log(-log1p(-random_uniform(&line->random)));
    return STATISTIC_LAW.location + scores->widening * CALIBRATED_TAIL_SCALE * standard;
}

static bool fitted_tail(void)
{
    enum { POPULATION = 100000 };
    static const struct tail_case cases[] = {
        {"calibrated, as assumed", THRESHOLD_CALIBRATED_TAIL, 1, false},
        {"calibrated, 1.5 times as wide", THRESHOLD_CALIBRATED_TAIL, 1.5, false},
        {"uncalibrated, normal", THRESHOLD_FITTED_TAIL, 0, false},
        {"uncalibrated, heavy-tailed", THRESHOLD_FITTED_TAIL, 0, true}};
    static const size_t parts[] = {20, 39};
    static const double alphas[] = {0.01, 0.001, 0.0001};
    static double maxima[POPULATION];
    bool holds = true;
    puts("| Scores | Phase I parts | alpha 0.01 | 0.001 | 0.0001 |\n|---|---|---|---|---|");
    for (const struct tail_case *c = cases; c < cases + COUNT_OF(cases); c++) {
        struct line line = {.random = {1}, .heavy_tailed = c->heavy_tailed};
        for (size_t i = 0; i < POPULATION; i++)
            maxima[i] = draw_score(c, &line);
        for (size_t p = 0; p < COUNT_OF(parts); p++) {
            printf("| %s | %zu |", c->name, parts[p]);
            for (size_t a = 0; a < COUNT_OF(alphas); a++) {
                const double rate =
                    fitted_tail_rate(c->rule, maxima, POPULATION, parts[p], alphas[a]);
                printf(" %.6f |", rate);
                /* A law that is too narrow promises nothing; its rows show what that costs. */
                holds &= c->widening > 1 || rate <= 1.1 * alphas[a];
            }
            putchar('\n');
        }
    }
    return holds;
}

static bool screening_finds_anything(struct line *line, double outlier)
{
    double maxima[LINE_PHASE_ONE], variables[LINE_PHASE_ONE * LINE_VARIABLES];
    for (size_t part = 0; part < LINE_PHASE_ONE; part++) {
        maxima[part] = line_field_maximum(line, SITES);
        line_next_part(line, &variables[part * LINE_VARIABLES]);
    }
    variables[LINE_PHASE_ONE / 2 * LINE_VARIABLES - 1] += outlier;
    const struct screening_input input = {LINE_PHASE_ONE, LINE_VARIABLES, maxima,
                                          variables,      NULL,           false};
    struct screening screening;
    struct error err;
    if (screening_run(&input, SCREENING_ALPHA, &screening, &err))
        abort();
    const bool found = screening.has_step || screening.outlier_count > 0;
    screening_free(&screening);
    return found;
}

static bool screening(void)
{
    enum { RUNS = 2000, FLAWED_RUNS = 400 };
    static const double outliers[] = {0, 8, 12, 40};
    bool holds = true;
    puts("| Phase I | Clean | With an outlier of 8 σ | 12 σ | 40 σ |\n|---|---|---|---|---|");
    for (int heavy = 0; heavy < 2; heavy++) {
        struct line line = {.random = {2}, .heavy_tailed = heavy};
        printf("| %s |", tails_name(heavy));
        for (size_t i = 0; i < COUNT_OF(outliers); i++) {
            struct average found = {0};
            for (size_t run = 0; run < (i ? FLAWED_RUNS : RUNS); run++)
                average_add(&found, screening_finds_anything(&line, outliers[i]));
            printf(" %.1f%% |", 100 * average_mean(found));
            holds &= i > 0 || average_mean(found) <= (heavy ? 0.1 : SCREENING_ALPHA);
        }
        putchar('\n');
    }
    return holds;
}

/* The mean run length is the number of parts over that of signals. A run is cut short at three
 * times the promised length, so that a few lucky baselines cannot make up for many unlucky ones. */
static bool in_control(void)
{
    static const struct {
        const char *name;
        double persistence, wandering, alpha;
        size_t runs;
        bool heavy_tailed;
    } rows[] = {{"normal", 0, 0, 0.02, 300, false},
                {"normal", 0, 0, CHART_ALPHA, 200, false},
                {"heavy-tailed", 0, 0, CHART_ALPHA, 200, true},
                {"correlation 0.5", 0.5, 1, CHART_ALPHA, 60, false},
                {"correlation 0.9", 0.9, 1, CHART_ALPHA, 100, false},
                {"0.9, with 30% scatter", 0.9, 0.7, CHART_ALPHA, 60, false}};
    bool holds = true;
    puts("| Data | chart_alpha | 1 / alpha | Mean run length |\n|---|---|---|---|");
    for (size_t r = 0; r < COUNT_OF(rows); r++) {
        struct line line = {.random = {3 + r},
                            .heavy_tailed = rows[r].heavy_tailed,
                            .persistence = rows[r].persistence,
                            .wandering = rows[r].wandering};
        const double alpha = rows[r].alpha;
        const size_t most = (size_t)(3 / alpha);
        size_t parts = 0, signals = 0;
        for (size_t run = 0; run < rows[r].runs; run++) {
            struct line_monitor *chart = line_monitor_start(&line, LINE_BOTH, alpha);
            signals += line_run_length(chart, most) <= most;
            parts += (size_t)chart->part;
            line_monitor_free(chart);
        }
        const double length = share_of(parts, signals);
        printf("| %s | %g | %g | %.0f ± %.0f |\n", rows[r].name, alpha, 1 / alpha, length,
               length / sqrt((double)signals));
        holds &= line.wandering > 0 ? length * alpha >= 0.5 : fabs(length * alpha - 1) <= 0.25;
    }
    return holds;
}

/* A change of the line, which begins after STEADY_PARTS without an alarm. */
struct change {
    double persistence;
    size_t shifted; /* variables; 0 for a worn spot */
    double size;
    bool grows; /* by `size` with each part */
};

/* The number of changed parts up to the alarm, or 0 if a false alarm came before the change. Only
 * the chart that the change concerns is run, at its share of the false alarms. */
static size_t delay_of(struct line *line, const struct change *change)
{
    line->shifted = 0;
    line->spots[0] = SPOT;
    struct line_monitor *chart = line_monitor_start(
        line, change->shifted ? LINE_VARIABLES_ALONE : LINE_PLACES_ALONE, CHART_ALPHA / 2);
    size_t delay = line_run_length(chart, STEADY_PARTS) > STEADY_PARTS;
    for (line->shifted = change->shifted; delay && delay <= DELAY_MOST; delay++) {
        line->spots[0].shift = line->shift = change->size * (change->grows ? (double)delay : 1);
        const struct place_point found = line_observe(chart);
        const bool located = change->shifted || vec3_distance(found.shifted[0].position,
                                                              (struct vec3){SPOT.x, SPOT.y, 0}) < 4;
        if (found.point.state == CHART_SIGNAL && located)
            break;
    }
    line_monitor_free(chart);
    return delay;
}

/* The median, since a shift that is missed at first is slowly learned, and then runs very long. */
static void print_delay(struct change change)
{
    enum { RUNS = 21 };
    struct line line = {
        .random = {4}, .persistence = change.persistence, .wandering = change.persistence > 0};
    double delays[RUNS];
    for (size_t run = 0; run < RUNS;) {
        const size_t delay = delay_of(&line, &change);
        if (delay > 0)
            delays[run++] = (double)delay;
    }
    const double median = sorted_median(delays, RUNS);
    printf(median > DELAY_MOST ? " over %.0f |" : " %.0f |", lesser(median, DELAY_MOST));
}

static bool shifts(void)
{
    static const struct {
        const char *name;
        struct change change;
    } rows[] = {{"One place", {.shifted = 0}},
                {"23 of 23 variables", {.shifted = LINE_VARIABLES}},
                {"1 of 23 variables", {.shifted = 1}},
                {"1 of 23, correlation 0.9", {0.9, .shifted = 1}}};
    static const double steps[] = {0.5, 1, 2, 5}, trend = 0.1;
    puts("| Shifted | 0.5 σ | 1 σ | 2 σ | 5 σ | 0.1 σ more each part |\n|---|---|---|---|---|---|");
    for (size_t row = 0; row < COUNT_OF(rows); row++) {
        printf("| %s |", rows[row].name);
        struct change change = rows[row].change;
        for (size_t s = 0; s <= COUNT_OF(steps); s++) {
            change.grows = s == COUNT_OF(steps);
            change.size = change.grows ? trend : steps[s];
            print_delay(change);
        }
        putchar('\n');
    }
    return true;
}

/* Charts that go on through their own false alarms, and then through wear that lasts. */
static bool restarts(void)
{
    enum { RUNS = 12, PARTS = 1000, LASTING = 100 };
    struct line line = {.random = {5}};
    struct average false_alarms = {0}, excursion = {0}, lasting = {0};
    for (size_t run = 0; run < RUNS; run++) {
        line.spots[0] = SPOT;
        struct line_monitor *chart = line_monitor_start(&line, LINE_BOTH, CHART_ALPHA);
        size_t signals[2] = {0}, outside = 0;
        for (size_t part = 1; part <= PARTS + LASTING; part++) {
            const bool worn = part > PARTS;
            line.spots[0].shift = 2 * worn;
            const enum chart_state state = line_observe(chart).point.state;
            signals[worn] += state == CHART_SIGNAL;
            outside += state != CHART_IN_CONTROL && !worn;
        }
        line_monitor_free(chart);
        average_add(&false_alarms, (double)signals[0]);
        average_add(&excursion, (double)outside);
        average_add(&lasting, (double)signals[1]);
    }
    printf("False alarms in %d steady parts: %.1f ± %.1f, each lasting %.1f parts\n", PARTS,
           average_mean(false_alarms), average_error(false_alarms),
           excursion.sum / false_alarms.sum);
    printf("Alarms, false ones included, while one place stays 2 σ up for %d parts: %.2f\n",
           LASTING, average_mean(lasting));
    return average_mean(false_alarms) - 2 * average_error(false_alarms) <= CHART_ALPHA * PARTS;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*run)(void);
    } tables[] = {{"fitted-tail", fitted_tail},
                  {"screening", screening},
                  {"shifts", shifts},
                  {"restarts", restarts},
                  {"in-control", in_control}};
    bool named[COUNT_OF(tables)] = {0};
    for (int i = 1; i < argc; i++) {
        size_t t = 0;
        while (t < COUNT_OF(tables) && strcmp(argv[i], tables[t].name) != 0)
            t++;
        if (t == COUNT_OF(tables)) {
            fprintf(stderr, "there is no table \"%s\"\n", argv[i]);
            return EXIT_FAILURE;
        }
        named[t] = true;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    bool holds = true;
    for (size_t t = 0; t < COUNT_OF(tables); t++) {
        if (argc > 1 && !named[t])
            continue;
        printf("\n## %s\n\n", tables[t].name);
        if (!tables[t].run()) {
            puts("MISSED its target");
            holds = false;
        }
    }
    return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
