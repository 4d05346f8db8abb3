/* The means of the streams that make parts, and of the stations that scan them. */
#ifndef LIB_STATS_LABEL_MEANS_H
#define LIB_STATS_LABEL_MEANS_H

#include "lib/base/arena.h"

#include <stdint.h>

enum label_kind { LABEL_STREAM, LABEL_STATION, LABEL_KINDS };

enum { STREAMS_MOST = 32, STATIONS_MOST = 32, LABELS_MOST = STREAMS_MOST + STATIONS_MOST };
enum { NO_LABEL = UINT8_MAX };

/* Numbers in a baseline's list of labels, or NO_LABEL. */
struct membership {
    uint8_t of[LABEL_KINDS];
};

/* NO_LABEL stands for the whole line, which has every part. */
static inline bool member_has(struct membership member, size_t label)
{
    return label == NO_LABEL || member.of[LABEL_STREAM] == label ||
           member.of[LABEL_STATION] == label;
}

/* A row of `width` values for each part, with NAN where it has none. */
struct labelled_rows {
    size_t parts, width;
    const struct membership *members;
    float *values;
};

/* Fits the values by a common mean plus one for each of the part's labels, and leaves what remains
 * in their place. Returns a row of means for each label, and then the common ones. Check the arena
 * before use. */
float *labels_take_out(struct arena *arena, size_t label_count, const struct labelled_rows *rows);

#endif
