/* The sentences of alarms, for the people who read them. */
#ifndef LIB_SERVICE_ALARM_TEXT_H
#define LIB_SERVICE_ALARM_TEXT_H

#include "lib/store/alarms.h"

/* Names the dimensions that are out, and then the strongest of the other regions. */
void alarm_text_of_defect(const json_t *diagnosis, char *text, size_t size);

/* Says why a part is undecided, and then what to do about it. */
void alarm_text_of_fault(const json_t *diagnosis, char *text, size_t size);

struct change_wording {
    const char *serial; /* of the first changed part, or NULL */
    bool is_clear;      /* as in struct blame */
    bool has_streams, has_stations;
};

/* Appends whose process has changed, from which part on, where, and in which variables. */
void alarm_text_of_change(const struct alarm *alarm, struct change_wording wording,
                          struct buffer *text);

#endif
