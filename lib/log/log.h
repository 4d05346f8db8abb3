/* The daemon's log: one JSON object to a line on stderr. Any thread may write to it. */
#ifndef LIB_LOG_LOG_H
#define LIB_LOG_LOG_H

#include <stdbool.h>

/* Not the LOG_ names, which are syslog's. */
enum log_level { LEVEL_ERROR, LEVEL_WARNING, LEVEL_INFO, LEVEL_DEBUG };

/* Call it before any thread starts. False if there is no such level. */
bool log_set_level(const char *name);

/* Writes `time`, `level` and `event`, and then the members of json_pack(format, ...). Text from
 * outside goes in as "o" with value_text, since "s" takes only valid UTF-8. */
void log_event(enum log_level level, const char *event, const char *format, ...);

#endif
