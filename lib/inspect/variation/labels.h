/* The streams and stations that have means of their own, and which of them a part belongs to. */
#ifndef LIB_INSPECT_VARIATION_LABELS_H
#define LIB_INSPECT_VARIATION_LABELS_H

#include "lib/base/codec.h"
#include "lib/inspect/origin.h"

struct labels {
    size_t count;
    struct label *list; /* streams first */
};

/* `origins` may be NULL. A station with fewer than `least` parts, or beyond the most, gets no
 * label. Such a stream is refused, since its parts would pass for defects of the others. */
MUST_CHECK enum status labels_gather(struct arena *arena, const struct origin *origins,
                                     size_t parts, size_t least, struct labels *out,
                                     struct error *err);

/* Warns of a station that got no label, and of streams and stations that cannot be told apart. */
void labels_remark(const struct labels *labels, const struct origin *origins, size_t parts,
                   struct warnings *warnings);

void labels_code(struct codec *codec, struct labels *labels);

/* Of a Phase I part, and of a new one, which has its station's latest calibration. */
struct membership labels_of_learned(const struct labels *labels, const struct origin *origin);
struct membership labels_of_new(const struct labels *labels, const struct origin *origin);

/* Whether a new part can have this label: no later calibration has replaced it. */
bool labels_is_current(const struct labels *labels, size_t number);

/* Whether the origin has a label of this kind that is none of those learned, though some were. */
bool labels_is_new(const struct labels *labels, const struct origin *origin, enum label_kind kind);

size_t labels_count(const struct labels *labels, enum label_kind kind);

/* Whether the labels tell any parts apart. */
bool labels_divide(const struct labels *labels);

#endif
