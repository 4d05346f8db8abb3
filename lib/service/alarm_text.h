/* The sentences of alarms, for the people who read them. */
#ifndef LIB_SERVICE_ALARM_TEXT_H
#define LIB_SERVICE_ALARM_TEXT_H

#include "lib/json/value.h"

/* Names the dimensions that are out, and then the strongest of the other regions. */
void alarm_text_of_defect(const json_t *diagnosis, char *text, size_t size);

/* Says why a part is undecided, and then what to do about it. */
void alarm_text_of_fault(const json_t *diagnosis, char *text, size_t size);

/* Appends from which part on the process has changed, where, and in which variables. `serial` is
 * that part's, or NULL. `places` and `moved` are as the API shows them. */
void alarm_text_of_change(int64_t first_part, const char *serial, const json_t *places,
                          const json_t *moved, struct buffer *text);

#endif
