#include "lib/watch/names.h"

#include "lib/base/arith.h"
#include "lib/base/text.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

enum { GLOB_SIZE = 16 };

static bool matches_any(const char *name, const char *const *globs)
{
    while (*globs && fnmatch(*globs, name, FNM_CASEFOLD) != 0)
        globs++;
    return *globs;
}

/* Whether the name has one of the endings, followed by what the glob `rest` matches. */
static bool has_ending(const char *name, const char *endings, const char *rest)
{
    for (const char *at = endings; *at; at += strspn(at, ", ")) {
        const size_t length = strcspn(at, ",");
        char glob[GLOB_SIZE];
        snprintf(glob, sizeof glob, "*%.*s%s", (int)length, at, rest);
        if (fnmatch(glob, name, FNM_CASEFOLD) == 0)
            return true;
        at += length;
    }
    return false;
}

enum name_kind name_classify(const char *name)
{
    static const char *const ignored[] = {"*~",        "*.tmp",      "*.temp",       "*.part",
                                          "*.partial", "*.filepart", "*.crdownload", "*.lock",
                                          "*.json",    "thumbs.db",  "desktop.ini",  NULL};
    if (*name == '.' || *name == '~')
        return NAME_IGNORED;
    if (has_ending(name, SCAN_ENDINGS, ""))
        return NAME_SCAN;
    if (has_ending(name, TEXT_ENDINGS, ""))
        return NAME_TEXT;
    /* Each copying program has its own mark for a file in transit, which follows the ending. */
    if (matches_any(name, ignored) || has_ending(name, SCAN_ENDINGS ", " TEXT_ENDINGS, "?*"))
        return NAME_IGNORED;
    return strchr(name, '.') ? NAME_FOREIGN : NAME_SCAN;
}

bool name_is_ignored_folder(const char *name)
{
    static const char *const globs[] = {".*",     "[#@$]recycle*", "#snapshot",
                                        "@eaDir", "lost+found",    "System Volume Information",
                                        NULL};
    return matches_any(name, globs);
}

struct bytes name_stem(const char *name)
{
    size_t size = strlen(name);
    if (size > strlen(".gz") && strcasecmp(name + size - strlen(".gz"), ".gz") == 0)
        size -= strlen(".gz");
    const char *dot = memrchr(name, '.', size);
    return (struct bytes){(const uint8_t *)name, dot && dot > name ? (size_t)(dot - name) : size};
}

struct name_text name_decode(struct bytes name)
{
    struct name_text out = {0};
    struct buffer text = {0};
    struct error ignored;
    if (!text_decode(name, &text, NULL, &ignored)) {
        snprintf(out.text, sizeof out.text, "%s", (const char *)text.data);
    } else {
        char *end = out.text;
        for (size_t i = 0; i < fewer(name.size, NAME_MAX); i++)
            end += sprintf(end, name.data[i] > '~' ? "%%%02X" : "%c", name.data[i]);
    }
    buffer_free(&text);
    return out;
}

enum field { FIELD_SERIAL, FIELD_LOT, FIELD_STATION, FIELD_STREAM, FIELD_DROPPED, FIELD_NONE };

/* Moves past the field that the pattern starts with, if any. */
static enum field take_field(const char **pattern)
{
    static const char *const spellings[] = {"{serial}", "{lot}", "{station}", "{stream}", "{}"};
    for (enum field field = 0; field < FIELD_NONE; field++) {
        if (strncasecmp(*pattern, spellings[field], strlen(spellings[field])) == 0) {
            *pattern += strlen(spellings[field]);
            return field;
        }
    }
    return FIELD_NONE;
}

enum status name_check_pattern(const char *pattern, struct error *err)
{
    bool seen[FIELD_NONE] = {0};
    const char *at = strchr(pattern, '{');
    if (!at || (strchr(pattern, '.') && name_classify(pattern) == NAME_SCAN))
        return error_set(
            err, STATUS_INVALID,
            "it describes the name without its ending, as {lot}_{station}_{serial} does");
    for (; at; at = strchr(at, '{')) {
        const enum field field = take_field(&at);
        if (field == FIELD_NONE)
            return error_set(err, STATUS_INVALID,
                             "\"%.20s\" is none of {serial}, {lot}, {station}, {stream} and {}",
                             at);
        if (seen[field] && field != FIELD_DROPPED)
            return error_set(err, STATUS_INVALID, "a field comes twice");
        if (*at == '{')
            return error_set(err, STATUS_INVALID, "two fields need some text between them");
        seen[field] = true;
    }
    return STATUS_OK;
}

/* Where the `size` bytes of `literal` come next in `text`. If they end the pattern, they must also
 * end the text. */
static const char *find_literal(const char *text, const char *literal, size_t size)
{
    const size_t length = strlen(text);
    for (size_t at = literal[size] || length < size ? 0 : length - size; at + size <= length; at++)
        if (strncasecmp(text + at, literal, size) == 0)
            return text + at;
    return NULL;
}

static bool match(const char *text, const char *pattern, struct name_labels *labels)
{
    struct name_text dropped;
    struct name_text *const places[] = {&labels->serial, &labels->lot, &labels->station,
                                        &labels->stream, &dropped};
    size_t size = strcspn(pattern, "{");
    if (strncasecmp(text, pattern, size) != 0)
        return false;
    for (text += size, pattern += size; *pattern; pattern += size) {
        const enum field field = take_field(&pattern);
        size = strcspn(pattern, "{");
        const char *end = *text ? find_literal(text + 1, pattern, size) : NULL;
        if (!end || field == FIELD_NONE)
            return false;
        snprintf(places[field]->text, sizeof dropped.text, "%.*s", (int)(end - text), text);
        text = end + size;
    }
    return true;
}

bool name_to_labels(const char *name, const char *pattern, struct name_labels *out)
{
    *out = (struct name_labels){.serial = name_decode(name_stem(name))};
    struct name_labels found = *out;
    if (!match(out->serial.text, pattern, &found))
        return false;
    *out = found;
    return true;
}
