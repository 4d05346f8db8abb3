/* The zones of a symmetric part.
 *
 * Where several turns fit a scan alike, a zone may lie on any of the equal places. So a part fails
 * only if it breaks the tolerance in every turn, and passes only if it does so in none. */
#ifndef LIB_INSPECT_PLACE_TURNS_H
#define LIB_INSPECT_PLACE_TURNS_H

#include "lib/inspect/measure/measure.h"

/* Whether the scan shows (next to) none of the places that the turn takes off the surface. */
bool turn_is_unseen(const struct symmetry *symmetry, struct samples cad,
                    const struct site_values *values);

/* Those turns, if there are zones for them to move. Check the arena before use, here and below. */
struct turns turns_tied(struct arena *arena, const struct measurement *m,
                        const struct site_values *values, const struct settings *settings);

/* If the part surely breaks the tolerance as it lies, a turn in which it does not; else NULL. */
const struct pose *turns_explaining(struct arena *arena, const struct measurement *m,
                                    const struct settings *settings, struct turns turns);

/* Drops the turns in which good parts would fail too, by a mark that this one shares with them.
 * `usual` is their height at each site, and `limit_mm` holds beside the tolerance. */
struct turns turns_left_open(struct arena *arena, const struct measurement *m,
                             const struct settings *settings, struct turns turns,
                             const float *usual, double limit_mm);

/* The zone that a turn takes a place into or out of, and so changes what is allowed there. It is
 * numbered from 1, and is 0 if there is none. */
uint8_t turns_zone_at_stake(const struct settings *settings, struct turns turns, struct vec3 place,
                            double deviation_mm);

#endif
