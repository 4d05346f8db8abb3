/* Keeps the files of a data folder in step with the rows that name them.
 *
 * A file is durable before its row commits, so a crash can leave a file that no row names, and
 * never the reverse. All of these are for a writing transaction, where no other can interfere. */
#ifndef LIB_STORE_FILES_H
#define LIB_STORE_FILES_H

#include "lib/store/store.h"

/* As folder_keep_mesh, where a failure fails the transaction. */
void files_keep_mesh(struct store *store, const char *path, const char *sha256);

/* Removes the mesh unless a part or a revision needs it, and says whether it did. */
bool files_drop_mesh(struct store *store, const char *sha256);

/* The same, for a mesh whose transaction may have failed. A commit whose sync failed may still take
 * effect after a crash, so this and the sweep remove nothing until a later commit replaces it. */
void files_review_mesh(struct store *store, const char *sha256);

/* A walk through the folder that removes the meshes and vertex values that no row names. Start it
 * zeroed. */
struct sweep {
    int64_t directory; /* the next */
    size_t removed;
    bool finished;
};

/* Sweeps one directory. */
void files_sweep(struct store *store, struct sweep *sweep);

#endif
