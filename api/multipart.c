#include "api/multipart.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { HEADERS_MOST = 8 * 1024, FIELD_MOST = 8 * 1024 };

/* Copies the value of `name=` from a header's parameters, cut to `size`. */
static bool find_parameter(const char *header, const char *name, char *out, size_t size)
{
    const size_t length = strlen(name);
    for (const char *at = header; (at = strchr(at, ';'));) {
        at += 1 + strspn(at + 1, " \t");
        const char *value = at + strcspn(at, "=;\r");
        if (*value != '=')
            continue;
        const bool quoted = *++value == '"';
        value += quoted;
        const size_t extent = strcspn(value, quoted ? "\"" : "; \r");
        if (strncasecmp(at, name, length) == 0 && (at[length] == '=' || at[length] == '*')) {
            snprintf(out, size, "%.*s", (int)extent, value);
            return true;
        }
        at = value + extent;
    }
    return false;
}

bool multipart_begin(struct multipart *form, const char *content_type, struct multipart_sink sink)
{
    static const char type[] = "multipart/form-data";
    char boundary[MULTIPART_BOUNDARY_MOST + 1];
    if (!content_type || strncasecmp(content_type, type, strlen(type)) != 0 ||
        !find_parameter(content_type, "boundary", boundary, sizeof boundary))
        return false;
    *form = (struct multipart){.sink = sink};
    snprintf(form->delimiter, sizeof form->delimiter, "\r\n--%s", boundary);
    buffer_put(&form->pending, "\r\n", 2); /* the first delimiter has no line before it */
    return true;
}

static struct bytes take(struct bytes *rest, size_t size)
{
    const struct bytes taken = {rest->data, size};
    *rest = (struct bytes){rest->data + size, rest->size - size};
    return taken;
}

/* The offset of `text`, or the size if it is not there. */
static size_t find(struct bytes rest, const char *text)
{
    const uint8_t *found = memmem(rest.data, rest.size, text, strlen(text));
    return found ? (size_t)(found - rest.data) : rest.size;
}

/* Each read_ function takes what it can from *rest, and leaves the state as it is if it needs more.
 */

static enum status read_content(struct multipart *form, struct bytes *rest, struct error *err)
{
    const size_t delimiter = strlen(form->delimiter), end = find(*rest, form->delimiter);
    const bool whole = end < rest->size, wanted = form->state == FORM_FILE;
    /* The last bytes may be the start of a delimiter. */
    const struct bytes content = take(rest, whole ? end : end > delimiter ? end - delimiter : 0);
    if (whole) {
        take(rest, delimiter);
        form->state = FORM_BOUNDARY;
    }
    return wanted ? form->sink.file_piece(form->sink.context, content, err) : STATUS_OK;
}

static enum status read_field(struct multipart *form, struct bytes *rest, struct error *err)
{
    const size_t end = find(*rest, form->delimiter);
    if (end > FIELD_MOST)
        return error_set(
            err, STATUS_INVALID,
            "the form's field \"%s\" is too long; if it is the mesh, give it a filename",
            form->field_name);
    if (end == rest->size)
        return STATUS_OK;
    if (memchr(rest->data, '\0', end))
        return error_set(err, STATUS_INVALID,
                         "the form's field \"%s\" holds a NUL; send it as UTF-8, without padding",
                         form->field_name);
    char value[FIELD_MOST + 1];
    memcpy(value, take(rest, end + strlen(form->delimiter)).data, end);
    value[end] = '\0';
    form->state = FORM_BOUNDARY;
    return form->sink.field(form->sink.context, form->field_name, value, err);
}

static void read_boundary(struct multipart *form, const struct bytes *rest)
{
    if (rest->size >= 2)
        form->state = memcmp(rest->data, "--", 2) == 0 ? FORM_ENDED : FORM_HEADERS;
}

static enum status read_headers(struct multipart *form, struct bytes *rest, struct error *err)
{
    static const char blank_line[] = "\r\n\r\n";
    const size_t end = find(*rest, blank_line);
    if (end > HEADERS_MOST)
        return error_set(err, STATUS_INVALID, "the headers of a part of the form do not end");
    if (end == rest->size)
        return STATUS_OK;
    if (memchr(rest->data, '\0', end))
        return error_set(err, STATUS_INVALID, "the headers of a part of the form hold a NUL");
    char headers[HEADERS_MOST + 1], filename[MULTIPART_NAME_SIZE];
    memcpy(headers, take(rest, end + strlen(blank_line)).data, end);
    headers[end] = '\0';

    const char *disposition = strcasestr(headers, "\r\nContent-Disposition:");
    char *name = form->field_name;
    if (!disposition || !find_parameter(disposition, "name", name, sizeof form->field_name))
        *name = '\0';
    const bool is_file =
        (disposition && find_parameter(disposition, "filename", filename, sizeof filename)) ||
        strcmp(name, "file") == 0;
    if (is_file && form->has_file)
        return error_set(err, STATUS_INVALID, "the form holds several files; send one at a time");
    form->has_file |= is_file;
    form->state = is_file ? FORM_FILE : FORM_FIELD;
    return STATUS_OK;
}

static enum status read_some(struct multipart *form, struct bytes *rest, struct error *err)
{
    switch (form->state) {
    case FORM_BOUNDARY:
        read_boundary(form, rest);
        return STATUS_OK;
    case FORM_HEADERS:
        return read_headers(form, rest, err);
    case FORM_FIELD:
        return read_field(form, rest, err);
    case FORM_ENDED:
        take(rest, rest->size);
        return STATUS_OK;
    default:
        return read_content(form, rest, err);
    }
}

enum status multipart_feed(struct multipart *form, struct bytes piece, struct error *err)
{
    buffer_put(&form->pending, piece.data, piece.size);
    if (form->pending.failed)
        return error_no_memory(err, "the form");
    struct bytes rest = buffer_bytes(&form->pending);
    for (bool moved = true; moved;) {
        const unsigned before = form->state;
        const enum status status = read_some(form, &rest, err);
        if (status)
            return status;
        moved = form->state != before;
    }
    memmove(form->pending.data, rest.data, rest.size);
    form->pending.size = rest.size;
    return STATUS_OK;
}

enum status multipart_end(const struct multipart *form, struct error *err)
{
    if (form->state != FORM_ENDED)
        return error_set(err, STATUS_INVALID,
                         "the form ends before its closing boundary; check the Content-Type");
    if (!form->has_file)
        return error_set(err, STATUS_INVALID, "the form holds no file; attach the mesh as one");
    return STATUS_OK;
}

void multipart_free(struct multipart *form)
{
    buffer_free(&form->pending);
}
