/* Writes the archive of a part type. It takes long, so call it on the bulk lane. */
#ifndef LIB_SERVICE_PACK_H
#define LIB_SERVICE_PACK_H

#include "lib/service/service.h"

struct packed;

/* Adds the names of the files to the manifest, and gives an open zip file, which the caller closes.
 * Fails with STATUS_NO_SPACE at the disk's reserve, and STATUS_UNAVAILABLE at a shutdown. */
MUST_CHECK enum status pack_archive(const struct service *service, json_t *manifest, int *file,
                                    struct packed **out, struct error *err);

/* On the loop. Removes the archive on the disk lane, since freeing gigabytes takes seconds. Takes
 * NULL too. */
void packed_close(struct packed *packed);

#endif
