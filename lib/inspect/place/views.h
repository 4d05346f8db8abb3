/* The ways in which a scan might show the part. A view is a segment of the scan in some guise: as
 * it is, resized, mirrored or inside out. */
#ifndef LIB_INSPECT_PLACE_VIEWS_H
#define LIB_INSPECT_PLACE_VIEWS_H

#include "lib/bend/search.h"
#include "lib/fit/propose.h"
#include "lib/inspect/combined/model.h"
#include "lib/inspect/place/segments.h"

enum { VIEWS_MOST = 128 };

/* What is known of a scan before it is placed. */
struct sketch {
    const struct scan *scan;
    struct draw whole;   /* evenly from all of it */
    struct draw pinning; /* from those, by their leverage on the pose; may be empty */
    double noise;
    /* Without these two, `whole` and its bodies are tried only as they are, and with no map. */
    const struct surface *surface;
    const struct analysis *analysis;
    double unit_mm; /* of the file */
};

/* Fills in the first four members. The draws lie in the scan's arena; check that before use. */
struct sketch sketch_of(struct scan *scan);

/* A segment, with what all its views share. */
struct subject {
    struct scan_segment segment;
    struct samples pinning; /* drawn when they are first needed */
    struct axes axes;
    struct analysis analysis; /* likewise */
    bool is_analysed;
};

struct view {
    struct subject *subject;
    struct guise guise;
    double assumed;  /* how many faults of the scan or the part it takes for granted */
    double unlikely; /* how many steps it is from the plainest view */
    bool rivals;     /* it may be right however well a plainer view fits */
    double setback;  /* the search's count of its poor fits */
    bool is_spent;   /* the search has bent the part onto it */
    struct proposer proposer;
};

/* Start with the first five members set. A failure sticks in the arena. */
struct view_list {
    const struct nominal *nominal;
    const struct fit_target *target;
    const struct bend_target *bent; /* NULL for a rigid part */
    const struct sketch *sketch;
    struct arena *arena;
    size_t subject_count, count;
    struct subject subjects[1 + SEGMENTS_MOST]; /* the whole scan first */
    struct view list[VIEWS_MOST];
};

void views_add_whole(struct view_list *views);
void views_add_segments(struct view_list *views);

/* Gives a view's proposer its samples, and a spectrum if it has enough of the part for one. */
MUST_CHECK enum status view_open(struct view_list *views, struct view *view, struct error *err);

#endif
