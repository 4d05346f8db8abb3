/* A part type's settings in a JSON file. */
#ifndef DAEMON_CLI_SETTINGS_FILE_H
#define DAEMON_CLI_SETTINGS_FILE_H

#include "lib/inspect/settings.h"

/* The file holds what PUT /v1/part-types/{type} takes, or the whole part type that GET gives. A
 * failure names the file. */
MUST_CHECK enum status settings_apply_file(struct settings *settings, const char *path,
                                           struct error *err);

#endif
