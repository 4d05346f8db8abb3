#include "api/reply.h"

#include "api/web/assets.h"
#include "lib/base/arith.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *code;
    unsigned status;
} problems[] = {
    {"invalid", MHD_HTTP_BAD_REQUEST},
    {"unauthorized", MHD_HTTP_UNAUTHORIZED},
    {"forbidden", MHD_HTTP_FORBIDDEN},
    {"not_found", MHD_HTTP_NOT_FOUND},
    {"method_not_allowed", MHD_HTTP_METHOD_NOT_ALLOWED},
    {"conflict", MHD_HTTP_CONFLICT},
    {"no_cad", MHD_HTTP_CONFLICT},
    {"not_ready", MHD_HTTP_CONFLICT},
    {"too_few_parts", MHD_HTTP_CONFLICT},
    {"baseline_incompatible", MHD_HTTP_CONFLICT},
    {"retired", MHD_HTTP_CONFLICT},
    {"changed_meanwhile", MHD_HTTP_PRECONDITION_FAILED},
    {"expired", MHD_HTTP_GONE},
    {"too_large", MHD_HTTP_CONTENT_TOO_LARGE},
    {"bad_mesh", MHD_HTTP_UNPROCESSABLE_CONTENT},
    {"numerical", MHD_HTTP_UNPROCESSABLE_CONTENT},
    {"idempotency_mismatch", MHD_HTTP_UNPROCESSABLE_CONTENT},
    {"unavailable", MHD_HTTP_SERVICE_UNAVAILABLE},
    {"queue_full", MHD_HTTP_SERVICE_UNAVAILABLE},
    {"shutting_down", MHD_HTTP_SERVICE_UNAVAILABLE},
    {"disk_full", MHD_HTTP_INSUFFICIENT_STORAGE},
};

static void replace_content(struct reply *reply, const char *content_type)
{
    buffer_free(&reply->text);
    if (reply->has_file)
        close(reply->file);
    reply->has_file = false;
    reply->fixed = (struct bytes){0};
    reply->status = MHD_HTTP_OK;
    reply->content_type = content_type;
}

enum status reply_text(struct reply *reply, const char *content_type, struct buffer text,
                       struct error *err)
{
    replace_content(reply, content_type);
    reply->text = text;
    return text.failed ? error_no_memory(err, "the reply") : STATUS_OK;
}

enum status reply_json(struct reply *reply, json_t *json, struct error *err)
{
    return reply_text(reply, "application/json", value_to_line(json), err);
}

void reply_file(struct reply *reply, const char *content_type, int file)
{
    replace_content(reply, content_type);
    reply->has_file = true;
    reply->file = file;
}

void reply_fixed(struct reply *reply, const char *content_type, struct bytes content)
{
    replace_content(reply, content_type);
    reply->fixed = content;
}

void reply_problem(struct reply *reply, json_t *failure)
{
    const char *code = value_get_text(failure, "code");
    replace_content(reply, "application/problem+json");
    reply->status = MHD_HTTP_INTERNAL_SERVER_ERROR;
    for (size_t i = 0; code && i < COUNT_OF(problems); i++)
        if (strcmp(code, problems[i].code) == 0)
            reply->status = problems[i].status;

    json_t *problem = json_pack("{ss ss si}", "type", "about:blank", "title",
                                MHD_get_reason_phrase_for(reply->status), "status", reply->status);
    json_object_update(problem, failure);
    reply->text = value_to_line(problem);
    reply->filename[0] = reply->scans[0] = '\0';
    json_decref(reply->failure);
    reply->failure = failure;
}

void reply_locate(struct reply *reply, const char *type, const char *collection, int64_t number)
{
    struct buffer name = {0};
    for (const unsigned char *at = (const unsigned char *)type; *at; at++) {
        if (isalnum(*at) || strchr("-._~", *at))
            buffer_printf(&name, "%c", *at);
        else
            buffer_printf(&name, "%%%02X", *at);
    }
    if (name.data)
        snprintf(reply->location, sizeof reply->location, "/v1/part-types/%s/%s/%" PRId64,
                 (const char *)name.data, collection, number);
    buffer_free(&name);
}

static struct MHD_Response *take_content(struct reply *reply, size_t *size)
{
    struct MHD_Response *response;
    if (reply->has_file) {
        struct stat facts;
        if (fstat(reply->file, &facts) != 0)
            return NULL;
        *size = (size_t)facts.st_size;
        response = MHD_create_response_from_fd64(*size, reply->file);
        reply->has_file = !response;
    } else if (reply->fixed.size) {
        *size = reply->fixed.size;
        response = MHD_create_response_from_buffer(*size, (void *)reply->fixed.data,
                                                   MHD_RESPMEM_PERSISTENT);
    } else {
        *size = reply->text.size;
        response = MHD_create_response_from_buffer(*size, reply->text.data, MHD_RESPMEM_MUST_FREE);
        if (response)
            reply->text = (struct buffer){0};
    }
    return response;
}

static void add_header(struct MHD_Response *response, const char *name, const char *value)
{
    if (*value)
        MHD_add_response_header(response, name, value);
}

enum MHD_Result reply_send(struct reply *reply, struct MHD_Connection *connection, size_t *size)
{
    struct MHD_Response *response = take_content(reply, size);
    if (!response)
        return MHD_NO;
    add_header(response, "Content-Type", reply->content_type);
    add_header(response, "Content-Security-Policy", WEB_CONTENT_SECURITY_POLICY);
    add_header(response, "X-Content-Type-Options", "nosniff");
    add_header(response, "Referrer-Policy", "no-referrer");
    add_header(response, "Cache-Control", "no-store");
    add_header(response, "Location", reply->location);
    add_header(response, "ETag", reply->etag);
    add_header(response, "Meshwatch-Scans", reply->scans);
    add_header(response, "Allow", reply->allow);
    if (*reply->filename) {
        char disposition[sizeof "attachment; filename=\"\"" + sizeof reply->filename];
        snprintf(disposition, sizeof disposition, "attachment; filename=\"%s\"", reply->filename);
        add_header(response, "Content-Disposition", disposition);
    }
    if (reply->status == MHD_HTTP_UNAUTHORIZED)
        add_header(response, "WWW-Authenticate", "Bearer realm=\"meshwatch\"");
    if (reply->status == MHD_HTTP_SERVICE_UNAVAILABLE)
        add_header(response, "Retry-After", "2");
    if (reply->status == MHD_HTTP_INSUFFICIENT_STORAGE)
        add_header(response, "Retry-After", "30");
    const enum MHD_Result result = MHD_queue_response(connection, reply->status, response);
    MHD_destroy_response(response);
    return result;
}

void reply_free(struct reply *reply)
{
    replace_content(reply, NULL);
    json_decref(reply->failure);
    *reply = (struct reply){0};
}
