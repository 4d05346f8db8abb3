/* A sheet whose surface slides along itself, as a piece of a tube or a flat blank does, is held
 * only by its trim line. The fit leaves such a scan wherever its search ended. */
#ifndef LIB_INSPECT_PLACE_SEATING_H
#define LIB_INSPECT_PLACE_SEATING_H

#include "lib/inspect/combined/model.h"
#include "lib/sample/scan.h"

/* Slides the scan until its rim best lies on the trim line, both in the rigid pose and with the
 * form taken out. The rim of a scanned nominal serves as one. Does nothing if there is none, or the
 * surface holds the pose. */
void seating_settle(const struct nominal *nominal, const struct scan *scan, double near_distance,
                    struct placement *placement);

/* The same for a turn of the nominal itself. Parts that are turned by it then stay seated. */
void seating_settle_turn(const struct nominal *nominal, struct pose *turn);

#endif
