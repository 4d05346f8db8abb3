/* Part types, and the versions of their settings. */
#ifndef LIB_STORE_PART_TYPES_H
#define LIB_STORE_PART_TYPES_H

#include "lib/json/settings.h"
#include "lib/store/store.h"

enum { PART_TYPE_NAME_MOST = 100 };

struct part_type {
    int64_t id;
    char name[PART_TYPE_NAME_MOST + 1];
    int64_t cad_revision;
    int64_t baseline; /* the number last chosen, which may not suit the settings */
    int64_t settings_version;
    struct settings settings;
};

typedef bool settings_share(const struct settings *a, const struct settings *b);

/* With the default settings. */
int64_t part_types_add(struct store *store, const char *name);
int64_t part_types_id(struct store *store, const char *name);
/* The type that a filter means: the one with this very name, or else the only one that differs from
 * it in the case of ASCII letters. 0 if there is none. */
int64_t part_types_match(struct store *store, const char *name);
bool part_types_get(struct store *store, int64_t id, struct part_type *out);
/* Fails with STATUS_NOT_FOUND, saying how to create one. */
MUST_CHECK enum status part_types_find(struct store *store, const char *name, struct part_type *out,
                                       struct error *err);
/* The id of the next type in the order of names. Pass 0 for the first; 0 is returned after the
 * last. */
int64_t part_types_after(struct store *store, int64_t id);

/* Stores the type's current revision and baseline. */
void part_types_save_choice(struct store *store, const struct part_type *type);
/* Puts new settings in force, and updates *type to what was stored. */
void part_types_set_settings(struct store *store, struct part_type *type,
                             const struct settings *settings);

void part_types_get_settings(struct store *store, int64_t version, struct settings *out);
/* Names the class of settings under which a stored result can be reused: the id of the type's
 * oldest settings that `share` finds equivalent to these. */
int64_t part_types_settings_class(struct store *store, int64_t part_type,
                                  const struct settings *settings, settings_share *share);

/* The members `open_alarms`, `last_part_at` and `created_at` of the API's part type. */
json_t *part_types_facts(struct store *store, int64_t id);

#endif
