/* What a change of settings does, as the API shows it: a list of {subject, weakens, detail}. */
#ifndef LIB_JSON_SETTING_EFFECTS_H
#define LIB_JSON_SETTING_EFFECTS_H

#include "lib/inspect/settings.h"
#include "lib/json/value.h"

__attribute__((format(printf, 4, 5))) void effect_add(json_t *effects, const char *subject,
                                                      bool weakens, const char *format, ...);

/* Adds one for each setting, zone and dimension that differs. */
void effects_of_settings(json_t *effects, const struct settings *from, const struct settings *to);

/* Adds one if a changed tolerance is wider than `implied`, which held where there was none. */
void effects_of_first_tolerance(json_t *effects, const struct settings *from,
                                const struct settings *to, struct tolerance implied);

#endif
