#include "lib/json/value.h"

#include "lib/base/text.h"

#include <stdlib.h>
#include <string.h>

json_t *value_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *value_count(size_t count)
{
    return json_integer((json_int_t)count);
}

json_t *value_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *value = json_string(text);
    char *plain = value ? NULL : strdup(text);
    if (plain) {
        for (size_t at = 0, size = strlen(plain); at < size;) {
            const size_t length = text_sequence_length((const uint8_t *)plain + at, size - at);
            if (length == 0)
                plain[at++] = '?';
            at += length;
        }
        value = json_string(plain);
        free(plain);
    }
    return value;
}

json_t *value_point(struct vec3 point)
{
    return json_pack("[ooo]", value_number(point.x), value_number(point.y), value_number(point.z));
}

json_t *value_id(int64_t id)
{
    return id ? json_integer(id) : json_null();
}

json_t *value_numbers(const double *numbers, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, value_number(numbers[i]));
    return list;
}

json_t *value_warnings(const struct warnings *warnings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < warnings->count; i++)
        json_array_append_new(list, value_text(warnings->text[i]));
    return list;
}

void value_set(json_t *object, const char *name, json_t *value)
{
    json_object_set_new(object, name, value);
}

const char *value_get_text(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

int64_t value_get_integer(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

double value_get_number(const json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

bool value_get_flag(const json_t *object, const char *name)
{
    return json_is_true(json_object_get(object, name));
}

bool value_has_text(const json_t *object, const char *name, const char *text)
{
    const char *found = value_get_text(object, name);
    return found && strcmp(found, text) == 0;
}

void value_to_numbers(const json_t *array, double *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const json_t *value = json_array_get(array, i);
        out[i] = json_is_number(value) ? json_number_value(value) : NAN;
    }
}

void value_reverse(json_t *array)
{
    for (size_t low = 0, high = json_array_size(array); low + 1 < high; low++, high--) {
        json_t *first = json_incref(json_array_get(array, low));
        json_array_set(array, low, json_array_get(array, high - 1));
        json_array_set_new(array, high - 1, first);
    }
}

bool value_to_point(const json_t *value, struct vec3 *out)
{
    double xyz[3];
    if (json_unpack((json_t *)value, "[FFF!]", &xyz[0], &xyz[1], &xyz[2]) != 0)
        return false;
    *out = (struct vec3){xyz[0], xyz[1], xyz[2]};
    return true;
}

static enum status refuse_member(const char *name, const char *const *known, const char *what,
                                 struct error *err)
{
    struct buffer list = {0};
    for (size_t i = 0; known[i]; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "; use ", known[i]);
    error_format(err, STATUS_INVALID, "there is no %s \"%.64s\"%s", what, name,
                 list.data ? (const char *)list.data : "");
    buffer_free(&list);
    return STATUS_INVALID;
}

enum status value_check_members(const json_t *object, const char *const *known, const char *what,
                                struct error *err)
{
    json_t *members = (json_t *)object;
    for (void *at = json_object_iter(members); at; at = json_object_iter_next(members, at)) {
        const char *name = json_object_iter_key(at);
        size_t i = 0;
        while (known[i] && strcmp(known[i], name) != 0)
            i++;
        if (!known[i])
            return refuse_member(name, known, what, err);
    }
    return STATUS_OK;
}

static int append(const char *text, size_t size, void *buffer)
{
    buffer_put(buffer, text, size);
    return 0;
}

void value_dump(const json_t *value, struct buffer *out)
{
    if (json_dump_callback(value, append, out, VALUE_DUMP_FLAGS) != 0)
        out->failed = true;
    buffer_printf(out, "%s", ""); /* adds the NUL */
}

struct buffer value_to_line(json_t *value)
{
    struct buffer text = {0};
    value_dump(value, &text);
    buffer_put(&text, "\n", 1);
    json_decref(value);
    return text;
}

void value_set_tolerance(json_t *object, struct tolerance tolerance)
{
    value_set(object, "tolerance_mm",
              value_number(tolerance.plus == tolerance.minus ? tolerance.plus : NAN));
    value_set(object, "tolerance_plus_mm", value_number(tolerance.plus));
    value_set(object, "tolerance_minus_mm", value_number(tolerance.minus));
}
