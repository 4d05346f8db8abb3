#include "daemon/cli/client.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/base/timings.h"
#include "lib/json/value.h"

#include <curl/curl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CONNECT_SECONDS = 15,
    SILENT_SECONDS = CLIENT_WAIT_SECONDS_MOST + 30,
    REPLY_BYTES_MOST = 256 << 20, /* a verdict can list millions of vertices */
    FIRST_PAUSE_MS = 250,
    PAUSE_MS_MOST = 15000,
};

/* One try of a request. */
struct request_attempt {
    const struct client_request *request;
    struct buffer reply;
    long percent_shown; /* -1 before the first */
    bool transient;     /* its failure is worth another try */
    double retry_after_ms;
};

void client_put_escaped(struct buffer *target, const char *prefix, const char *text)
{
    char *escaped = curl_easy_escape(NULL, text, 0);
    if (escaped)
        buffer_printf(target, "%s%s", prefix, escaped);
    else
        target->failed = true;
    curl_free(escaped);
}

static size_t on_reply(char *data, size_t size, size_t count, void *context)
{
    struct request_attempt *attempt = context;
    buffer_put(&attempt->reply, data, size * count);
    return attempt->reply.failed || attempt->reply.size > REPLY_BYTES_MOST ? 0 : size * count;
}

static int on_progress(void *context, curl_off_t to_receive, curl_off_t received,
                       curl_off_t to_send, curl_off_t sent)
{
    (void)to_receive, (void)received;
    struct request_attempt *attempt = context;
    if (to_send > 0 && 100 * sent / to_send != attempt->percent_shown) {
        attempt->percent_shown = 100 * sent / to_send;
        fprintf(stderr, "\r%s: %ld%% of %.1f MB", attempt->request->label, attempt->percent_shown,
                (double)to_send / 1e6);
    }
    return 0;
}

enum status client_open(struct client_settings settings, struct client *out, struct error *err)
{
    CURL *curl = curl_easy_init();
    if (!curl)
        return error_no_memory(err, "the HTTP client");
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "meshwatch/" MESHWATCH_VERSION);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)SILENT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_reply);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, (long)(settings.quiet || !isatty(STDERR_FILENO)));
    if (!getenv("no_proxy") && !getenv("NO_PROXY"))
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
    if (settings.token) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, settings.token);
    }
    if (settings.ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, settings.ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
    *out = (struct client){settings, curl};
    return STATUS_OK;
}

void client_close(struct client *client)
{
    curl_easy_cleanup(client->curl);
    *client = (struct client){0};
}

static CURLcode perform(struct client *client, struct request_attempt *attempt, const char *url,
                        const struct curl_slist *headers)
{
    const struct client_request *request = attempt->request;
    curl_easy_setopt(client->curl, CURLOPT_URL, url);
    curl_easy_setopt(client->curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(client->curl, CURLOPT_WRITEDATA, attempt);
    curl_easy_setopt(client->curl, CURLOPT_XFERINFODATA, attempt);
    if (request->key) {
        curl_easy_setopt(client->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body.size);
        curl_easy_setopt(client->curl, CURLOPT_POSTFIELDS,
                         request->body.size ? (const char *)request->body.data : "");
    } else {
        curl_easy_setopt(client->curl, CURLOPT_HTTPGET, 1L);
    }
    const CURLcode code = curl_easy_perform(client->curl);
    if (attempt->percent_shown >= 0)
        fputs("\r\033[K", stderr);
    return code;
}

static CURLcode transfer(struct client *client, struct request_attempt *attempt)
{
    const char *base = client->settings.url, *key = attempt->request->key;
    size_t base_size = strlen(base);
    while (base_size > 0 && base[base_size - 1] == '/')
        base_size--;
    struct buffer url = {0}, key_header = {0};
    buffer_printf(&url, "%.*s%s", (int)base_size, base, attempt->request->target);
    buffer_printf(&key_header, "Idempotency-Key: %s", key ? key : "");
    struct curl_slist type_header = {.data = "Content-Type: application/octet-stream"};
    const struct curl_slist headers = {.data = (char *)key_header.data, .next = &type_header};
    const CURLcode code =
        url.failed || key_header.failed
            ? CURLE_OUT_OF_MEMORY
            : perform(client, attempt, (const char *)url.data, key ? &headers : NULL);
    buffer_free(&url);
    buffer_free(&key_header);
    return code;
}

static enum status explain_transfer(const struct client *client, struct request_attempt *attempt,
                                    CURLcode code, struct error *err)
{
    static const CURLcode transient_codes[] = {
        CURLE_COULDNT_RESOLVE_HOST, CURLE_COULDNT_CONNECT,  CURLE_OPERATION_TIMEDOUT,
        CURLE_SEND_ERROR,           CURLE_RECV_ERROR,       CURLE_GOT_NOTHING,
        CURLE_PARTIAL_FILE,         CURLE_SEND_FAIL_REWIND, CURLE_SSL_CONNECT_ERROR,
    };
    for (size_t p = 0; p < COUNT_OF(transient_codes); p++)
        attempt->transient |= code == transient_codes[p];
    return error_set(
        err, STATUS_UNAVAILABLE, "%s: %s%s", client->settings.url, curl_easy_strerror(code),
        code == CURLE_PEER_FAILED_VERIFICATION
            ? "; use the name in its certificate, and give its authority with --ca-file"
            : "");
}

static enum status explain_refusal(const struct client *client, struct request_attempt *attempt,
                                   long code, const json_t *problem, struct error *err)
{
    static const long transient_codes[] = {408, 429, 502, 503, 504, 507};
    for (size_t p = 0; p < COUNT_OF(transient_codes); p++)
        attempt->transient |= code == transient_codes[p];
    curl_off_t seconds = 0;
    curl_easy_getinfo(client->curl, CURLINFO_RETRY_AFTER, &seconds);
    attempt->retry_after_ms = 1000 * (double)seconds;
    const char *detail = value_get_text(problem, "detail");
    if (!detail)
        return error_set(err, STATUS_UNAVAILABLE, "%s answered %ld, and not as meshwatch does",
                         client->settings.url, code);
    const bool general = attempt->transient || code == 401 || code == 403;
    return error_set(err, general ? STATUS_UNAVAILABLE : STATUS_INVALID, "%s (HTTP %ld)%s", detail,
                     code,
                     code == 401 ? "; give a token with --token-file or MESHWATCH_TOKEN" : "");
}

static enum status try_once(struct client *client, struct request_attempt *attempt, json_t **out,
                            struct error *err)
{
    const CURLcode code = transfer(client, attempt);
    json_t *reply = json_loadb((const char *)attempt->reply.data, attempt->reply.size, 0, NULL);
    buffer_free(&attempt->reply);
    long http_code = 0;
    curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &http_code);
    if (code == CURLE_OK && http_code / 100 == 2 && json_is_object(reply)) {
        *out = reply;
        return STATUS_OK;
    }
    const enum status status = code != CURLE_OK
                                   ? explain_transfer(client, attempt, code, err)
                                   : explain_refusal(client, attempt, http_code, reply, err);
    json_decref(reply);
    return status;
}

enum status client_call(struct client *client, const struct client_request *request, json_t **out,
                        struct error *err)
{
    /* Uneven pauses keep a line's scanners from all coming back at the same moment. */
    struct random random = {(uint64_t)getpid()};
    for (unsigned failures = 0;; failures++) {
        struct request_attempt attempt = {.request = request, .percent_shown = -1};
        const enum status status = try_once(client, &attempt, out, err);
        const double left_ms = request->deadline_ms - timings_now_ms();
        if (!status || !attempt.transient || left_ms <= attempt.retry_after_ms)
            return status;
        const double backoff_ms = lesser(FIRST_PAUSE_MS * exp2(failures), PAUSE_MS_MOST);
        const double pause_ms = lesser(left_ms, attempt.retry_after_ms +
                                                    backoff_ms * (1 + random_uniform(&random)) / 2);
        if (!client->settings.quiet)
            fprintf(stderr, "%s: %s; trying again in %.1f s\n", request->label, err->message,
                    pause_ms / 1000);
        poll(NULL, 0, (int)lesser(ceil(pause_ms), INT_MAX));
    }
}
