/* The changes that a line's charts have found, for as long as they last.
 *
 * Several charts see each part, so one worn cavity signals on its own chart, on those of the
 * stations and on the line's. Each signal is put down to the label that explains it best, and
 * raises an alarm only if no earlier one has told of it. */
#ifndef LIB_CHART_CHANGES_H
#define LIB_CHART_CHANGES_H

#include "lib/chart/blame.h"
#include "lib/chart/place_model.h"

enum { CHANGES_MOST = 512 };

enum change_kind { CHANGE_OF_DIMENSION, CHANGE_OF_PLACE, CHANGE_OF_VARIABLE };

enum change_standing {
    CHANGE_AWAITS_BLAME,
    CHANGE_IS_NEW, /* this part's alarm is for it */
    CHANGE_IS_KNOWN,
};

struct change {
    enum change_kind kind;
    enum change_standing standing;
    uint32_t subject; /* the dimension's key, the spot's number in its chart, or the variable's */
    uint8_t finder, label; /* of the chart that signalled, and the one to blame; or NO_LABEL */
    bool is_clear;         /* as in struct blame */
    uint8_t waited;        /* parts */
    int64_t first_part, signal_part;
    double score;         /* above 0 for a rise */
    double before, after; /* in the subject's unit; a place's `after` is its shift */
    struct place where;   /* of a place: its centre, and the spacing of its clearest window */
    uint32_t peak, centre;
};

struct changes {
    size_t count;
    struct change list[CHANGES_MOST];
};

/* With no room left it is dropped, since the line has had alarms enough. */
void changes_add(struct changes *changes, struct change change);
void changes_remove(struct changes *changes, const struct change *change);

/* Removes one that its chart has let go of. The chart of the label to blame has the last word, so
 * what other charts have found of that change goes too. */
void changes_end(struct changes *changes, struct change ended);

/* Whether two changes are of one dimension, one spot or one cause among the variables. */
bool changes_share_subject(const struct change *a, const struct change *b);

/* Whether the part lies within a change that has been blamed. */
static inline bool change_covers(const struct change *change, int64_t part,
                                 struct membership member)
{
    return change->standing != CHANGE_AWAITS_BLAME && part >= change->first_part &&
           member_has(member, change->label);
}

typedef void trail_source(const void *context, const struct change *change, struct trail *out);

/* Call it once for each part, after its signals. All changes that become new have one label. */
void changes_settle(struct changes *changes, trail_source *find_trail, const void *context);

/* Whether it has been blamed on the label or on the whole line. Every such change concerns the
 * line. */
bool change_concerns(const struct change *change, uint8_t label);
/* Whether the label's chart shows the change. Several charts may have found it, and it shows one.
 */
bool changes_show(const struct changes *changes, const struct change *change, uint8_t label);

void changes_code(struct codec *codec, struct changes *changes);

#endif
