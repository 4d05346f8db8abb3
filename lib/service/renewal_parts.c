#include "lib/service/renewal_parts.h"

#include "lib/inspect/baseline.h"
#include "lib/inspect/origin.h"

#include <stdlib.h>
#include <string.h>

enum offer_state { OFFER_OPEN, OFFER_TAKEN, OFFER_EXCLUDED, OFFER_LONE };

struct offer {
    json_t *id;
    const char *labels[LABEL_KINDS]; /* NULL where it needs no others beside it */
    int64_t calibration;
    bool is_recent; /* or else only the baseline in force has it */
    enum offer_state state;
};

struct offers {
    size_t count, taken;
    struct offer *list;
};

static bool lists(const json_t *ids, const json_t *id)
{
    for (size_t i = 0; i < json_array_size(ids); i++)
        if (json_equal(json_array_get(ids, i), id))
            return true;
    return false;
}

static struct offer read_offer(const json_t *part, bool has_means, const json_t *exclude)
{
    struct offer offer = {.id = json_object_get(part, "id"),
                          .calibration = value_get_integer(part, "calibration"),
                          .is_recent = value_get_flag(part, "recent")};
    offer.state = lists(exclude, offer.id) ? OFFER_EXCLUDED : OFFER_OPEN;
    offer.labels[LABEL_STREAM] = has_means ? value_get_text(part, "stream") : NULL;
    offer.labels[LABEL_STATION] = has_means ? value_get_text(part, "station") : NULL;
    return offer;
}

static bool share_label(const struct offer *a, const struct offer *b, enum label_kind kind)
{
    return a->labels[kind] && b->labels[kind] && strcmp(a->labels[kind], b->labels[kind]) == 0;
}

/* Counts the offers in `state` that would share a mean with this one, up to LABEL_PARTS_LEAST. */
static size_t count_alike(const struct offers *all, const struct offer *offer, enum label_kind kind,
                          enum offer_state state)
{
    size_t count = 0;
    for (size_t i = 0; i < all->count && count < LABEL_PARTS_LEAST; i++) {
        const struct offer *other = &all->list[i];
        count += other->state == state && share_label(other, offer, kind) &&
                 (kind == LABEL_STREAM || other->calibration == offer->calibration);
    }
    return count;
}

/* A stream with too few parts would fail the whole baseline. Gives how many recent parts go. */
static size_t pass_over_lone_parts(struct offers *all)
{
    size_t count = 0;
    for (struct offer *o = all->list; o < all->list + all->count; o++)
        if (o->state == OFFER_OPEN && o->labels[LABEL_STREAM] &&
            count_alike(all, o, LABEL_STREAM, OFFER_OPEN) < LABEL_PARTS_LEAST) {
            o->state = OFFER_LONE;
            count += o->is_recent;
        }
    return count;
}

static size_t count_recent(const struct offers *all)
{
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++)
        count += all->list[i].state == OFFER_OPEN && all->list[i].is_recent;
    return count;
}

static void take(struct offers *all, struct offer *offer)
{
    offer->state = OFFER_TAKEN;
    all->taken++;
}

/* An idle station may drop out, since scans from a station that the baseline lacks are still
 * judged. One that stays needs its later calibrations too, or new scans would be compared with an
 * old one. */
static bool is_station_kept(const struct offers *all, const struct offer *offer)
{
    for (const struct offer *o = all->list; o < all->list + all->count; o++)
        if (o->state == OFFER_TAKEN && share_label(o, offer, LABEL_STATION) &&
            o->calibration <= offer->calibration)
            return true;
    return false;
}

static void complete_labels(struct offers *all, enum label_kind kind)
{
    for (struct offer *o = all->list; o < all->list + all->count; o++)
        if (o->state == OFFER_OPEN && o->labels[kind] &&
            count_alike(all, o, kind, OFFER_TAKEN) < LABEL_PARTS_LEAST &&
            (kind == LABEL_STREAM || is_station_kept(all, o)))
            take(all, o);
}

static json_t *choose(struct offers *all, size_t count)
{
    complete_labels(all, LABEL_STREAM);
    for (struct offer *o = all->list; o < all->list + all->count && all->taken < count; o++)
        if (o->state == OFFER_OPEN && o->is_recent)
            take(all, o);
    complete_labels(all, LABEL_STATION);
    json_t *ids = json_array();
    for (size_t i = 0; i < all->count; i++)
        if (all->list[i].state == OFFER_TAKEN)
            json_array_append(ids, all->list[i].id);
    return ids;
}

enum status renewal_choose_parts(const json_t *pool, const struct settings *settings, size_t count,
                                 const json_t *exclude, json_t **out, struct error *err)
{
    struct offers all = {.count = json_array_size(pool)};
    if (!(all.list = calloc(all.count + 1, sizeof *all.list)))
        return error_no_memory(err, "the parts of a renewal");
    for (size_t i = 0; i < all.count; i++)
        all.list[i] =
            read_offer(json_array_get(pool, i), settings->method == METHOD_COMBINED, exclude);
    const size_t lone = pass_over_lone_parts(&all);
    const size_t recent = count_recent(&all), needed = baseline_least_parts(settings);
    enum status status = STATUS_OK;
    if (recent < needed)
        status = error_set(err, STATUS_TOO_FEW,
                           "a baseline at alpha %g needs %zu parts, and production has given %zu "
                           "that were ok or marked false_alarm, and still have their scans%s",
                           settings->alpha, needed, recent,
                           lone ? "; the others are of streams with too few such parts" : "");
    else
        *out = choose(&all, count);
    free(all.list);
    return status;
}
