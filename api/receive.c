/* From the bytes of a request to what its handler needs. A request that is refused on the way gets
 * its reply here, and the rest of its body is discarded. */
#include "api/access.h"
#include "api/exchange.h"
#include "api/token_trail.h"
#include "api/web/assets.h"
#include "lib/base/number.h"
#include "lib/base/text.h"
#include "lib/json/failure.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum {
    NAME_SIZE = 64,
    JSON_BODY_MOST = 1024 * 1024,
    WAIT_MOST_SECONDS = 300,
    FORM_OVERHEAD = 64 * 1024,
    /* A refused body is read and discarded up to this size. Many clients read no reply until they
       have sent everything, and would otherwise see only a broken pipe. */
    DISCARD_MOST = 128 * 1024 * 1024,
};

static const char *header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->http, MHD_HEADER_KIND, name);
}

static size_t declared_length(const struct exchange *exchange)
{
    const char *text = header(exchange, "Content-Length");
    size_t length = 0;
    return text && !number_parse_count(text, &length) ? SIZE_MAX : length;
}

static void refuse(struct exchange *exchange, json_t *failure)
{
    reply_problem(&exchange->request.reply, failure);
    spool_close(exchange->request.mesh);
    exchange->request.mesh = NULL;
}

struct name {
    char text[NAME_SIZE];
};

/* All the API's names are short and in lower case, and some clients capitalise them. */
static struct name fold_name(const char *given)
{
    struct name name = {{0}};
    for (size_t i = 0; given[i] && i + 1 < sizeof name.text; i++)
        name.text[i] = (char)tolower((unsigned char)given[i]);
    return name;
}

static enum status add_parameter(struct exchange *exchange, const char *name, const char *value,
                                 struct error *err)
{
    const struct route *route = exchange->route;
    if (!route_takes_parameter(route, name))
        return error_set(
            err, STATUS_INVALID, "this route has no parameter \"%.60s\"; it takes:%s%swait", name,
            route->parameters ? route->parameters : " ", route->changes_set_up ? "reason " : "");
    const char *earlier = query_text(&exchange->request, name);
    if (!value || !*value || (earlier && strcmp(earlier, value) == 0))
        return STATUS_OK;
    if (earlier)
        return error_set(err, STATUS_INVALID, "%s is given twice, with different values", name);
    if (json_object_set_new(exchange->request.query, name, json_string_nocheck(value)) != 0)
        return error_no_memory(err, "the query");
    return STATUS_OK;
}

static enum MHD_Result take_argument(void *context, enum MHD_ValueKind kind, const char *name,
                                     const char *value)
{
    (void)kind;
    struct exchange *exchange = context;
    return *name && add_parameter(exchange, fold_name(name).text, value, &exchange->request.mistake)
               ? MHD_NO
               : MHD_YES;
}

static enum status read_query(struct exchange *exchange, struct error *err)
{
    struct request *request = &exchange->request;
    request->query = json_object();
    request->if_match = header(exchange, "If-Match");
    request->if_none_match = header(exchange, "If-None-Match");
    MHD_get_connection_values(exchange->http, MHD_GET_ARGUMENT_KIND, take_argument, exchange);
    request->wait_seconds = fmin(query_number(request, "wait", 0, INFINITY, 0), WAIT_MOST_SECONDS);
    return query_check(request, err);
}

static enum status take_file_piece(void *context, struct bytes piece, struct error *err)
{
    const struct exchange *exchange = context;
    return spool_append(exchange->request.mesh, piece, err);
}

/* A form may have fields that mean nothing here, such as its submit button. */
static enum status take_field(void *context, const char *name, const char *value, struct error *err)
{
    struct exchange *exchange = context;
    const struct name folded = fold_name(name);
    if (!route_takes_parameter(exchange->route, folded.text) || strcmp(folded.text, "wait") == 0)
        return STATUS_OK;
    return add_parameter(exchange, folded.text, value, err);
}

static bool takes_file(const struct route *route)
{
    return route->body == BODY_MESH || route->body == BODY_ARCHIVE;
}

static enum status expect_file(struct exchange *exchange, struct error *err)
{
    struct service *service = exchange->server->service;
    const char *key = header(exchange, "Idempotency-Key");
    if (key && *key && !(exchange->request.idempotency_key = strdup(key)))
        return error_no_memory(err, "a header");
    exchange->is_form =
        multipart_begin(&exchange->form, header(exchange, "Content-Type"),
                        (struct multipart_sink){take_file_piece, take_field, exchange});
    const size_t length = declared_length(exchange), overhead = exchange->is_form * FORM_OVERHEAD;
    if (exchange->route->body == BODY_ARCHIVE)
        return spool_open_archive(service, length, &exchange->request.mesh, err);
    const enum status status =
        spool_check_size(service, length > overhead ? length - overhead : 0, err);
    return status ? status : spool_open(service, length, &exchange->request.mesh, err);
}

static json_t *check_access(struct exchange *exchange)
{
    const union MHD_ConnectionInfo *peer =
        MHD_get_connection_info(exchange->http, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
    const struct credentials credentials = {.peer = peer ? peer->client_addr : NULL,
                                            .authorization = header(exchange, "Authorization"),
                                            .host = header(exchange, "Host"),
                                            .origin = header(exchange, "Origin")};
    return access_check(&exchange->server->tokens, &credentials,
                        exchange->route ? exchange->route->roles : 0, &exchange->request.caller);
}

static void answer_without_route(struct exchange *exchange)
{
    struct reply *reply = &exchange->request.reply;
    const struct web_asset *asset = web_asset_find(exchange->path);
    if (asset && (strcmp(exchange->method, "GET") == 0 || strcmp(exchange->method, "HEAD") == 0)) {
        reply_fixed(reply, asset->content_type, asset->content);
        return;
    }
    if (asset)
        snprintf(reply->allow, sizeof reply->allow, "GET");
    if (*reply->allow)
        refuse(exchange, failure_format("method_not_allowed", "%.200s takes %s, and not %.20s",
                                        exchange->path, reply->allow, exchange->method));
    else
        refuse(exchange, failure_format("not_found", "there is no route %.200s; see /openapi.yaml",
                                        exchange->path));
}

void receive_headers(struct exchange *exchange)
{
    const struct route *route = routes_match(exchange->method, exchange->path, &exchange->request);
    exchange->route = route;
    json_t *refusal = check_access(exchange);
    token_trail_follow(exchange->server->service, &exchange->server->tokens);
    struct error err;
    if (refusal)
        refuse(exchange, refusal);
    else if (!route)
        answer_without_route(exchange);
    else if (exchange->server->stopping ||
             (route->lane == LANE_WRITE && exchange->server->service->draining))
        refuse(exchange,
               failure_format("shutting_down", "the daemon is shutting down; try again shortly"));
    else if (read_query(exchange, &err) || (takes_file(route) && expect_file(exchange, &err)))
        refuse(exchange, failure_from_error(&err));
}

bool receive_refuses_at_once(const struct exchange *exchange)
{
    const char *expect = header(exchange, "Expect");
    return exchange->request.reply.status && (declared_length(exchange) > DISCARD_MOST ||
                                              (expect && strcasecmp(expect, "100-continue") == 0));
}

bool receive_overflows(const struct exchange *exchange)
{
    if (!exchange->request.reply.status && exchange->route->body == BODY_ARCHIVE)
        return false;
    const size_t allowed = exchange->route && exchange->request.caller.role & exchange->route->roles
                               ? exchange->server->service->limits.mesh.bytes
                               : 0;
    return exchange->received > DISCARD_MOST && exchange->received - DISCARD_MOST > allowed;
}

static enum status take_piece(struct exchange *exchange, struct bytes piece, struct error *err)
{
    if (exchange->is_form)
        return multipart_feed(&exchange->form, piece, err);
    if (takes_file(exchange->route))
        return take_file_piece(exchange, piece, err);
    if (exchange->received > JSON_BODY_MOST)
        return error_set(err, STATUS_TOO_LARGE,
                         "this route takes a body of at most %d bytes, and no mesh",
                         JSON_BODY_MOST);
    buffer_put(&exchange->json_text, piece.data, piece.size);
    return exchange->json_text.failed ? error_no_memory(err, "the body") : STATUS_OK;
}

void receive_piece(struct exchange *exchange, struct bytes piece)
{
    struct error err;
    exchange->received += piece.size;
    if (exchange->request.reply.status)
        return;
    connection_extend_deadline(exchange->connection, piece.size);
    if (take_piece(exchange, piece, &err))
        refuse(exchange, failure_from_error(&err));
}

/* A copy with its members' names folded. NULL if two of them then clash. */
static json_t *fold_members(json_t *value)
{
    if (!json_is_object(value) && !json_is_array(value))
        return json_incref(value);
    json_t *copy = json_is_array(value) ? json_array() : json_object();
    int failed = 0;
    for (size_t i = 0; i < json_array_size(value); i++)
        failed |= json_array_append_new(copy, fold_members(json_array_get(value, i)));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        failed |= json_object_set_new_nocheck(copy, fold_name(json_object_iter_key(at)).text,
                                              fold_members(json_object_iter_value(at)));
    if (!failed && json_object_size(copy) == json_object_size(value))
        return copy;
    json_decref(copy);
    return NULL;
}

static enum status load_object(const struct buffer *text, json_t **out, struct error *err)
{
    const char *start = (const char *)text->data;
    json_error_t problem;
    json_t *given =
        !start || strspn(start, " \t\r\n") == text->size
            ? json_loads("{}", 0, &problem)
            : json_loadb(start, text->size, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &problem);
    if (!given)
        return error_set(err, STATUS_INVALID, "the body is not JSON: %s, at line %d, column %d",
                         problem.text, problem.line, problem.column);
    enum status status = STATUS_OK;
    if (!json_is_object(given))
        status = error_set(err, STATUS_INVALID, "the body must be a JSON object, such as {}");
    else if (!(*out = fold_members(given)))
        status =
            error_set(err, STATUS_INVALID, "the body has a duplicate name, in another letter case");
    json_decref(given);
    return status;
}

static enum status parse_json(struct exchange *exchange, struct error *err)
{
    struct buffer text = {0};
    enum status status = exchange->json_text.size
                             ? text_decode(buffer_bytes(&exchange->json_text), &text, NULL, err)
                             : STATUS_OK;
    status = status ? error_prefix(err, "the body") : load_object(&text, &exchange->json, err);
    exchange->request.body = exchange->json;
    buffer_free(&text);
    return status;
}

static enum status finish_form(struct exchange *exchange, struct error *err)
{
    const enum status status = multipart_end(&exchange->form, err);
    if (!status && spool_size(exchange->request.mesh) == 0)
        return error_set(err, STATUS_BAD_MESH, "the form's file is empty; attach the mesh");
    return status;
}

static enum status finish_body(struct exchange *exchange, struct error *err)
{
    if (exchange->route->body == BODY_JSON)
        return parse_json(exchange, err);
    if (exchange->route->body == BODY_ARCHIVE && exchange->received == 0)
        return error_set(err, STATUS_INVALID,
                         "the body is empty; send the exported file, as by curl -T FILE");
    if (exchange->route->body == BODY_MESH && exchange->received == 0)
        return error_set(err, STATUS_BAD_MESH,
                         "the body is empty; send the mesh file, as by curl --data-binary @FILE");
    if (exchange->is_form && finish_form(exchange, err))
        return err->status;
    return exchange->route->takes_scan ? spool_announce_scan(exchange->request.mesh, err)
                                       : STATUS_OK;
}

void receive_end(struct exchange *exchange)
{
    struct error err;
    if (!exchange->request.reply.status && finish_body(exchange, &err))
        refuse(exchange, failure_from_error(&err));
}
