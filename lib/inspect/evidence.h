/* What a method found out about one scan. The methods only testify: verdict.c judges. */
#ifndef LIB_INSPECT_EVIDENCE_H
#define LIB_INSPECT_EVIDENCE_H

#include "lib/inspect/findings.h"

/* Why a check cannot pass. Where several hold, the first in this list is the part's reason. */
enum cause {
    /* The scan was not measured. */
    CAUSE_NO_NOMINAL,
    CAUSE_OTHER_PART,
    CAUSE_UNITS,
    CAUSE_MIRRORED,
    CAUSE_NOISY,
    CAUSE_BROKEN,
    CAUSE_SCRAP,
    CAUSE_SEVERAL,
    CAUSE_NO_ZONE,
    /* It was measured, but showing more of the part would not help. */
    CAUSE_SCATTERED,
    CAUSE_SEEN_THROUGH,
    /* It shows less than a pass needs. */
    CAUSE_ADRIFT,
    CAUSE_ZONE,
    CAUSE_PARTIAL,
    CAUSE_EQUAL_PLACE,
    CAUSE_GAP,
    /* It leaves a measurement open. */
    CAUSE_DRAWING,
    CAUSE_ANNOTATION,
    CAUSE_FEATURE,
    CAUSE_GUARD_BAND,
    CAUSE_FACETS,
    CAUSE_BLURRED,
    CAUSE_UNKNOWN_SURFACE,
    CAUSE_SYMMETRIC,
    CAUSE_NO_BASELINE,
    CAUSE_LAPSE,
    CAUSE_NEW_STREAM,
    CAUSE_UNEXAMINED,
    CAUSE_NONE,
};

/* By custom a gauge's own scatter may take 30% of a tolerance. Facets that take about all the rest
 * can make a perfect part fail. */
#define FACETS_SHARE_NOTED (2.0 / 3)

enum bias_kind { BIAS_NONE, BIAS_OFFSET, BIAS_SCALE };

/* The answer to one question. */
struct statement {
    enum cause cause;
    char detail[ERROR_MESSAGE_SIZE];
};

struct evidence {
    struct statement placed;    /* whether the scan is the part, and where it lies */
    struct statement accounted; /* whether all that it shows is the part or its surroundings */
    struct statement seen;      /* whether it shows enough */
    bool measured;              /* every detector has run, so `findings` are complete */
    bool tolerance_everywhere;  /* one holds wherever the part is inspected */
    double trim_slack_mm;       /* how far off the edge of a good sheet may seem */
    double chord_error_mm;      /* how far the CAD model's facets lie from its curves */
    double size_error;          /* the share of the scan's own size that is too much */
    enum bias_kind bias;        /* that explains a fault of form against Phase I */
    bool stream_is_new;         /* the baseline knows other streams, and not the part's own */
    struct shortfall datums;
    struct findings findings;
};

/* With no question answered. Free its findings afterwards. */
struct evidence evidence_start(const struct surface *scan);

/* Keeps the gravest of the causes that it is given, so no later step can undo an objection. */
__attribute__((format(printf, 3, 4))) void testify(struct statement *statement, enum cause cause,
                                                   const char *format, ...);

/* Whether something makes it pointless to measure the scan. */
static inline bool evidence_halts(const struct evidence *e)
{
    return e->placed.cause <= CAUSE_NO_ZONE || e->accounted.cause <= CAUSE_NO_ZONE ||
           e->seen.cause <= CAUSE_NO_ZONE;
}

#endif
