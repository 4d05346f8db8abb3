/* The instances of a STEP file (ISO 10303-21), each parsed when it is first asked for. Whatever is
 * missing reads as an empty value or a NULL instance, which every function here takes. */
#ifndef LIB_FORMATS_STEP_PART21_H
#define LIB_FORMATS_STEP_PART21_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/base/numbering.h"
#include "lib/base/vec3.h"

/* A typed value such as LENGTH_MEASURE(1.) loses its type, and an enumeration is a text. */
struct p21_value {
    enum p21_type { P21_NOTHING, P21_NUMBER, P21_REFERENCE, P21_TEXT, P21_LIST } type;
    uint32_t count; /* of a list */
    union {
        double number;
        uint64_t id;
        const char *text; /* printable ASCII */
        const struct p21_value *items;
    };
};

/* A simple instance has one record. A complex one has a record for each of its entities. */
struct p21_instance {
    uint64_t id;
    const char *body; /* after the equals sign, up to a NUL */
    size_t record_count;
    struct p21_record {
        const char *entity;
        struct p21_value attributes;
    } * records;
    bool is_parsed;
};

struct p21 {
    size_t count;
    struct p21_instance *instances;
    struct numbering ids;
    size_t steps_left;    /* so that no file can keep its reader busy for long */
    struct error failure; /* the first; it sticks */
    struct arena arena;
};

/* Check it with p21_check after use, and free its arena. */
struct p21 p21_open(struct bytes content, size_t steps_most);

/* Fails with STATUS_BAD_MESH for bad syntax, or with STATUS_TOO_LARGE. */
MUST_CHECK enum status p21_check(const struct p21 *file, struct error *err);

/* Counts work against the file's limit. False once anything has failed. */
bool p21_spend(struct p21 *file, size_t steps);

/* The instance that a reference names. */
const struct p21_instance *p21_follow(struct p21 *file, struct p21_value reference);

/* The next instance from `*place` on with an entity that matches the pattern, as in fnmatch(3). It
 * may have alternatives, with "|" between them. Start from 0. */
const struct p21_instance *p21_next(struct p21 *file, const char *pattern, size_t *place);

/* The first of its records that matches, or NULL. */
const struct p21_record *p21_record(const struct p21_instance *instance, const char *pattern);

/* An attribute of a simple instance, or of that entity in a complex one. A negative place counts
 * from the end, which is where an entity's own attributes are in both. */
struct p21_value p21_attribute(const struct p21_instance *instance, const char *entity, int place);

/* Any other value counts as a list of itself. */
static inline size_t p21_count(struct p21_value list)
{
    return list.type == P21_LIST ? list.count : list.type != P21_NOTHING;
}

static inline struct p21_value p21_item(struct p21_value list, size_t place)
{
    if (place >= p21_count(list))
        return (struct p21_value){0};
    return list.type == P21_LIST ? list.items[place] : list;
}

static inline double p21_number(struct p21_value value)
{
    return value.type == P21_NUMBER ? value.number : NAN;
}

static inline const char *p21_text(struct p21_value value)
{
    return value.type == P21_TEXT ? value.text : "";
}

static inline struct vec3 p21_vector(struct p21_value list)
{
    return (struct vec3){p21_number(p21_item(list, 0)), p21_number(p21_item(list, 1)),
                         p21_number(p21_item(list, 2))};
}

/* Rounds to a nanometre, so that 0.03 inches become exactly the drawing's 0.762 mm. */
static inline double p21_rounded(double number)
{
    return fabs(number) < 1e9 ? round(number * 1e6) / 1e6 : number;
}

/* A measure with its unit, in mm or in degrees. NAN if it is none. */
double p21_measure(struct p21 *file, struct p21_value reference);

/* The unit of length in a representation, in mm. NAN if it has none. */
double p21_length_unit(struct p21 *file, const struct p21_instance *representation);

#endif
