#include "lib/chart/changes.h"

#include "lib/base/arith.h"

/* An alarm waits up to this many parts for a part of another stream or station, which shows who is
 * to blame. */
enum { PATIENCE = 4 };

void changes_add(struct changes *changes, struct change change)
{
    if (changes->count < CHANGES_MOST)
        changes->list[changes->count++] = change;
}

void changes_remove(struct changes *changes, const struct change *change)
{
    const size_t at = (size_t)(change - changes->list);
    memmove(&changes->list[at], change + 1, (--changes->count - at) * sizeof *change);
}

void changes_end(struct changes *changes, struct change ended)
{
    for (size_t i = changes->count; i-- > 0;) {
        const struct change *c = &changes->list[i];
        if (c->finder == ended.finder
                ? c->kind == ended.kind && c->subject == ended.subject
                : ended.finder == ended.label && c->label == ended.label &&
                      c->kind == CHANGE_OF_PLACE && changes_share_subject(c, &ended))
            changes_remove(changes, c);
    }
}

bool changes_share_subject(const struct change *a, const struct change *b)
{
    if (a->kind != b->kind)
        return false;
    if (a->kind == CHANGE_OF_PLACE)
        return a->score * b->score > 0 && places_overlap(&a->where, &b->where);
    /* Variables move together, and each chart may name another of them first. */
    return a->subject == b->subject ||
           (a->kind == CHANGE_OF_VARIABLE && a->first_part <= b->signal_part &&
            b->first_part <= a->signal_part);
}

/* Whether the signal may repeat the known change. A chart never signals twice for its own spot or
 * variable, so that takes another chart or a dimension. */
static bool precedes(const struct change *known, const struct change *signal)
{
    return known->standing != CHANGE_AWAITS_BLAME && changes_share_subject(known, signal) &&
           (known->finder != signal->finder || signal->kind == CHANGE_OF_DIMENSION);
}

/* Whether the change was put down to one stream while only that had run, and now has spread. */
static bool has_spread(const struct changes *changes, const struct change *signal,
                       const struct trail *trail)
{
    bool was_unclear = false;
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        if (precedes(c, signal) && c->label == NO_LABEL)
            return false;
        was_unclear |= precedes(c, signal) && !c->is_clear;
    }
    const struct blame blame = blame_find(trail, copysign(1, signal->score), NO_LABEL);
    return was_unclear && blame.is_shown && blame.label == NO_LABEL;
}

/* Clears the scores of the parts that known changes explain. Returns the widest such change that
 * the signal may only repeat, or NULL. A dimension's chart leaves out known changes by itself. */
static const struct change *discount_known(const struct changes *changes,
                                           const struct change *signal, struct trail *trail)
{
    const struct change *repeated = NULL;
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        for (struct trail_row *row = trail->rows;
             precedes(c, signal) && row < &trail->rows[trail->count]; row++) {
            if (!member_has(row->member, c->label))
                continue;
            row->score = NAN;
            if (member_has(row->member, signal->finder) &&
                (!repeated || c->label > repeated->label))
                repeated = c;
        }
    }
    return signal->kind == CHANGE_OF_DIMENSION ? NULL : repeated;
}

/* The variables of one signal share the fate of the strongest, which comes first. */
static void assign_blame(struct changes *changes, struct change *leader, struct blame blame,
                         enum change_standing standing)
{
    for (struct change *change = leader; change < &changes->list[changes->count]; change++) {
        if (change != leader &&
            !(change->kind == CHANGE_OF_VARIABLE && leader->kind == CHANGE_OF_VARIABLE &&
              change->finder == leader->finder && change->signal_part == leader->signal_part))
            continue;
        change->standing = standing;
        change->label = blame.label;
        change->is_clear = blame.is_clear;
    }
}

static bool follows_a_leader(const struct changes *changes, const struct change *change)
{
    return change > changes->list && change->kind == CHANGE_OF_VARIABLE &&
           change[-1].kind == CHANGE_OF_VARIABLE && change[-1].finder == change->finder &&
           change[-1].signal_part == change->signal_part;
}

void changes_settle(struct changes *changes, trail_source *find_trail, const void *context)
{
    const struct change *alarm = NULL;
    for (struct change *c = changes->list; c < &changes->list[changes->count]; c++)
        c->standing = c->standing == CHANGE_IS_NEW ? CHANGE_IS_KNOWN : c->standing;
    for (struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        if (c->standing != CHANGE_AWAITS_BLAME || follows_a_leader(changes, c))
            continue;
        struct trail trail;
        find_trail(context, c, &trail);
        const bool spread = has_spread(changes, c, &trail);
        const struct change *repeated = spread ? NULL : discount_known(changes, c, &trail);
        const struct blame blame = spread ? (struct blame){NO_LABEL, false, true}
                                          : blame_find(&trail, copysign(1, c->score), c->finder);
        if (repeated && (!blame.is_shown || repeated->label == c->finder)) {
            assign_blame(changes, c, (struct blame){repeated->label, repeated->is_clear, false},
                         CHANGE_IS_KNOWN);
        } else if ((spread || blame.is_clear || c->waited >= PATIENCE) &&
                   (!alarm || alarm->label == blame.label)) {
            assign_blame(changes, c, blame, CHANGE_IS_NEW);
            alarm = c;
        } else {
            c->waited++;
        }
    }
}

bool change_concerns(const struct change *change, uint8_t label)
{
    return change->standing != CHANGE_AWAITS_BLAME &&
           (label == NO_LABEL || change->label == NO_LABEL || change->label == label);
}

/* Which of two records of one change is shown: a new one, else that of the blamed label's own
 * chart, else the earlier in the list. */
static bool outranks(const struct change *a, const struct change *b)
{
    const int rank_a = 2 * (a->standing == CHANGE_IS_NEW) + (a->finder == a->label);
    const int rank_b = 2 * (b->standing == CHANGE_IS_NEW) + (b->finder == b->label);
    return rank_a > rank_b || (rank_a == rank_b && a < b);
}

bool changes_show(const struct changes *changes, const struct change *change, uint8_t label)
{
    for (const struct change *other = changes->list; other < &changes->list[changes->count];
         other++)
        if (other->finder != change->finder && other->label == change->label &&
            change_concerns(other, label) && changes_share_subject(other, change) &&
            outranks(other, change))
            return false;
    return change_concerns(change, label);
}

void changes_code(struct codec *codec, struct changes *changes)
{
    codec_value(codec, changes->count);
    changes->count = fewer(changes->count, CHANGES_MOST);
    for (struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        codec_value(codec, c->kind);
        codec_value(codec, c->standing);
        codec_value(codec, c->subject);
        codec_value(codec, c->finder);
        codec_value(codec, c->label);
        codec_value(codec, c->is_clear);
        codec_value(codec, c->waited);
        codec_value(codec, c->first_part);
        codec_value(codec, c->signal_part);
        codec_value(codec, c->score);
        codec_value(codec, c->before);
        codec_value(codec, c->after);
        codec_vec3(codec, &c->where.position);
        codec_value(codec, c->where.spacing);
        codec_value(codec, c->peak);
        codec_value(codec, c->centre);
    }
}
