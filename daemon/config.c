#include "daemon/config.h"

#include "lib/base/arith.h"
#include "lib/base/disk.h"
#include "lib/base/number.h"
#include "lib/base/text.h"
#include "lib/base/timestamp.h"

#include <ctype.h>
#include <ini.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FILE_MOST = 1024 * 1024, LINE_SIZE = 2 * PATH_MAX, TARGET_NAME_MOST = 32 };

enum key_kind {
    KIND_TEXT,    /* const char *; an empty value leaves the default */
    KIND_PATH,    /* likewise */
    KIND_COUNT,   /* size_t */
    KIND_BYTES,   /* size_t */
    KIND_SECONDS, /* double; an empty value leaves a default of NaN */
    KIND_FLAG,    /* bool */
};

#define AT(member) offsetof(struct config, member)
/* Each [webhook NAME] is a section of its own. Its keys give their place in the first target. */
#define TARGET(member) AT(webhooks.targets[0].member)

/* A new key needs a row here, a member in struct config and an entry in config/meshwatch.ini. */
static const struct key {
    const char *section, *name;
    enum key_kind kind;
    size_t offset;
    double least;
} keys[] = {
    {"server", "listen", KIND_TEXT, AT(server.listen), 0},
    {"server", "data", KIND_PATH, AT(data), 0},
    {"server", "connections", KIND_COUNT, AT(server.connections), 4},
    {"server", "client_timeout", KIND_SECONDS, AT(server.client_timeout_seconds), 1},
    {"server", "drain_timeout", KIND_SECONDS, AT(drain_seconds), 0},
    {"server", "log_level", KIND_TEXT, AT(log_level), 0},
    {"server", "public_url", KIND_TEXT, AT(webhooks.public_url), 0},
    {"tls", "certificate", KIND_PATH, AT(server.tls_certificate), 0},
    {"tls", "key", KIND_PATH, AT(server.tls_key), 0},
    {"workers", "count", KIND_COUNT, AT(workers.count), 0},
    {"workers", "timeout", KIND_SECONDS, AT(workers.timeout_seconds), 0.1},
    {"workers", "memory", KIND_BYTES, AT(workers.memory_bytes), 1 << 20},
    {"limits", "file_size", KIND_BYTES, AT(limits.mesh.bytes), 1},
    {"limits", "faces", KIND_COUNT, AT(limits.mesh.faces), 1},
    {"limits", "nesting", KIND_COUNT, AT(limits.mesh.nesting), 1},
    {"limits", "queue", KIND_COUNT, AT(limits.queued_parts), 1},
    {"limits", "disk_reserve", KIND_BYTES, AT(limits.reserve_bytes), 0},
    {"retention", "age", KIND_SECONDS, AT(retention.age_seconds), 0},
    {"retention", "reject_age", KIND_SECONDS, AT(retention.reject_age_seconds), 0},
    {"retention", "size", KIND_BYTES, AT(retention.bytes), 0},
    {"retention", "good_first", KIND_FLAG, AT(retention.good_first), 0},
    {"watch", "folder", KIND_PATH, AT(watch.folder), 0},
    {"watch", "pattern", KIND_TEXT, AT(watch.pattern), 0},
    {"watch", "poll", KIND_SECONDS, AT(watch.poll_seconds), 0.01},
    {"watch", "settle", KIND_SECONDS, AT(watch.settle_seconds), 0},
    {"watch", "stall_timeout", KIND_SECONDS, AT(watch.stall_seconds), 0},
    {"webhook", "url", KIND_TEXT, TARGET(url), 0},
    {"webhook", "secret", KIND_TEXT, TARGET(secret), 0},
    {"webhook", "secret_file", KIND_PATH, TARGET(secret_file), 0},
    {"webhook", "kinds", KIND_TEXT, TARGET(subscription.kinds), 0},
    {"webhook", "part_type", KIND_TEXT, TARGET(subscription.part_type), 0},
    {"webhook", "authorization", KIND_TEXT, TARGET(authorization), 0},
    {"webhook", "ca_file", KIND_PATH, TARGET(ca_file), 0},
    {"webhook", "proxy", KIND_TEXT, TARGET(proxy), 0},
    {"webhook", "timeout", KIND_SECONDS, TARGET(timeout_seconds), 0.1},
    {"webhook", "longest_pause", KIND_SECONDS, TARGET(longest_pause_seconds), 0.1},
};

enum { KEY_COUNT = COUNT_OF(keys) };

static struct config defaults(void)
{
    const char *state_directory = getenv("STATE_DIRECTORY");
    return (struct config){
        .data = state_directory && *state_directory ? state_directory : "meshwatch-data",
        .log_level = "info",
        .drain_seconds = 30,
        .server = {.listen = "127.0.0.1:8350", .connections = 512, .client_timeout_seconds = 30},
        .workers = {.timeout_seconds = 600, .memory_bytes = (size_t)8 << 30},
        .limits = {.mesh = READ_LIMITS_DEFAULT, .queued_parts = 10000, .reserve_bytes = 128 << 20},
        .retention = {.reject_age_seconds = NAN},
        .watch = {.poll_seconds = 1, .settle_seconds = 2, .stall_seconds = 600},
    };
}

static const struct unit_word {
    enum key_kind kind;
    const char *words; /* each between spaces */
    double factor;
} unit_words[] = {
    {KIND_BYTES, " b byte bytes ", 1},
    {KIND_BYTES, " kb ", 1e3},
    {KIND_BYTES, " mb ", 1e6},
    {KIND_BYTES, " gb ", 1e9},
    {KIND_BYTES, " tb ", 1e12},
    {KIND_BYTES, " k kib ", 0x1p10},
    {KIND_BYTES, " m mib ", 0x1p20},
    {KIND_BYTES, " g gib ", 0x1p30},
    {KIND_BYTES, " t tib ", 0x1p40},
    {KIND_SECONDS, " s sec second seconds ", 1},
    {KIND_SECONDS, " min minute minutes ", 60},
    {KIND_SECONDS, " h hour hours ", 3600},
    {KIND_SECONDS, " d day days ", 86400},
};

/* Turns no-break spaces into plain ones. Quotes protect them, since a path may hold one. */
static void flatten_spaces(char *text)
{
    const char *from = text;
    for (const char *closing = NULL; *from;) {
        if (from == closing)
            closing = NULL;
        else if (!closing && strchr("\"'", *from))
            closing = memchr(from + 1, *from, strcspn(from + 1, "\r\n"));
        const size_t space = closing ? 0 : text_typeset_space(from);
        *text++ = *(space ? " " : from);
        from += space ? space : 1;
    }
    *text = '\0';
}

static enum status parse_amount(const char *text, const struct key *key, double *out,
                                struct error *err)
{
    const enum key_kind kind = key->kind;
    /* A bare number is bytes or seconds. Retention demands a unit, since "30" meant as days would
     * delete scans after 30 seconds. */
    const bool needs_unit = strcmp(key->section, "retention") == 0;
    char digits[32], word[32];
    const size_t length = strspn(text, "0123456789.,");
    const char *unit = text + length + strspn(text + length, " \t");
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    snprintf(word, sizeof word, " %.20s ", unit);
    const char *mark = strpbrk(digits, ".,");
    if (mark && strlen(mark) == strlen(",000") && *digits != '0')
        return error_set(err, STATUS_INVALID,
                         "\"%s\" may have a decimal or a thousands mark; write it without either",
                         digits);
    if (number_parse(digits, out)) {
        if (!*unit && (*out == 0 || !needs_unit) && !(mark && kind == KIND_COUNT))
            return STATUS_OK;
        for (size_t i = 0; i < COUNT_OF(unit_words); i++) {
            if (unit_words[i].kind == kind && strcasestr(unit_words[i].words, word)) {
                *out *= unit_words[i].factor;
                return STATUS_OK;
            }
        }
    }
    return error_set(err, STATUS_INVALID, "\"%.60s\" is not %s", text,
                     kind == KIND_COUNT ? "a whole number"
                     : kind == KIND_BYTES
                         ? "a size with its unit, such as 500 MB or 2 GiB"
                         : "a time with its unit, such as 30 s, 10 min or 90 days");
}

static enum status parse_flag(const char *text, bool *out, struct error *err)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *out = i % 2;
            return STATUS_OK;
        }
    }
    return error_set(err, STATUS_INVALID, "\"%.60s\" is not yes or no", text);
}

struct parser {
    struct config *config;
    struct path folder; /* of the file */
    const char *rest;
    int line, failed_line;
    bool seen[TARGETS_MOST][KEY_COUNT];
    struct error *err;
};

static enum status set_text(struct parser *parser, const struct key *key, const char *value,
                            const char **out)
{
    const bool relative = key->kind == KIND_PATH && *value != '/';
    const struct path text =
        path_format("%s%s%s", relative ? parser->folder.text : "", relative ? "/" : "", value);
    const size_t size = strlen(text.text) + 1;
    if (size == 1)
        return error_set(parser->err, STATUS_INVALID, "the value is too long");
    char *copy = arena_alloc(&parser->config->arena, size, 1);
    if (!copy)
        return error_no_memory(parser->err, "the settings");
    *out = memcpy(copy, text.text, size);
    return STATUS_OK;
}

static enum status set_key(struct parser *parser, const struct key *key, size_t target,
                           const char *value)
{
    void *member = (char *)parser->config + key->offset + target * sizeof(struct target_options);
    if (key->kind == KIND_TEXT || key->kind == KIND_PATH)
        return *value ? set_text(parser, key, value, member) : STATUS_OK;
    if (key->kind == KIND_FLAG)
        return parse_flag(value, member, parser->err);
    if (key->kind == KIND_SECONDS && !*value && isnan(*(double *)member))
        return STATUS_OK;
    double amount;
    struct path plain = path_format("%s", value);
    flatten_spaces(plain.text);
    const enum status status = parse_amount(plain.text, key, &amount, parser->err);
    if (status)
        return status;
    const double most = key->kind == KIND_BYTES ? 0x1p60 : key->kind == KIND_COUNT ? 1e9 : 4e9;
    if (amount < key->least || amount > most)
        return error_set(parser->err, STATUS_INVALID, "it must be from %.7g to %.7g%s", key->least,
                         most,
                         key->kind == KIND_BYTES   ? " bytes"
                         : key->kind == KIND_COUNT ? ""
                                                   : " s");
    if (key->kind == KIND_SECONDS)
        *(double *)member = amount;
    else
        *(size_t *)member = (size_t)amount;
    return STATUS_OK;
}

/* Finds or adds the target of a section "webhook" or "webhook NAME". */
static enum status choose_target(struct parser *parser, const char *section, size_t *out)
{
    const char *name = section + strlen("webhook");
    name = *name ? name + strspn(name, " ") : "default";
    bool plain = *name && strlen(name) <= TARGET_NAME_MOST;
    for (const char *at = name; *at; at++)
        plain = plain && (isalnum((unsigned char)*at) || strchr("-_.", *at));
    if (!plain)
        return error_set(parser->err, STATUS_INVALID,
                         "a webhook's name has up to %d letters, digits, dots, - and _",
                         TARGET_NAME_MOST);
    struct webhook_options *webhooks = &parser->config->webhooks;
    for (*out = 0; *out < webhooks->target_count; ++*out)
        if (strcasecmp(name, webhooks->targets[*out].subscription.name) == 0)
            return STATUS_OK;
    if (*out == TARGETS_MOST)
        return error_set(parser->err, STATUS_INVALID, "there can be at most %d webhooks",
                         TARGETS_MOST);
    const char *copy = arena_duplicate(&parser->config->arena, name, strlen(name) + 1, 1);
    webhooks->targets[webhooks->target_count++] = (struct target_options){
        .subscription.name = copy, .timeout_seconds = 15, .longest_pause_seconds = 60};
    return copy ? STATUS_OK : error_no_memory(parser->err, "the settings");
}

/* Drops targets with neither a URL nor a secret. The default file has such a section once its keys
 * are uncommented. */
static void drop_blank_targets(struct webhook_options *webhooks)
{
    size_t kept = 0;
    for (size_t t = 0; t < webhooks->target_count; t++) {
        const struct target_options *target = &webhooks->targets[t];
        if (target->url || target->secret || target->secret_file)
            webhooks->targets[kept++] = *target;
    }
    webhooks->target_count = kept;
}

static enum status take_setting(struct parser *parser, const char *section, const char *name,
                                const char *value)
{
    size_t target = 0;
    if (strcasecmp(section, "webhook") == 0 ||
        strncasecmp(section, "webhook ", strlen("webhook ")) == 0) {
        const enum status status = choose_target(parser, section, &target);
        if (status)
            return status;
        section = "webhook";
    }
    const struct key *elsewhere = NULL;
    for (size_t k = 0; k < KEY_COUNT; k++) {
        if (strcasecmp(name, keys[k].name) != 0)
            continue;
        elsewhere = &keys[k];
        if (strcasecmp(section, keys[k].section) != 0)
            continue;
        if (parser->seen[target][k])
            return error_set(parser->err, STATUS_INVALID, "%s is set twice", name);
        parser->seen[target][k] = true;
        return set_key(parser, &keys[k], target, value) ? error_prefix(parser->err, "%s", name)
                                                        : STATUS_OK;
    }
    if (elsewhere)
        return error_set(parser->err, STATUS_INVALID, "the key \"%s\" belongs under [%s]", name,
                         elsewhere->section);
    return error_set(parser->err, STATUS_INVALID, "unknown key \"%.60s\" in [%.60s]", name,
                     section);
}

/* Takes off a comment that follows a space, and the quotes around a value. */
static void tidy_value(const char *raw, char *out, size_t size)
{
    const char *closing = *raw && strchr("\"'", *raw) ? strchr(raw + 1, *raw) : NULL;
    size_t length = 0;
    if (closing)
        length = (size_t)(closing - ++raw);
    else
        for (size_t i = 0; raw[i] && !(raw[i] == '#' && (i == 0 || isspace(raw[i - 1]))); i++)
            length = isspace(raw[i]) ? length : i + 1;
    snprintf(out, size, "%.*s", (int)length, raw);
}

static int on_setting(void *context, const char *section, const char *name, const char *raw)
{
    struct parser *parser = context;
    char value[LINE_SIZE];
    tidy_value(raw ? raw : "", value, sizeof value);
    if (!parser->failed_line && take_setting(parser, section, name, value))
        parser->failed_line = parser->line;
    return !parser->failed_line;
}

/* Gives inih a line with any ending, and without the indent that it would take for a continuation.
 */
static char *next_line(char *line, int size, void *context)
{
    struct parser *parser = context;
    if (!*parser->rest)
        return NULL;
    const char *start = parser->rest + strspn(parser->rest, " \t");
    const size_t length = strcspn(start, "\r\n");
    const char *end = start + length;
    parser->rest = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
    parser->line++;
    if (snprintf(line, (size_t)size, "%.*s", (int)length, start) >= size && !strchr("#;", *line) &&
        !parser->failed_line) {
        parser->failed_line = parser->line;
        error_format(parser->err, STATUS_INVALID, "the line is too long");
    }
    return line;
}

static enum status parse(const char *path, const char *text, struct config *config,
                         struct error *err)
{
    struct path copy = path_format("%s", path);
    struct parser parser = {.config = config,
                            .folder = path_format("%s", dirname(copy.text)),
                            .rest = text,
                            .err = err};
    ini_max_line = LINE_SIZE;
    const int bad_line = ini_parse_stream(next_line, &parser, on_setting, &parser);
    if (bad_line && (!parser.failed_line || bad_line < parser.failed_line))
        return error_set(err, STATUS_INVALID, "%s, line %d: write [section] or key = value", path,
                         bad_line);
    if (parser.failed_line)
        return error_prefix(err, "%s, line %d", path, parser.failed_line);
    if (!config->server.tls_certificate != !config->server.tls_key)
        return error_set(err, STATUS_INVALID, "%s: [tls] needs both certificate and key", path);
    const struct retention_options *retention = &config->retention;
    if (retention->reject_age_seconds > 0 && retention->reject_age_seconds < retention->age_seconds)
        return error_set(
            err, STATUS_INVALID,
            "%s: reject_age is shorter than age, so rejects would go before good parts", path);
    drop_blank_targets(&config->webhooks);
    return STATUS_OK;
}

static enum status read_file(const char *path, struct config *config, struct error *err)
{
    struct buffer text = {0};
    enum status status = text_load(path, FILE_MOST, &text, err);
    if (!status && strlen((const char *)text.data) != text.size)
        status = error_set(err, STATUS_INVALID, "%s: it is not a text file", path);
    if (!status) {
        flatten_spaces((char *)text.data);
        status = parse(path, (const char *)text.data, config, err);
    }
    buffer_free(&text);
    return status;
}

enum status config_load(const char *path, const char *data, struct config *out, struct error *err)
{
    struct config config = defaults();
    enum status status = path ? read_file(path, &config, err) : STATUS_OK;
    if (data)
        config.data = data;
    if (!status && !*config.data)
        status = error_set(err, STATUS_INVALID, "--data needs the name of a folder");
    if (status)
        config_free(&config);
    else
        *out = config;
    return status;
}

void config_free(struct config *config)
{
    arena_free(&config->arena);
}

struct retention config_retention(const struct config *config)
{
    const struct retention_options *options = &config->retention;
    const double reject_seconds =
        isnan(options->reject_age_seconds) ? options->age_seconds : options->reject_age_seconds;
    return (struct retention){.good_age_ms = (int64_t)(options->age_seconds * SECOND_MS),
                              .reject_age_ms = (int64_t)(reject_seconds * SECOND_MS),
                              .bytes = options->bytes,
                              .good_first = options->good_first};
}
