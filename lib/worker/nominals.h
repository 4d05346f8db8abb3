/* The steps that make a nominal. */
#ifndef LIB_WORKER_NOMINALS_H
#define LIB_WORKER_NOMINALS_H

#include "lib/worker/work.h"

/* From a CAD file, or the scan of a golden part. */
MUST_CHECK enum status build_nominal(struct work *work, struct error *err);

/* From the scans of good parts. It also writes the file of the new revision. */
MUST_CHECK enum status fuse_nominal(struct work *work, struct error *err);

#endif
