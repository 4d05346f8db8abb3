/* Makes a part type from a manifest. One transaction queues its CAD file, its scans and its
 * baseline, in that order, and parts that are sent meanwhile wait behind them. The plan asks for
 * the baseline from the start, so the type lapses if that cannot be built. */
#ifndef LIB_SERVICE_TYPE_IMPORT_H
#define LIB_SERVICE_TYPE_IMPORT_H

#include "lib/service/manifest.h"

/* The caller keeps the files. `token` is the sender's, or NULL. Fails as setup_create_type does,
 * and with STATUS_TOO_FEW if the baseline has too few scans. */
MUST_CHECK enum status type_import(struct store *store, struct author author, const char *token,
                                   const char *name, const struct manifest *manifest,
                                   struct error *err);

#endif
