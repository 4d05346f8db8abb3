#include "lib/log/log.h"

#include "lib/base/timestamp.h"
#include "lib/json/value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

static const struct {
    const char *name;
    int priority;
} levels[] = {
    {"error", LOG_ERR}, {"warning", LOG_WARNING}, {"info", LOG_INFO}, {"debug", LOG_DEBUG}};

static enum log_level least_urgent = LEVEL_INFO;

bool log_set_level(const char *name)
{
    for (enum log_level level = LEVEL_ERROR; level <= LEVEL_DEBUG; level++) {
        if (strcasecmp(name, levels[level].name) == 0) {
            least_urgent = level;
            return true;
        }
    }
    return false;
}

/* systemd names the journal's socket in JOURNAL_STREAM, which a shell's children inherit too. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat facts;
    char own[2 * sizeof "18446744073709551615"];
    if (!stream || fstat(STDERR_FILENO, &facts) != 0)
        return false;
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)facts.st_dev, (uintmax_t)facts.st_ino);
    return strcmp(stream, own) == 0;
}

void log_event(enum log_level level, const char *event, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *members = json_vpack_ex(NULL, 0, format, arguments);
    va_end(arguments);
    if (level > least_urgent) {
        json_decref(members);
        return;
    }
    json_t *entry = json_pack("{ss ss ss}", "time", timestamp_format(timestamp_now()).text, "level",
                              levels[level].name, "event", event);
    json_object_update_new(entry, members);

    struct buffer line = {0};
    if (writes_to_journal())
        buffer_printf(&line, "<%d>", levels[level].priority);
    value_dump(entry, &line);
    buffer_put(&line, "\n", 1);
    if (!line.failed)
        fwrite(line.data, 1, line.size, stderr);
    buffer_free(&line);
    json_decref(entry);
}
