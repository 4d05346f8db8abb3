/* The only file that speaks to CHOLMOD. */
#include "lib/spectral/supernodes.h"

#include <cholmod.h>

/* No branch has more than this share of the entries, so that the threads get even work. */
enum { BRANCHES_LEAST = 4 };

static cholmod_factor *analyse(const struct fem *fem, cholmod_common *common)
{
    cholmod_sparse pattern = {.nrow = fem->node_count,
                              .ncol = fem->node_count,
                              .nzmax = (size_t)fem->row_start[fem->node_count],
                              .p = fem->row_start,
                              .i = fem->columns,
                              .stype = 1,
                              .itype = CHOLMOD_INT,
                              .xtype = CHOLMOD_PATTERN,
                              .dtype = CHOLMOD_DOUBLE,
                              .sorted = true,
                              .packed = true};
    common->print = 0;
    common->supernodal = CHOLMOD_SUPERNODAL;
    /* Padding with zeros would widen the panels, but the solves read every entry many times. */
    for (size_t i = 0; i < COUNT_OF(common->nrelax); i++) {
        common->nrelax[i] = 0;
        common->zrelax[i] = 0;
    }
    /* METIS is neither repeatable nor safe in threads. */
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_AMD;
    return cholmod_analyze(&pattern, common);
}

static struct supernodes describe(const cholmod_factor *l, struct arena *arena)
{
    const int *firsts = l->super, *row_starts = l->pi, *offsets = l->px;
    const int *rows = arena_copy(arena, (const int *)l->s, l->ssize);
    struct supernodes all = {.count = l->nsuper,
                             .slot_count = l->n,
                             .entry_count = l->xsize,
                             .items = arena_array(arena, l->nsuper, struct supernode),
                             .node_of = arena_copy(arena, (const int *)l->Perm, l->n),
                             .column_of = arena_array(arena, l->n, int),
                             .owner = arena_array(arena, l->n, int)};
    for (size_t s = 0; s < all.count && !arena->failed; s++) {
        const struct supernode item = {.first = firsts[s],
                                       .width = firsts[s + 1] - firsts[s],
                                       .height = row_starts[s + 1] - row_starts[s],
                                       .rows = &rows[row_starts[s]],
                                       .slots = &rows[row_starts[s]],
                                       .offset = (size_t)offsets[s]};
        all.items[s] = item;
        if ((size_t)item.height > all.height_most)
            all.height_most = (size_t)item.height;
        if ((size_t)item.width > all.width_most)
            all.width_most = (size_t)item.width;
        for (int column = item.first; column < item.first + item.width; column++) {
            all.column_of[all.node_of[column]] = column;
            all.owner[column] = (int)s;
        }
    }
    return all;
}

/* The rows of a branch's supernode that lie above its root are all among the root's rows. */
static const int *slots_of(const struct supernode *s, const struct supernode *root,
                           size_t first_slot, struct arena *arena)
{
    const int above = root->first + root->width;
    if (s->rows[s->height - 1] < above)
        return s->rows;
    int *slots = arena_array(arena, (size_t)s->height, int);
    for (int i = 0, k = 0; slots && i < s->height; i++) {
        while (root->rows[root->width + k] < s->rows[i])
            k++;
        slots[i] = s->rows[i] < above ? s->rows[i] : (int)first_slot + k;
    }
    return slots;
}

static void add_branch(struct supernodes *all, size_t begin, size_t end, struct arena *arena)
{
    const struct supernode *root = &all->items[end - 1];
    for (struct supernode *s = &all->items[begin]; s <= root; s++) {
        s->slots = slots_of(s, root, all->slot_count, arena);
        s->in_branch = true;
    }
    all->branches[all->branch_count++] = (struct branch){begin, end, all->slot_count};
    all->slot_count += (size_t)(root->height - root->width);
}

/* The supernodes are in postorder, so a subtree is a run of them that ends at its root. Going down
 * from the top, each subtree of a suitable size becomes a branch. */
static void find_branches(struct supernodes *all, struct arena *arena)
{
    size_t *sizes = arena_array(arena, all->count, size_t); /* of the subtrees, less their roots */
    for (size_t at = 0; sizes && at < all->count; at++) {
        const struct supernode *s = &all->items[at];
        if (s->height > s->width)
            sizes[all->owner[s->rows[s->width]]] += sizes[at] + 1;
    }
    for (size_t end = all->count; sizes && end > 0; end--) {
        const struct supernode *root = &all->items[end - 1];
        const size_t begin = end - 1 - sizes[end - 1];
        const size_t entries =
            root->offset + (size_t)root->width * (size_t)root->height - all->items[begin].offset;
        if (root->in_branch || root->height == root->width ||
            entries > all->entry_count / BRANCHES_LEAST ||
            entries <= all->entry_count / BRANCHES_MOST)
            continue;
        add_branch(all, begin, end, arena);
    }
}

enum status supernodes_find(const struct fem *fem, struct arena *arena, struct supernodes *out,
                            struct error *err)
{
    cholmod_common common;
    cholmod_start(&common);
    cholmod_factor *l = analyse(fem, &common);
    struct supernodes all = l ? describe(l, arena) : (struct supernodes){0};
    if (l && !arena->failed)
        find_branches(&all, arena);
    const bool failed = !l || arena->failed;
    cholmod_free_factor(&l, &common);
    cholmod_finish(&common);
    if (failed)
        return error_no_memory(err, "ordering the sparse matrix");
    *out = all;
    return STATUS_OK;
}
