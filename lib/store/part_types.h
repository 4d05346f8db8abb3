/* Part types. */
#ifndef LIB_STORE_PART_TYPES_H
#define LIB_STORE_PART_TYPES_H

#include "lib/store/plans.h"

enum { PART_TYPE_NAME_MOST = 100 };

struct part_type {
    int64_t id;
    char name[PART_TYPE_NAME_MOST + 1];
    bool is_retired;
    struct plan plan;       /* the one in force */
    int64_t awaited_change; /* the job of the latest CAD file or baseline that is to replace it */
};

/* With a first plan, which has these settings and nothing else. */
int64_t part_types_add(struct store *store, struct author author, const char *name,
                       const struct settings *settings);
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

/* Notes whether the plan in force lacks its baseline, and returns whether that is news. */
bool part_types_note_lapse(struct store *store, int64_t id, bool lapsed);
void part_types_retire(struct store *store, int64_t id, bool retired);

/* A type that a CAD file created is tentative until it has a second plan. If the file fails, and
 * nothing else was sent for the type, it is abandoned: no lookup but the last one here finds it. */
void part_types_make_tentative(struct store *store, int64_t id);
void part_types_abandon_if_tentative(struct store *store, int64_t id);
/* With a NULL name, any such type. */
int64_t part_types_abandoned(struct store *store, const char *name);

bool part_types_has_parts(struct store *store, int64_t id);
/* Only for a type with no parts and no jobs. The sweep removes its CAD files. */
void part_types_delete(struct store *store, int64_t id);

/* The members `open_alarms`, `last_part_at` and `created_at` of the API's part type. */
json_t *part_types_facts(struct store *store, int64_t id);

#endif
