/* Alarms. They become visible in the order of their ids, so a reader with a cursor misses none. */
#ifndef LIB_STORE_ALARMS_H
#define LIB_STORE_ALARMS_H

#include "lib/json/value.h"
#include "lib/store/receipts.h"
#include "lib/store/store.h"

struct alarm {
    const char *kind; /* "defect", "process" or "fault" */
    int64_t part_type, part;
    const char *reason; /* of a fault */
    const char *message;
    int64_t change_part; /* of a process alarm, like `moved` and `places` */
    const json_t *moved, *places;
    const char *stream, *station; /* the one that changed, if not all did */
};

enum alarm_standing { ALARMS_ALL, ALARMS_OPEN, ALARMS_ACKNOWLEDGED };

/* A zeroed filter lets every alarm through. */
struct alarm_filter {
    int64_t after, part_type, part;
    const char *kind, *station, *stream;
    const struct period *period; /* of their raising */
    enum alarm_standing standing;
    bool newest_first;
};

void alarms_raise(struct store *store, const struct alarm *alarm);

/* Returns the alarm's part type, or 0 if there is no such alarm or it was acknowledged before. */
int64_t alarms_acknowledge(struct store *store, int64_t id, const json_t *acknowledgement);

/* Returns the alarm's part type, or 0 if there is no such alarm or it has that note by that name.
 */
int64_t alarms_add_note(struct store *store, int64_t id, const json_t *note);

/* The id that a page's alarms lie above. */
int64_t alarms_start(const struct alarm_filter *filter, struct paging paging);

/* As the API shows them. */
json_t *alarms_describe(struct store *store, int64_t id);
json_t *alarms_page(struct store *store, const struct alarm_filter *filter, struct paging paging);

#endif
