/* The pattern of the factor L of K - shift M, which is the same for every shift. */
#ifndef LIB_SPECTRAL_SUPERNODES_H
#define LIB_SPECTRAL_SUPERNODES_H

#include "lib/spectral/fem.h"

enum { BRANCHES_MOST = 64 };

/* A supernode is a run of columns of L that have the same rows. Its entries are a dense panel,
 * stored by columns. Rows and columns are numbered in the order of elimination. */
struct supernode {
    int first, width; /* its columns */
    int height;
    const int *rows;  /* rising; the first `width` are its own columns */
    const int *slots; /* where a forward substitution adds to each row: see struct branch */
    size_t offset;    /* of its panel among the factor's entries */
    bool in_branch;
};

/* A subtree of the elimination tree. Branches can be substituted side by side: what one adds to the
 * rows above its root goes to slots of its own, which follow the last row. */
struct branch {
    size_t begin, end; /* its supernodes; the last is its root */
    size_t first_slot; /* for the root's rows below its own columns */
};

struct supernodes {
    size_t count, entry_count;
    size_t height_most, width_most;
    struct supernode *items;
    size_t branch_count, slot_count; /* the slots include the rows */
    struct branch branches[BRANCHES_MOST];
    int *node_of, *column_of; /* the order of elimination, and its inverse */
    int *owner;               /* each column's supernode */
};

/* Orders the nodes by approximate minimum degree, with CHOLMOD. The arrays live in the arena. */
MUST_CHECK enum status supernodes_find(const struct fem *fem, struct arena *arena,
                                       struct supernodes *out, struct error *err);

#endif
