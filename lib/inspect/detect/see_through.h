/* A gap in a scan may be glare. But where the scan shows the table in it, the part is not there. */
#ifndef LIB_INSPECT_DETECT_SEE_THROUGH_H
#define LIB_INSPECT_DETECT_SEE_THROUGH_H

#include "lib/inspect/detect/examine.h"
#include "lib/inspect/measure/table.h"

/* Objects if the table shows under a top of the nominal that the scan lacks. It only doubts, since
 * a scanner also looks under an overhang, and a mesher may close the table under the part. */
void examine_what_is_seen_through(struct examination *e, const struct table *table,
                                  struct statement *seen);

#endif
