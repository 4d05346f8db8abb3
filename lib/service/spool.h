/* A mesh on its way in. While bytes arrive on the loop, the disk lane follows behind, hashing them
 * and starting their write-back, so that little is left to do after the last one. */
#ifndef LIB_SERVICE_SPOOL_H
#define LIB_SERVICE_SPOOL_H

#include "lib/service/service.h"
#include "lib/store/folder.h"

struct spool;

/* All but spool_path, spool_mesh and spool_keep are for the loop's thread.
 *
 * Claims room for `expected` bytes, which may be too few, or fails with STATUS_NO_SPACE. */
MUST_CHECK enum status spool_open(struct service *service, size_t expected, struct spool **out,
                                  struct error *err);

/* The same for an archive of meshes, whose size only the disk limits. */
MUST_CHECK enum status spool_open_archive(struct service *service, size_t expected,
                                          struct spool **out, struct error *err);

/* Fails with STATUS_TOO_LARGE past the service's limit, and with STATUS_NO_SPACE at the disk's
 * reserve. */
MUST_CHECK enum status spool_append(struct spool *spool, struct bytes piece, struct error *err);

/* Of the content so far; not for a spool that is being sealed. */
size_t spool_size(const struct spool *spool);

/* Says that the content is a whole scan, which an idle worker may begin to read. Append nothing
 * afterwards. */
MUST_CHECK enum status spool_announce_scan(struct spool *spool, struct error *err);

/* `failure` is NULL once the content is hashed and durable. */
typedef void spool_sealed(void *context, const struct error *failure);

/* Ends the content. */
void spool_seal(struct spool *spool, spool_sealed *sealed, void *context);

/* These need a sealed spool. spool_keep is as folder_keep_mesh. */
const char *spool_path(const struct spool *spool);
const struct mesh_name *spool_mesh(const struct spool *spool);
MUST_CHECK enum status spool_keep(const struct spool *spool, struct error *err);

/* Removes the file unless it was kept by a transaction that committed. Takes NULL, but not a spool
 * that is being sealed. */
void spool_close(struct spool *spool);

/* Fails with STATUS_TOO_LARGE if the service takes no file of that size. */
MUST_CHECK enum status spool_check_size(const struct service *service, size_t bytes,
                                        struct error *err);

#endif
