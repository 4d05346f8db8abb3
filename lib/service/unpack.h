/* The archive of a part type on its way in. Its files are checked against its manifest, and wait
 * among the scratch files until a transaction names them. */
#ifndef LIB_SERVICE_UNPACK_H
#define LIB_SERVICE_UNPACK_H

#include "lib/service/manifest.h"
#include "lib/service/service.h"

struct unpacked;

/* It takes long, so call it on the bulk lane. Every stated size is checked before anything is
 * written. Fails with STATUS_INVALID for a file that is no sound export, STATUS_TOO_LARGE past a
 * limit, and STATUS_NO_SPACE at the disk's reserve. A failure leaves no file. */
MUST_CHECK enum status unpack_archive(const struct service *service, const char *path,
                                      struct unpacked **out, struct error *err);

const struct manifest *unpacked_manifest(const struct unpacked *unpacked);

/* Durably moves the files among the meshes, inside the writing transaction that names them. */
MUST_CHECK enum status unpacked_keep(struct unpacked *unpacked, struct error *err);

/* On the loop. Removes every file that no row names. Takes NULL too. */
void unpacked_close(struct unpacked *unpacked);

#endif
