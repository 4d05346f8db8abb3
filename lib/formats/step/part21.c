#include "lib/formats/step/part21.h"

#include "lib/base/arith.h"
#include "lib/formats/decimal.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { NESTING_MOST = 16, PATTERN_SIZE = 256 };

static const char NAME_LETTERS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_!";

/* Line ends may fall anywhere, even inside a number, and mean nothing. This drops them with the
 * comments and the spaces, and ends each statement with a NUL. Returns the end of the text. */
static char *condense(struct bytes content, char *out)
{
    bool is_quoted = false;
    const uint8_t *end = content.data + content.size;
    for (const uint8_t *at = content.data; at < end; at++) {
        if (!is_quoted && *at == '/' && at + 1 < end && at[1] == '*') {
            const uint8_t *close = memmem(at + 2, (size_t)(end - at - 2), "*/", 2);
            at = close ? close + 1 : end - 1;
        } else if (*at > ' ' || (is_quoted && *at == ' ')) {
            is_quoted ^= *at == '\'';
            *out++ = (char)(*at > '~' ? '?' : *at == ';' && !is_quoted ? 0 : *at);
        }
    }
    return out;
}

struct p21 p21_open(struct bytes content, size_t steps_most)
{
    struct p21 file = {.steps_left = steps_most};
    char *text = arena_array(&file.arena, content.size + 1, char);
    const char *end = text ? condense(content, text) : NULL;
    size_t count = 0;
    for (const char *at = text; at < end; at += strlen(at) + 1)
        count += *at == '#';
    if (!p21_spend(&file, count))
        return file;
    file.instances = arena_array(&file.arena, count, struct p21_instance);
    file.ids = numbering_make(&file.arena, count);
    for (char *at = text; at < end && p21_spend(&file, 0); at += strlen(at) + 1) {
        if (*at != '#')
            continue;
        const uint64_t id = strtoull(at + 1, &at, 10);
        if (*at != '=' || numbering_add(&file.ids, id) != file.count)
            error_format(&file.failure, STATUS_BAD_MESH, "#%" PRIu64 " %s", id,
                         *at == '=' ? "is defined twice" : "has no equals sign");
        else
            file.instances[file.count++] = (struct p21_instance){.id = id, .body = at + 1};
    }
    return file;
}

enum status p21_check(const struct p21 *file, struct error *err)
{
    if (file->arena.failed)
        return error_no_memory(err, "the file's instances");
    if (file->failure.status)
        *err = file->failure;
    return file->failure.status;
}

bool p21_spend(struct p21 *file, size_t steps)
{
    if (steps > file->steps_left && !file->failure.status)
        error_format(&file->failure, STATUS_TOO_LARGE,
                     "it has too many instances, or too many links between them");
    file->steps_left -= fewer(steps, file->steps_left);
    return !file->failure.status && !file->arena.failed;
}

struct p21_parser {
    struct p21 *file;
    const char *at;
    struct buffer stack; /* the items of the lists that are open */
    bool failed;
};

static bool take(struct p21_parser *p, char mark)
{
    const bool is_there = *p->at == mark;
    p->at += is_there;
    return is_there;
}

static char *take_text(struct p21_parser *p, size_t size)
{
    char *text = arena_array(&p->file->arena, size + 1, char);
    if (text)
        memcpy(text, p->at, size);
    p->at += size;
    p->failed |= !text;
    return text;
}

/* Two quotes in a row stand for one. Both are kept, since no text that matters here has any. */
static struct p21_value parse_text(struct p21_parser *p, char quote)
{
    const char *end = strchrnul(p->at, quote);
    while (quote == '\'' && *end && end[1] == quote)
        end = strchrnul(end + 2, quote);
    const struct p21_value value = {P21_TEXT, .text = take_text(p, (size_t)(end - p->at))};
    p->failed |= !take(p, quote);
    return value;
}

static struct p21_value parse_list(struct p21_parser *p, int depth);

static struct p21_value parse_value(struct p21_parser *p, int depth)
{
    const char first = *p->at;
    struct p21_value value = {0};
    if (take(p, '$') || take(p, '*'))
        return value;
    if (take(p, '\'') || take(p, '.') || take(p, '"'))
        return parse_text(p, first);
    if (take(p, '#')) {
        char *end;
        value = (struct p21_value){P21_REFERENCE, .id = strtoull(p->at, &end, 10)};
        p->at = end;
    } else if (first == '-' || first == '+' || decimal_is_digit(first)) {
        const char *end = p->at + strcspn(p->at, ",)");
        char mark = 0;
        value.type = P21_NUMBER;
        p->failed |= decimal_parse(p->at, end, &value.number, &mark) != end;
        p->at = end;
    } else {
        p->at += strspn(p->at, NAME_LETTERS);
        value = parse_list(p, depth + 1);
        value = first == '(' ? value : p21_item(value, 0);
    }
    return value;
}

static struct p21_value parse_list(struct p21_parser *p, int depth)
{
    const size_t start = p->stack.size;
    p->failed |= depth > NESTING_MOST || !take(p, '(');
    while (!p->failed && !take(p, ')')) {
        p->failed = (p->stack.size > start && !take(p, ',')) || !p21_spend(p->file, 1);
        const struct p21_value item = parse_value(p, depth);
        buffer_put(&p->stack, &item, sizeof item);
        p->failed |= p->stack.failed;
    }
    struct p21_value list = {.type = P21_LIST};
    const size_t size = p->stack.size - start;
    if (!p->failed && size > 0 &&
        (list.items = arena_duplicate(&p->file->arena, p->stack.data + start, size, 1)))
        list.count = (uint32_t)(size / sizeof *list.items);
    p->stack.size = start;
    return list;
}

static const struct p21_instance *parsed(struct p21 *file, struct p21_instance *instance)
{
    if (instance->is_parsed)
        return instance;
    struct p21_parser p = {.file = file, .at = instance->body};
    struct buffer records = {0};
    const bool is_complex = take(&p, '(');
    do {
        struct p21_record record = {.entity = take_text(&p, strspn(p.at, NAME_LETTERS))};
        record.attributes = parse_list(&p, 0);
        buffer_put(&records, &record, sizeof record);
    } while (is_complex && p21_spend(file, 1) && !p.failed && !take(&p, ')'));
    file->arena.failed |= records.failed || p.stack.failed;
    if (p21_spend(file, 0) && (p.failed || *p.at))
        error_format(&file->failure, STATUS_BAD_MESH, "#%" PRIu64 " has bad syntax", instance->id);
    if (p21_spend(file, 0) &&
        (instance->records = arena_duplicate(&file->arena, records.data, records.size, 1)))
        instance->record_count = records.size / sizeof *instance->records;
    instance->is_parsed = true;
    buffer_free(&records);
    buffer_free(&p.stack);
    return instance;
}

const struct p21_instance *p21_follow(struct p21 *file, struct p21_value reference)
{
    if (reference.type != P21_REFERENCE || !p21_spend(file, 1))
        return NULL;
    const uint32_t place = numbering_find(&file->ids, reference.id);
    return place < file->count ? parsed(file, &file->instances[place]) : NULL;
}

/* Most names differ from a pattern in their first letter, which spares them the copy. */
static bool matches(const char *name, size_t size, const char *pattern)
{
    for (const char *end; *pattern; pattern = end + (*end == '|')) {
        end = strchrnul(pattern, '|');
        if ((*pattern != '*' && *pattern != *name) || size >= PATTERN_SIZE)
            continue;
        char one[PATTERN_SIZE], whole[PATTERN_SIZE];
        *(char *)mempcpy(one, pattern, fewer((size_t)(end - pattern), PATTERN_SIZE - 1)) = 0;
        *(char *)mempcpy(whole, name, size) = 0;
        if (fnmatch(one, whole, 0) == 0)
            return true;
    }
    return false;
}

/* Whether any name before a bracket matches. Looking costs far less than parsing. */
static bool may_match(const char *body, const char *pattern)
{
    for (const char *at = body; *at; at += strcspn(at, ")"), at += *at != 0) {
        at += *at == '(';
        if (matches(at, strspn(at, NAME_LETTERS), pattern))
            return true;
        if (*body != '(')
            break;
    }
    return false;
}

const struct p21_instance *p21_next(struct p21 *file, const char *pattern, size_t *place)
{
    while (*place < file->count && p21_spend(file, 0)) {
        struct p21_instance *instance = &file->instances[(*place)++];
        if (may_match(instance->body, pattern) && p21_record(parsed(file, instance), pattern))
            return instance;
    }
    return NULL;
}

const struct p21_record *p21_record(const struct p21_instance *instance, const char *pattern)
{
    for (size_t r = 0; instance && r < instance->record_count; r++)
        if (matches(instance->records[r].entity, strlen(instance->records[r].entity), pattern))
            return &instance->records[r];
    return NULL;
}

struct p21_value p21_attribute(const struct p21_instance *instance, const char *entity, int place)
{
    const struct p21_record *record =
        instance && instance->record_count == 1 ? instance->records : p21_record(instance, entity);
    if (!record)
        return (struct p21_value){0};
    return p21_item(record->attributes, (size_t)place + (place < 0 ? record->attributes.count : 0));
}

static double measure_at_depth(struct p21 *file, struct p21_value reference, int depth);

static double unit_size(struct p21 *file, const struct p21_instance *unit, int depth)
{
    static const struct {
        const char *name;
        double factor;
    } prefixes[] = {{"", 1},         {"KILO", 1e3},   {"DECI", 1e-1}, {"CENTI", 1e-2},
                    {"MILLI", 1e-3}, {"MICRO", 1e-6}, {"NANO", 1e-9}};
    if (p21_record(unit, "CONVERSION_BASED_UNIT"))
        return measure_at_depth(file, p21_attribute(unit, "CONVERSION_BASED_UNIT", -1), depth + 1);
    const char *name = p21_text(p21_attribute(unit, "SI_UNIT", -1));
    const double base = strcmp(name, "METRE") == 0    ? 1000
                        : strcmp(name, "RADIAN") == 0 ? 180 / M_PI
                                                      : NAN;
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strcmp(p21_text(p21_attribute(unit, "SI_UNIT", -2)), prefixes[i].name) == 0)
            return prefixes[i].factor * base;
    return NAN;
}

static double measure_at_depth(struct p21 *file, struct p21_value reference, int depth)
{
    const struct p21_instance *measure = depth < NESTING_MOST ? p21_follow(file, reference) : NULL;
    if (!measure)
        return NAN;
    const struct p21_instance *unit =
        p21_follow(file, p21_attribute(measure, "MEASURE_WITH_UNIT", -1));
    const double size =
        p21_number(p21_attribute(measure, "MEASURE_WITH_UNIT", -2)) * unit_size(file, unit, depth);
    return isfinite(size) ? size : NAN;
}

double p21_measure(struct p21 *file, struct p21_value reference)
{
    return p21_rounded(measure_at_depth(file, reference, 0));
}

double p21_length_unit(struct p21 *file, const struct p21_instance *representation)
{
    const struct p21_instance *context =
        p21_follow(file, p21_attribute(representation, "REPRESENTATION", 2));
    const struct p21_value units = p21_attribute(context, "GLOBAL_UNIT_ASSIGNED_CONTEXT", -1);
    for (size_t i = 0; i < p21_count(units); i++) {
        const struct p21_instance *unit = p21_follow(file, p21_item(units, i));
        if (p21_record(unit, "LENGTH_UNIT"))
            return unit_size(file, unit, 0);
    }
    return NAN;
}
