#include "lib/service/phase_one.h"

#include "lib/inspect/baseline.h"
#include "lib/service/additions.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define OUTLIER_DETAIL "it has a local fault far beyond those of the other parts"
#define COPY_DETAIL                                                                                \
    "it shows the very surface of an earlier scan, as a file that was saved again does"

/* Another nominal moves a scan's pose a little, and with it the extremes: by less than this many
 * times the noise, or this share of their span. */
static const double FIT_NOISES = 3, FIT_SHARE = 0.1;

static bool is(const char *text, const char *word)
{
    return text && word && strcmp(text, word) == 0;
}

__attribute__((format(printf, 4, 5))) static void leave_out(struct reference_scans *all,
                                                            struct reference_scan *scan,
                                                            const char *reason, const char *format,
                                                            ...)
{
    if (scan->reason)
        return;
    char detail[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    scan->reason = reason;
    scan->detail = arena_copy(&all->arena, detail, strlen(detail) + 1);
}

static void leave_out_blemished(struct reference_scans *all, struct reference_scan *scan)
{
    if (is(scan->blemish, "voided"))
        leave_out(all, scan, "voided", "the scan was voided");
    else if (is(scan->blemish, "scrapped"))
        leave_out(all, scan, "scrapped", "the part was scrapped");
    else if (scan->blemish)
        leave_out(all, scan, "marked_bad", "the part was marked as having a real defect");
}

/* `heeds_choices` is false if the order named its scans, which overrides earlier choices. */
static void judge_alone(struct reference_scans *all, struct reference_scan *scan,
                        bool heeds_choices)
{
    leave_out_blemished(all, scan);
    if (heeds_choices && is(scan->choice, "excluded"))
        leave_out(all, scan, "excluded", "it was left out on request");
    if (heeds_choices && is(scan->choice, "outlier"))
        leave_out(all, scan, "outlier", OUTLIER_DETAIL);
    if (heeds_choices && is(scan->choice, "copy"))
        leave_out(all, scan, "copy", COPY_DETAIL);
    if (scan->flaw)
        leave_out(all, scan, scan->flaw, "%s",
                  scan->flaw_detail ? scan->flaw_detail : "no cause was given");
    if (heeds_choices && scan->is_rejected && !scan->choice)
        leave_out(all, scan, "defective", "it was judged defective");
}

/* Whether the reason is about the part, and so holds for its other scans too. */
static bool blames_part(const char *reason)
{
    return is(reason, "excluded") || is(reason, "outlier") || is(reason, "defective") ||
           is(reason, "marked_bad") || is(reason, "scrapped");
}

/* A scan that had a copy of itself among the others would score far too low, and so would the
 * threshold. Of one file the first copy counts, and of one serial the latest scan. */
static void count_parts_once(struct reference_scans *all, bool heeds_choices)
{
    if (all->count == 0)
        return;
    struct reference_scan *const first = all->scans, *const end = first + all->count;
    for (struct reference_scan *scan = first; scan < end; scan++) {
        const bool is_chosen = !heeds_choices || is(scan->choice, "included");
        for (const struct reference_scan *other = first; other < end && !scan->reason; other++) {
            const bool is_copy = is(scan->sha256, other->sha256);
            if (is_copy && other < scan && !other->reason)
                leave_out(all, scan, "duplicate", "it is the same file as part %" PRId64,
                          other->part);
            else if (!is_chosen && blames_part(other->reason) &&
                     (is_copy || is(scan->serial, other->serial)))
                leave_out(all, scan, "same_part",
                          "it has the %s of part %" PRId64 ", which is left out",
                          is_copy ? "file" : "serial", other->part);
        }
    }
    for (struct reference_scan *scan = first; scan < end; scan++)
        for (const struct reference_scan *later = end - 1; later > scan; later--)
            if (!later->reason && is(scan->serial, later->serial))
                leave_out(all, scan, "rescanned",
                          "part %" PRId64 " is a later scan with the same serial", later->part);
}

static void sort_out(struct reference_scans *all, const struct stored_baseline *baseline)
{
    for (size_t i = 0; i < all->count; i++)
        judge_alone(all, &all->scans[i], !baseline->is_named);
    /* A rebuild skips this, since its parts were checked when its origin was made. */
    if (!baseline->rebuilt_from)
        count_parts_once(all, !baseline->is_named);
}

struct reference_scans phase_one_review(struct store *store, const struct stored_baseline *baseline,
                                        struct profile_key key)
{
    struct reference_scans all = phase_one_of_baseline(store, baseline->id, key);
    sort_out(&all, baseline);
    return all;
}

void phase_one_settle(struct store *store, int64_t baseline, const struct reference_scans *all)
{
    for (const struct reference_scan *scan = all->scans; scan < all->scans + all->count; scan++)
        if (scan->reason)
            phase_one_leave_out(store, baseline, scan->part, scan->reason, scan->detail);
}

static size_t count_with_reason(const struct reference_scans *all, const char *reason)
{
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++)
        count += reason ? is(all->scans[i].reason, reason) : !all->scans[i].reason;
    return count;
}

bool phase_one_still_holds(struct store *store, const struct stored_baseline *baseline,
                           struct profile_key key, size_t count)
{
    struct reference_scans all = phase_one_review(store, baseline, key);
    const bool holds = count_with_reason(&all, NULL) == count;
    arena_free(&all.arena);
    return holds;
}

/* If scans are unusable, this gives the cause, since more like them would not help. */
static enum status explain_shortage(const struct settings *settings, size_t needed,
                                    const struct reference_scans *all, struct error *err)
{
    const size_t count = count_with_reason(all, NULL);
    const struct reference_scan *example = NULL;
    size_t unusable = 0, most = 0;
    for (const struct reference_scan *scan = all->scans; scan < all->scans + all->count; scan++) {
        if (!scan->reason || is(scan->reason, "excluded"))
            continue;
        unusable++;
        const size_t alike = count_with_reason(all, scan->reason);
        example = alike >= most ? scan : example;
        most = alike >= most ? alike : most;
    }
    if (example && (count + unusable >= needed || unusable >= count))
        return error_set(err, STATUS_TOO_FEW,
                         "%zu cannot be used, such as part %" PRId64 " (%s): %s", unusable,
                         example->part, example->reason,
                         example->detail ? example->detail : "no cause was given");
    struct settings fitted = *settings;
    fitted.fitted_tail = true;
    return error_set(err, STATUS_TOO_FEW, "scan %zu more good parts for Phase I%s", needed - count,
                     baseline_least_parts(&fitted) < needed
                         ? ", raise alpha, or set fitted_tail for an estimated threshold"
                         : "");
}

enum status phase_one_check_count(const struct settings *settings,
                                  const struct stored_baseline *baseline,
                                  const struct reference_scans *all, struct error *err)
{
    const bool may_be_few = baseline->is_provisional && settings->method == METHOD_COMBINED;
    const size_t needed = may_be_few ? 1 : baseline_least_parts(settings);
    const size_t count = count_with_reason(all, NULL);
    /* A rebuild makes do with the parts that it has left. */
    if (count >= needed)
        return baseline->rebuilt_from ? STATUS_OK : addition_check_calibrations(all, err);
    struct error cause;
    const enum status status = explain_shortage(settings, needed, all, &cause);
    if (may_be_few)
        return error_set(
            err, status,
            "a provisional baseline needs a usable Phase I part, and there is none; %s",
            count_with_reason(all, "excluded") < all->count ? cause.message : "scan a good part");
    return error_set(
        err, status,
        "%sa baseline at alpha %g needs %zu usable Phase I parts, and there are %zu; %s",
        baseline->is_provisional ? "only the combined method can be provisional, so " : "",
        settings->alpha, needed, count, cause.message);
}

enum status phase_one_foresee_count(struct store *store, const struct settings *settings,
                                    const struct stored_baseline *baseline, struct profile_key key,
                                    struct error *err)
{
    struct reference_scans all = phase_one_review(store, baseline, key);
    const enum status status = phase_one_check_count(settings, baseline, &all, err);
    arena_free(&all.arena);
    return status;
}

/* A change of design shows in every scan, so a few that fit badly for causes of their own do not
 * decide. */
enum status phase_one_check_fit(const struct reference_scans *all, struct error *err)
{
    size_t measured = 0, worse = 0;
    double growth = 0;
    for (const struct reference_scan *scan = all->scans; scan < all->scans + all->count; scan++) {
        if (scan->reason)
            continue;
        measured++;
        if (scan->growth_mm > fmax(FIT_NOISES * scan->noise_mm, FIT_SHARE * scan->span_mm)) {
            worse++;
            growth += scan->growth_mm;
        }
    }
    if (2 * worse <= measured)
        return STATUS_OK;
    return error_set(err, STATUS_CONFLICT,
                     "%zu of its %zu scans do not fit the new CAD model, and lie %.2g mm further "
                     "from it than from the old one; send a finer export if the design is the "
                     "same, or make a baseline from parts of the new design",
                     worse, measured, growth / (double)worse);
}

enum status phase_one_check_blemishes(struct store *store, const struct stored_baseline *baseline,
                                      struct error *err)
{
    struct reference_scans all =
        phase_one_of_baseline(store, baseline->id, (struct profile_key){0});
    enum status status = STATUS_OK;
    for (struct reference_scan *scan = all.scans; scan < all.scans + all.count && !status; scan++) {
        if (scan->reason || !scan->blemish)
            continue;
        leave_out_blemished(&all, scan);
        status = error_set(err, STATUS_CONFLICT,
                           "baseline %" PRId64 " learned from part %" PRId64
                           ", and %s afterwards; make a new baseline, which leaves it out",
                           baseline->number, scan->part, scan->detail ? scan->detail : "");
    }
    arena_free(&all.arena);
    return status;
}

/* `list` has objects with a `part`. */
static const json_t *entry_of(const json_t *list, int64_t part)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (value_get_integer(json_array_get(list, i), "part") == part)
            return json_array_get(list, i);
    return NULL;
}

static bool is_gross_in(const json_t *summary, int64_t part)
{
    const json_t *outliers = json_object_get(json_object_get(summary, "screening"), "outliers");
    return value_get_flag(entry_of(outliers, part), "gross");
}

/* Under other zones or another model, a fault can come into view that nobody has accepted. */
static bool is_newly_gross(struct store *store, const struct stored_baseline *rebuild,
                           const struct plan *plan, int64_t part)
{
    struct stored_baseline source;
    if (!baselines_find(store, rebuild->part_type, rebuild->rebuilt_from, &source) ||
        baselines_suit(store, &source, plan, PRODUCT_PROFILES))
        return false;
    json_t *then = baselines_describe(store, source.id, 0);
    const bool was_gross = is_gross_in(then, part);
    json_decref(then);
    return !was_gross;
}

bool phase_one_drop_strangers(struct store *store, const struct stored_baseline *baseline,
                              const struct plan *plan, const json_t *summary, const json_t *copies)
{
    struct reference_scans all =
        phase_one_of_baseline(store, baseline->id, (struct profile_key){0});
    const struct reference_scan *const end = all.scans + all.count;
    bool has_copies = false;
    for (const struct reference_scan *s = all.scans; s < end && !baseline->rebuilt_from; s++) {
        if (is(s->choice, "included") || !entry_of(copies, s->part))
            continue;
        phase_one_leave_out(store, baseline->id, s->part, "copy", COPY_DETAIL);
        phase_one_propose(store, s->part, "copy");
        has_copies = true;
    }
    for (const struct reference_scan *s = all.scans; s < end && !has_copies; s++) {
        if (is(s->choice, "included") || !is_gross_in(summary, s->part))
            continue;
        if (!baseline->is_named)
            phase_one_propose(store, s->part, "outlier");
        else if (is_newly_gross(store, baseline, plan, s->part))
            phase_one_leave_out(store, baseline->id, s->part, "outlier", OUTLIER_DETAIL);
    }
    arena_free(&all.arena);
    return has_copies;
}

static struct reference_scans review_next(struct store *store, const struct plan *plan,
                                          struct profile_key key)
{
    struct reference_scans all = phase_one_of_plan(store, plan, key);
    sort_out(&all, &(struct stored_baseline){0});
    return all;
}

json_t *phase_one_count(struct store *store, const struct plan *plan, struct profile_key key)
{
    struct reference_scans all = review_next(store, plan, key);
    size_t ended = 0, usable = 0;
    for (size_t i = 0; i < all.count; i++) {
        ended += all.scans[i].has_ended;
        usable += all.scans[i].has_ended && !all.scans[i].reason;
    }
    arena_free(&all.arena);
    return json_pack("{so so so}", "parts", value_count(ended), "usable", value_count(usable),
                     "needed", value_count(baseline_least_parts(&plan->settings)));
}

json_t *phase_one_list(struct store *store, const struct plan *plan, struct profile_key key)
{
    struct reference_scans all = review_next(store, plan, key);
    json_t *items = json_array();
    for (const struct reference_scan *scan = all.scans; scan < all.scans + all.count; scan++)
        json_array_append_new(
            items, json_pack("{so so sb sb so so sb}", "part", value_id(scan->part), "serial",
                             value_text(scan->serial), "ended", scan->has_ended, "included",
                             !scan->reason, "reason", value_text(scan->reason), "detail",
                             value_text(scan->detail), "may_include",
                             !scan->blemish && !scan->flaw && !is(scan->reason, "duplicate") &&
                                 !is(scan->reason, "rescanned")));
    arena_free(&all.arena);
    return items;
}
