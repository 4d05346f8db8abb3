#include "lib/inspect/verdict.h"

#include "lib/base/arith.h"
#include "lib/inspect/advice.h"
#include "lib/inspect/method.h"
#include "lib/stats/gumbel.h"

#include <stdio.h>
#include <string.h>

/* A score is marginal unless chance passes it ten times less often than the threshold. In the
 * statistic's tail, that is log(10) of its scales further out. */
static const double MARGIN_SCALES = M_LN10;
/* Only a sheet's relief holds the form from sliding along it. On a gently curved sheet, an edge
 * then seems to move by up to a third of the springback; this share of it leaves a margin. */
static const double SLIDE_SHARE = 0.5;

struct hearing {
    const struct settings *settings;
    struct evidence *evidence;
    struct diagnosis *d;
    struct statement gravest; /* of the checks that are unsure */
    /* The deepest region of each kind; NULL if there is none. */
    const struct region *doubtful, *broken;   /* it may break the tolerance, or surely does */
    const struct region *unusual, *differing; /* from Phase I; the second by `min_depth_mm` */
    const struct region *misshapen;           /* a fault of form */
    /* As `doubtful` and `differing`, if a symmetric part lies another way round. */
    const struct region *turned_doubtful, *turned_differing;
};

static void add_check(struct hearing *h, const char *name, enum check_status status,
                      const char *detail)
{
    struct check *check = &h->d->checks[h->d->check_count++];
    *check = (struct check){.status = status};
    snprintf(check->name, sizeof check->name, "%s", name);
    snprintf(check->detail, sizeof check->detail, "%s", detail);
}

/* The check fails with `fails`. Otherwise a statement with a cause makes it unsure. */
static void check_statement(struct hearing *h, const char *name, const struct statement *statement,
                            bool fails)
{
    const bool doubts = !fails && statement->cause != CAUSE_NONE;
    add_check(h, name,
              fails    ? CHECK_FAILED
              : doubts ? CHECK_UNSURE
                       : CHECK_PASSED,
              statement->detail);
    if (doubts && statement->cause < h->gravest.cause)
        h->gravest = *statement;
}

/* What a region says by itself. A marginal one is only just above the threshold. */
enum weight { WEIGHT_NONE, WEIGHT_MARGINAL, WEIGHT_CLEAR };

/* Nothing is known of what is usual in a new stream. */
static bool is_unusual(const struct hearing *h, const struct region *region)
{
    return !h->evidence->stream_is_new &&
           (region->score > h->d->threshold || surely_exceeds(region->usual));
}

static bool breaks_baseline(const struct hearing *h, const struct region *region)
{
    return is_unusual(h, region) && !(fabs(region->peak_mm) < h->settings->min_depth_mm);
}

static bool raises_doubt(const struct region *region)
{
    return may_exceed(region->tolerance) || region->feature == FEATURE_GAP ||
           region->feature == FEATURE_UNKNOWN;
}

static enum weight weigh(const struct hearing *h, const struct region *region)
{
    if (region->vertex_count == 0 || region->if_turned)
        return WEIGHT_NONE;
    if (region->feature == FEATURE_DIMENSION || surely_exceeds(region->tolerance))
        return WEIGHT_CLEAR;
    if (!breaks_baseline(h, region))
        return WEIGHT_NONE;
    return region->kind != REGION_SHAPE && !surely_exceeds(region->usual) &&
                   region->score < h->d->threshold + MARGIN_SCALES * STATISTIC_LAW.scale
               ? WEIGHT_MARGINAL
               : WEIGHT_CLEAR;
}

static void keep_deepest(const struct region **deepest, const struct region *region, bool counts)
{
    if (counts && (!*deepest || fabs(region->peak_mm) > fabs((*deepest)->peak_mm)))
        *deepest = region;
}

static void find_deepest(struct hearing *h)
{
    for (size_t r = 0; r < findings_count(&h->evidence->findings); r++) {
        const struct region *region = findings_at(&h->evidence->findings, r);
        if (region->vertex_count == 0)
            continue;
        if (region->if_turned) {
            keep_deepest(&h->turned_doubtful, region, raises_doubt(region));
            keep_deepest(&h->turned_differing, region, breaks_baseline(h, region));
            continue;
        }
        keep_deepest(&h->doubtful, region, may_exceed(region->tolerance));
        keep_deepest(&h->broken, region, surely_exceeds(region->tolerance));
        keep_deepest(&h->unusual, region, is_unusual(h, region));
        keep_deepest(&h->differing, region, breaks_baseline(h, region));
        keep_deepest(&h->misshapen, region,
                     region->kind == REGION_FORM && !region->feature &&
                         weigh(h, region) > WEIGHT_NONE);
    }
}

#define PLACE_FORMAT "(%.1f, %.1f, %.1f)"
#define PLACE_OF(region)                                                                           \
    (region)->cad_position.x, (region)->cad_position.y, (region)->cad_position.z

/* A region's peak may be measured from the usual surface, and the tolerance is from CAD. */
static double reach_of(const struct region *region)
{
    return greater(fabs(region->peak_mm), region->tolerance.most_mm);
}

static bool has_tolerance(const struct hearing *h, const struct region *region)
{
    bool has = !isnan(tolerance_towards(settings_tolerance(h->settings), region->peak_mm));
    for (size_t z = 0; z < h->settings->zone_count; z++)
        has |= tolerance_towards(zone_tolerance(&h->settings->zones[z]), region->peak_mm) ==
               region->tolerance.limit_mm;
    return has;
}

static void doubt_the_turn(const struct hearing *h, struct statement *s,
                           const struct region *region)
{
    char fault[32] = "a gap", zone[ZONE_NAME_SIZE + 8] = "a zone";
    if (!isnan(region->peak_mm))
        snprintf(fault, sizeof fault, "a mark of %+.3g mm", region->peak_mm);
    if (region->turned_zone)
        snprintf(zone, sizeof zone, "zone \"%s\"",
                 h->settings->zones[region->turned_zone - 1].name);
    testify(s, CAUSE_SYMMETRIC,
            "whether %s at " PLACE_FORMAT " is allowed depends on whether it lies in %s, and the "
            "part is symmetric, so the scan cannot tell",
            fault, PLACE_OF(region), zone);
}

/* The fit may rest a round part on the facets of one side, which doubles their error on the other.
 */
static bool facets_may_explain(const struct hearing *h, const struct region *region)
{
    const double error = h->evidence->chord_error_mm, limit = region->tolerance.limit_mm;
    return !region->feature && has_tolerance(h, region) && error > FACETS_SHARE_NOTED * limit &&
           reach_of(region) < limit + 2 * error;
}

static void blame_the_facets(const struct hearing *h, struct statement *s,
                             const struct region *region)
{
    testify(s, CAUSE_FACETS,
            "the scan is %.3g mm off at " PLACE_FORMAT
            ", beyond %.3g mm, but the CAD model's facets "
            "may have caused that, since they lie up to %.2g mm from its curves",
            reach_of(region), PLACE_OF(region), region->tolerance.limit_mm,
            h->evidence->chord_error_mm);
}

/* With no tolerance and no baseline, the detectors hold the part against a gross limit. */
static void check_tolerance(struct hearing *h, struct statement s)
{
    const struct region *broken = h->broken, *doubtful = h->doubtful;
    if (broken && facets_may_explain(h, broken))
        blame_the_facets(h, &s, broken);
    else if (broken)
        testify(&s, CAUSE_NONE, "the part is %.3g mm off at " PLACE_FORMAT ", beyond %.3g mm%s",
                reach_of(broken), PLACE_OF(broken), broken->tolerance.limit_mm,
                has_tolerance(h, broken) ? ""
                                         : ", the limit on gross faults where no tolerance holds");
    else if (!settings_have_tolerance(h->settings)) {
        add_check(h, "tolerance", CHECK_NOT_ASKED, "no tolerance is set");
        return;
    } else if (doubtful && 3 * h->d->noise_mm > doubtful->tolerance.limit_mm)
        testify(&s, CAUSE_SCATTERED,
                "the scan's noise of %.2g mm is too much for a tolerance of %.3g mm",
                h->d->noise_mm, doubtful->tolerance.limit_mm);
    else if (doubtful && facets_may_explain(h, doubtful))
        blame_the_facets(h, &s, doubtful);
    else if (doubtful)
        testify(&s, CAUSE_BLURRED,
                "the scan is %.3g mm off at " PLACE_FORMAT ", beyond %.3g mm, but the scanner may "
                "have blurred or frayed that place",
                reach_of(doubtful), PLACE_OF(doubtful), doubtful->tolerance.limit_mm);
    else if (h->turned_doubtful)
        doubt_the_turn(h, &s, h->turned_doubtful);
    else if (h->evidence->measured)
        testify(&s, CAUSE_NONE, "the surface that was seen is within the tolerance");
    check_statement(h, "tolerance", &s, broken);
}

static void check_baseline(struct hearing *h, struct statement s, const struct origin *origin)
{
    if (h->evidence->stream_is_new)
        testify(&s, CAUSE_NEW_STREAM, "the baseline has no parts of the stream \"%.60s\"",
                origin->labels[LABEL_STREAM]);
    else if (h->differing && !(h->differing->score > h->d->threshold))
        testify(&s, CAUSE_NONE,
                "the part is %.3g mm off at " PLACE_FORMAT ", far beyond any part of Phase I; that "
                "rejects it whatever its score",
                fabs(h->differing->peak_mm), PLACE_OF(h->differing));
    else if (h->differing)
        testify(&s, CAUSE_NONE, "the part differs from good parts at " PLACE_FORMAT,
                PLACE_OF(h->differing));
    else if (h->turned_differing)
        doubt_the_turn(h, &s, h->turned_differing);
    else if (h->evidence->measured && h->unusual)
        testify(&s, CAUSE_NONE, "what differs from good parts is less than %g mm deep",
                h->settings->min_depth_mm);
    else if (h->evidence->measured && h->d->statistic <= h->d->threshold)
        testify(&s, CAUSE_NONE, "the part is like the good parts of Phase I");
    check_statement(h, "baseline", &s, h->differing);
}

/* A tolerance can stand in for a baseline only where it holds, and on a scan that shows enough for
 * it. A Phase I scan may show less, since the baseline learns the usual view from it. */
static void check_lack_of_baseline(struct hearing *h, struct statement s,
                                   const struct inspection *inspection)
{
    const struct evidence *e = h->evidence;
    const bool shows_little = h->gravest.cause <= CAUSE_GAP;
    if (e->measured && inspection->has_lapsed)
        testify(&s, CAUSE_LAPSE,
                "the part type's baseline has lapsed, and a tolerance alone passes no part");
    else if (e->measured && !e->tolerance_everywhere && settings_have_tolerance(h->settings))
        testify(
            &s, CAUSE_NO_BASELINE,
            "the part was measured, but there is no baseline, and no tolerance outside the zones");
    else if (e->measured && !e->tolerance_everywhere)
        testify(&s, CAUSE_NO_BASELINE,
                "the part was measured, but there is no baseline%s to judge it against",
                h->settings->method == METHOD_COMBINED ? " or tolerance" : "");
    else if (e->measured && inspection->learn && shows_little)
        testify(&s, CAUSE_NO_BASELINE, "there is no baseline yet, and without one %s",
                h->gravest.detail);
    else {
        add_check(h, "baseline", CHECK_NOT_ASKED, "there is no baseline");
        return;
    }
    /* How much a scan must show is for the baseline to say. */
    if (shows_little)
        h->gravest.cause = CAUSE_NONE;
    check_statement(h, "baseline", &s, false);
}

static void check_datums(struct hearing *h, struct statement s)
{
    const struct shortfall why = h->evidence->datums;
    if (why.problem)
        testify(&s, why.of_setup ? CAUSE_DRAWING : CAUSE_FEATURE, "%s %s", why.subject,
                why.problem);
    else if (h->d->in_datum_frame)
        testify(&s, CAUSE_NONE, "every datum was measured");
    check_statement(h, "datums", &s, false);
}

static void check_annotations(struct hearing *h, struct statement s)
{
    const struct characteristics *all = &h->d->characteristics;
    if (all->annotations_misfit)
        testify(&s, CAUSE_DRAWING, "%s", all->annotations_misfit);
    else
        testify(&s, CAUSE_NONE, "the CAD file has %zu, each with a check of its own",
                all->count - h->settings->drawing.dimension_count);
    check_statement(h, "annotations", &s, false);
}

static void check_dimension(struct hearing *h, struct statement s, size_t number)
{
    const struct characteristic *c = &h->d->characteristics.list[number];
    const struct dimension *dimension = &c->dimension;
    const struct dimension_value *result = &h->d->dimensions[number];
    const struct shortfall why = result->shortfall;
    const bool is_out = dimension_is_out(dimension, result);
    const double value = dimension_telling(dimension, result);
    const bool is_under = value < dimension->lower_mm;
    const char *unit = dimension_unit(dimension);
    char name[CHECK_NAME_SIZE];
    snprintf(name, sizeof name, "dimension:%s", dimension->name);
    if (!characteristic_judges(c) && (c->is_waived || isnan(value))) {
        add_check(h, name, CHECK_NOT_ASKED, c->is_waived ? "it is waived" : "it has no limits");
        return;
    }
    if (why.problem)
        testify(&s,
                !why.of_setup   ? CAUSE_FEATURE
                : c->annotation ? CAUSE_ANNOTATION
                                : CAUSE_DRAWING,
                "dimension \"%s\" was not measured: %s %s", dimension->name, why.subject,
                why.problem);
    else if (result->is_unsure)
        testify(&s, CAUSE_GUARD_BAND,
                "dimension \"%s\" is within its uncertainty of %.4f %s from a limit",
                dimension->name, result->uncertainty_mm, unit);
    else if (is_out)
        testify(&s, CAUSE_NONE, "%.4f %s is %s its limit of %g %s", value, unit,
                is_under ? "under" : "over",
                is_under ? dimension->lower_mm : dimension_allowed(dimension, result), unit);
    else if (!isnan(value))
        testify(&s, CAUSE_NONE, "%.4f %s %s", value, unit,
                dimension_has_limits(dimension) ? "is within its limits"
                                                : "was measured; it has no limits");
    check_statement(h, name, &s, is_out);
}

static bool has_slid(const struct hearing *h, const struct region *region)
{
    return region->feature == FEATURE_TRIM && h->misshapen &&
           fabs(region->peak_mm) <
               h->evidence->trim_slack_mm + SLIDE_SHARE * fabs(h->misshapen->peak_mm);
}

/* Beside a defect, what chance or that defect may have caused decides nothing, and would only send
 * the operator to a second place. It is then only noted. */
static void mark_regions(struct hearing *h)
{
    const struct findings *findings = &h->evidence->findings;
    const struct region *named = NULL;
    enum weight least = WEIGHT_MARGINAL;
    for (size_t r = 0; r < findings_count(findings); r++)
        if (weigh(h, findings_at(findings, r)) == WEIGHT_CLEAR &&
            !has_slid(h, findings_at(findings, r)))
            least = WEIGHT_CLEAR;
    for (size_t r = 0; r < findings_count(findings); r++) {
        struct region *region = findings_at(findings, r);
        region->rejects = weigh(h, region) >= least && !has_slid(h, region);
        region->unsure =
            weigh(h, region) == WEIGHT_NONE &&
            (raises_doubt(region) || (region->if_turned && breaks_baseline(h, region)) ||
             (h->evidence->stream_is_new && region->score > h->d->threshold));
        keep_deepest(&named, region, region->rejects && breaks_baseline(h, region));
    }
    /* The check names a place that is marked as a defect, if there is one. */
    h->differing = named ? named : h->differing;
}

/* The size gets the blame for a fault of form if it makes at least half of that. */
static void blame_the_size(const struct hearing *h, const struct nominal *nominal)
{
    const double error = h->evidence->size_error;
    if (!h->misshapen || error == 0 ||
        !(2 * fabs(error) * vec3_distance(h->misshapen->cad_position, nominal->axes.center) >
          fabs(h->misshapen->peak_mm)))
        return;
    snprintf(h->d->detail, sizeof h->d->detail, "the part is %.3f times the size of the CAD model",
             1 / (1 - error));
    warnings_add(&h->d->warnings, "%s; if it gauges right, check the scanner's calibration%s",
                 h->d->detail,
                 nominal_is_scanned(nominal) ? ", and make a new nominal if that has changed" : "");
}

/* A scanner's calibration gives such a fault, and so may a coating or the shrinkage of a mould. */
static void name_the_bias(const struct hearing *h, const struct origin *origin)
{
    struct diagnosis *d = h->d;
    const char *station = origin->labels[LABEL_STATION];
    if (h->evidence->bias == BIAS_OFFSET)
        snprintf(d->detail, sizeof d->detail,
                 "the whole surface has a uniform offset of %+.3f mm from Phase I", d->offset_mm);
    else
        snprintf(d->detail, sizeof d->detail,
                 "the whole part has a change of scale, to %.5f times the size in Phase I",
                 1 / (1 - d->scale_error));
    if (station && *station)
        warnings_add(&d->warnings,
                     "%s; if it gauges right, check the calibration of the station \"%.60s\"",
                     d->detail, station);
    else
        warnings_add(&d->warnings, "%s; if it gauges right, check the scanner's calibration",
                     d->detail);
}

static void run_checks(struct hearing *h, const struct inspection *inspection)
{
    const struct evidence *e = h->evidence;
    const struct statement open = evidence_start(NULL).placed;
    check_statement(h, "placed", &e->placed, false);
    check_statement(h, "accounted", &e->accounted, false);
    check_statement(h, "coverage", &e->seen, false);
    if (inspection->baseline)
        check_baseline(h, open, &inspection->origin);
    else
        check_lack_of_baseline(h, open, inspection);
    check_tolerance(h, open);
    if (h->settings->drawing.datum_count > 0)
        check_datums(h, open);
    if (h->settings->drawing.pmi)
        check_annotations(h, open);
    for (size_t i = 0; i < h->d->characteristics.count; i++)
        check_dimension(h, open, i);
}

enum status verdict_reach(const struct inspection *inspection, struct evidence *evidence,
                          struct diagnosis *d, struct error *err)
{
    struct hearing h = {inspection->settings, evidence, d, .gravest.cause = CAUSE_NONE};
    d->checks = arena_array(&d->arena, NAMED_CHECKS + d->characteristics.count, struct check);
    if (!d->checks)
        return error_no_memory(err, "the checks");
    find_deepest(&h);
    mark_regions(&h);
    run_checks(&h, inspection);
    bool fails = false;
    for (size_t i = 0; i < d->check_count; i++)
        fails |= d->checks[i].status == CHECK_FAILED;
    if (fails) {
        d->verdict = VERDICT_DEFECTIVE;
        if (h.misshapen && evidence->bias != BIAS_NONE)
            name_the_bias(&h, &inspection->origin);
        else if (!h.broken || !facets_may_explain(&h, h.broken))
            blame_the_size(&h, inspection->nominal);
    } else if (h.gravest.cause == CAUSE_NONE) {
        d->verdict = VERDICT_OK;
    } else {
        d->reason = cause_reason(h.gravest.cause);
        d->advice = cause_advice(h.gravest.cause);
        memcpy(d->detail, h.gravest.detail, sizeof d->detail);
    }
    return findings_report(&evidence->findings, d, err);
}
