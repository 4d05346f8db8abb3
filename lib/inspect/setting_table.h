/* Each setting, described once. Defaults, limits, JSON, what must be rebuilt after a change and
 * what a change is said to do all follow from this table. */
#ifndef LIB_INSPECT_SETTING_TABLE_H
#define LIB_INSPECT_SETTING_TABLE_H

#include "lib/inspect/settings.h"

enum setting_type {
    SETTING_NUMBER, /* a double; NAN is none */
    SETTING_COUNT,  /* a size_t; 0 is none */
    SETTING_FLAG,
    SETTING_CHOICE, /* an enum */
    /* The lists have readers, checks and comparisons of their own. */
    SETTING_ZONES,
    SETTING_DRAWING,
    SETTING_CAMERA,
    SETTING_STATION_CAMERAS,
};

/* Which change of a value can pass a part, or a drift, that was caught before. */
enum laxer { LAXER_EITHER_WAY, LAXER_HIGHER, LAXER_LOWER, LAXER_WIDER_TOLERANCE };

struct setting {
    const char *name;
    const char *label; /* in an operator's words */
    enum setting_type type;
    size_t offset; /* in struct settings */
    double usual;  /* the default */
    struct setting_range {
        double least, most;
        bool excludes_least;
    } range;
    const char *const *words; /* of a choice, in the order of its enum; "" is none; then NULL */
    enum product outdates;    /* this product, and those that are made from it */
    enum laxer laxer;
};

/* It ends with a NULL name. */
extern const struct setting setting_table[];

static inline bool setting_is_list(const struct setting *setting)
{
    return setting->type >= SETTING_ZONES;
}

/* Any value but a list, as a number. NAN stands for none. */
double setting_get(const struct setting *setting, const struct settings *settings);
void setting_put(const struct setting *setting, struct settings *settings, double value);

/* Of lists, it compares only what can outdate a product. */
bool setting_differs(const struct setting *setting, const struct settings *a,
                     const struct settings *b);

#endif
