/* Where things lie in a data folder:
 *
 *   meshwatch.db   the database
 *   meshes/        uploaded files, named by their SHA-256
 *   vertices/      each part's values at its vertices
 *   tokens         the hashes of the access tokens
 *   scratch/       work in progress, emptied at each start
 *   ballast        room that is given up at each start, so that the database opens on a full disk
 *   lock           held by the daemon that serves the folder */
#ifndef LIB_STORE_FOLDER_H
#define LIB_STORE_FOLDER_H

#include "lib/base/disk.h"

enum { SHA256_TEXT_SIZE = 65, PARTS_TO_A_DIRECTORY = 1000 };

/* An uploaded file. */
struct mesh_name {
    char sha256[SHA256_TEXT_SIZE];
    size_t bytes;
};

struct path folder_database(const char *folder);
struct path folder_tokens(const char *folder);
struct path folder_mesh(const char *folder, const char *sha256);
struct path folder_vertices(const char *folder, int64_t part);
struct path folder_scratch(const char *folder, const char *name);
struct path folder_upload(const char *folder, int64_t number); /* among the scratch files */

/* Creates the folder if needed, locks it, and removes its scratch files and its ballast. The lock
 * lasts until *lock is closed or the process ends. Fails with STATUS_CONFLICT if another daemon has
 * it, or if it has lost its database. */
MUST_CHECK enum status folder_claim(const char *folder, int *lock, struct error *err);

/* Asks retention to wait, until *hold is closed or the process ends. */
MUST_CHECK enum status folder_hold(const char *folder, int *hold, struct error *err);
bool folder_is_held(const char *folder);

/* Opens a scratch file that vanishes when it is closed. */
MUST_CHECK enum status folder_temporary_file(const char *folder, int *file, struct error *err);

/* Durably moves a synced file to its place among the meshes. It replaces an earlier copy, so that a
 * worker which has read it ahead finds the same file there. Call it inside the writing transaction
 * that names the mesh, where retention cannot interfere. */
MUST_CHECK enum status folder_keep_mesh(const char *folder, const char *path, const char *sha256,
                                        struct error *err);

/* Sets the ballast aside again, if it is missing and there is room. */
void folder_restore_ballast(const char *folder);

#endif
