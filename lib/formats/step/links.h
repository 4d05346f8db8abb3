/* How the annotations of a STEP file reach the model's faces. AP242 links them through instances
 * that point at both ends, so those are indexed first. Private to lib/formats/step. */
#ifndef LIB_FORMATS_STEP_LINKS_H
#define LIB_FORMATS_STEP_LINKS_H

#include "lib/formats/step/annotation.h"
#include "lib/formats/step/part21.h"

enum link_kind {
    LINK_ITEM,           /* from a shape aspect to geometry */
    LINK_MEMBER,         /* from a group or a datum to the aspects that make it up */
    LINK_REPRESENTATION, /* from a dimension or a property to its values */
    LINK_PROPERTY,       /* from an aspect */
    LINK_LIMITS,         /* from a dimension */
    LINK_ZONE,           /* from a tolerance */
    LINK_DEFINITION,     /* from a zone */
    LINK_RELATION,       /* from a tolerance to a relationship that it is in */
    LINK_FACE,           /* from an edge */
};

struct link {
    enum link_kind kind;
    uint64_t from, to;
};

struct links {
    struct p21 *file;
    struct arena *arena; /* receives what is read */
    struct buffer list;  /* sorted */
    bool has_edges;      /* their links are made only when they are needed */
};

/* A failure sticks in the file. Free the list afterwards. */
struct links links_index(struct p21 *file, struct arena *arena);

/* The end of such a link from an instance, by its place among those; NULL after the last. */
const struct p21_instance *links_follow(struct links *links, enum link_kind kind,
                                        const struct p21_instance *from, size_t place);

/* The shape aspects that a dimension is of. The second is nothing for a size. */
void links_dimension_ends(const struct p21_instance *dimension, struct p21_value out[2]);

/* The faces and edges that a shape aspect or a dimension stands for. */
struct aspect links_aspect(struct links *links, struct p21_value start);

/* The features and the targets of these datums. */
struct annotated_datum links_datum(struct links *links, const struct p21_value *datums,
                                   size_t count);

/* Moves a buffer's items to the arena, and sets their count. */
void *links_keep(struct links *links, struct buffer *items, size_t item_size, size_t *count);

#define LINKS_SIZES "DIMENSIONAL_SIZE*|ANGULAR_SIZE"
#define LINKS_LOCATIONS "DIMENSIONAL_LOCATION*|ANGULAR_LOCATION|DIRECTED_DIMENSIONAL_LOCATION"

#endif
