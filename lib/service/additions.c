#include "lib/service/additions.h"

#include "lib/inspect/origin.h"
#include "lib/service/phase_one.h"
#include "lib/store/additions.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum status addition_find_source(struct store *store, const struct part_type *type,
                                 struct stored_baseline *out, struct error *err)
{
    if (type->awaited_change || baselines_rebuilding(store, &type->plan))
        return error_set(err, STATUS_CONFLICT,
                         "a CAD file or a baseline is still being prepared; wait for it, and then "
                         "add the parts");
    if (!baselines_of_plan(store, &type->plan, out))
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" has no baseline in force to add to; make one from Phase I parts",
                         type->name);
    return STATUS_OK;
}

static bool share_station(const struct reference_scan *a, const struct reference_scan *b)
{
    return strcmp(a->station ? a->station : "", b->station ? b->station : "") == 0;
}

/* A calibration holds from its first part on, so no part of an older one may come after that. */
static enum status check_order(const struct reference_scans *all,
                               const struct reference_scan *added, struct error *err)
{
    for (const struct reference_scan *s = added + 1; s < all->scans + all->count; s++)
        if (!s->reason && !s->is_added && share_station(s, added))
            return error_set(err, STATUS_INVALID,
                             "part %" PRId64 " came before part %" PRId64
                             ", which the baseline has from the same station; add only parts that "
                             "were scanned after the recalibration",
                             added->part, s->part);
    return STATUS_OK;
}

static enum status check_added(const struct reference_scans *all, bool is_recalibrated,
                               struct error *err)
{
    for (const struct reference_scan *s = all->scans; s < all->scans + all->count; s++) {
        if (s->is_added && s->reason)
            return error_set(err, STATUS_INVALID, "part %" PRId64 " cannot be added (%s): %s",
                             s->part, s->reason, s->detail ? s->detail : "no cause was given");
        if (s->is_added && is_recalibrated && check_order(all, s, err))
            return err->status;
    }
    return STATUS_OK;
}

enum status addition_give_parts(struct store *store, const struct stored_baseline *baseline,
                                const struct stored_baseline *source, const json_t *ids,
                                bool is_recalibrated, struct error *err)
{
    additions_inherit(store, baseline->id, source->id);
    for (size_t i = 0; i < json_array_size(ids); i++) {
        const int64_t part = json_integer_value(json_array_get(ids, i));
        if (!additions_add(store, baseline->id, part))
            return error_set(err, STATUS_INVALID,
                             "part %" PRId64 " is in baseline %" PRId64
                             " already, or is also to be excluded",
                             part, source->number);
    }
    additions_note_origins(store, baseline->id);
    if (is_recalibrated)
        additions_start_calibrations(store, baseline);
    struct reference_scans all = phase_one_review(store, baseline, (struct profile_key){0});
    const enum status status = check_added(&all, is_recalibrated, err);
    arena_free(&all.arena);
    return status;
}

/* Counts the usable scans with this one's station and calibration. SIZE_MAX if a usable scan of
 * that station has a later calibration. */
static size_t count_latest(const struct reference_scans *all, const struct reference_scan *scan)
{
    size_t count = 0;
    for (const struct reference_scan *s = all->scans; s < all->scans + all->count; s++) {
        if (s->reason || !share_station(s, scan))
            continue;
        if (s->calibration > scan->calibration)
            return SIZE_MAX;
        count += s->calibration == scan->calibration;
    }
    return count;
}

enum status addition_check_calibrations(const struct reference_scans *all, struct error *err)
{
    for (const struct reference_scan *s = all->scans; s < all->scans + all->count; s++) {
        /* An added scan is checked even if it is unusable, or its new calibration would be dropped
         * without a word. */
        if (!s->calibration || (s->reason && !s->is_added))
            continue;
        const size_t count = count_latest(all, s);
        if (count >= LABEL_PARTS_LEAST)
            continue;
        char station[LABEL_NAME_SIZE] = "the unnamed station";
        if (s->station)
            snprintf(station, sizeof station, "station \"%.100s\"", s->station);
        return error_set(err, STATUS_TOO_FEW,
                         "%s needs %d usable parts from after its recalibration, and has %zu; "
                         "scan more good parts there",
                         station, LABEL_PARTS_LEAST, count);
    }
    return STATUS_OK;
}
