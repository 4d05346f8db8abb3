/* What the commands write: files that the user names, and JSON on standard output. */
#ifndef DAEMON_CLI_OUTPUT_H
#define DAEMON_CLI_OUTPUT_H

#include "lib/json/value.h"

/* Unlike disk_save, it leaves the file's mode to the user's umask. Fails with STATUS_IO. */
MUST_CHECK enum status output_save(const char *path, struct bytes content, struct error *err);

/* Prints the value on one line. */
void output_json(const json_t *value);

#endif
