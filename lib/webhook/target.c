#include "lib/webhook/target.h"

#include "lib/base/text.h"
#include "lib/base/timestamp.h"
#include "lib/webhook/event.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define LIST_SEPARATORS " \t,"

enum { SECRET_FILE_MOST = 4096, SUCCESS_CLASS = 2, REDIRECT_CLASS = 3 };

enum status target_check_url(const char *key, const char *url, struct error *err)
{
    bool sound = url && (strncasecmp(url, "http://", strlen("http://")) == 0 ||
                         strncasecmp(url, "https://", strlen("https://")) == 0);
    for (const char *at = url; sound && *at; at++)
        sound = isgraph((unsigned char)*at);
    CURLU *parsed = curl_url();
    sound = sound && curl_url_set(parsed, CURLUPART_URL, url, 0) == CURLUE_OK;
    curl_url_cleanup(parsed);
    if (sound)
        return STATUS_OK;
    return error_set(err, STATUS_INVALID,
                     "%s must be like https://host/path, with any spaces or accents "
                     "percent-encoded",
                     key);
}

static enum status check_kinds(const char *list, struct error *err)
{
    static const char *const kinds[] = {"defect", "process", "fault", NULL};
    do {
        const size_t length = strcspn(list, LIST_SEPARATORS);
        const char *const *kind = kinds;
        while (*kind && (strlen(*kind) != length || strncasecmp(list, *kind, length) != 0))
            kind++;
        if (!*kind)
            return error_set(err, STATUS_INVALID,
                             "kinds has \"%.*s\"; it takes defect, process and fault", (int)length,
                             list);
        list += length + strspn(list + length, LIST_SEPARATORS);
    } while (*list);
    return STATUS_OK;
}

static enum status load_secrets(const struct target_options *options, struct signer *out,
                                struct error *err)
{
    if (!options->secret_file)
        return signer_parse(options->secret ? options->secret : "", out, err);
    if (options->secret)
        return error_set(err, STATUS_INVALID, "set either secret or secret_file");
    struct buffer text = {0};
    enum status status = text_load(options->secret_file, SECRET_FILE_MOST, &text, err);
    if (!status)
        status = signer_parse((const char *)text.data, out, err);
    buffer_free(&text);
    return status;
}

static size_t discard(char *data, size_t size, size_t count, void *context)
{
    (void)data, (void)context;
    return size * count;
}

static void configure(struct webhook_target *target)
{
    const struct target_options *options = target->options;
    CURL *curl = target->transfer.curl;
    curl_easy_setopt(curl, CURLOPT_URL, options->url);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "meshwatch/" MESHWATCH_VERSION);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)(options->timeout_seconds * SECOND_MS));
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, discard);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, target->problem);
    /* Empty values stop curl from reading http_proxy and no_proxy from the environment. */
    curl_easy_setopt(curl, CURLOPT_PROXY, options->proxy ? options->proxy : "");
    curl_easy_setopt(curl, CURLOPT_NOPROXY, "");
    if (options->ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, options->ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
}

enum status target_open(struct webhook_target *target, const struct target_options *options,
                        struct error *err)
{
    *target = (struct webhook_target){.options = options};
    const char *kinds = options->subscription.kinds;
    enum status status = target_check_url("url", options->url, err);
    if (status || (kinds && (status = check_kinds(kinds, err))) ||
        (status = load_secrets(options, &target->signer, err)))
        return status;
    if (options->ca_file && access(options->ca_file, R_OK) != 0)
        return error_set(err, STATUS_INVALID, "cannot read ca_file %s: %m", options->ca_file);
    if (!(target->transfer.curl = curl_easy_init()))
        return error_no_memory(err, "the HTTP client");
    configure(target);
    return STATUS_OK;
}

void target_close(struct webhook_target *target)
{
    curl_easy_cleanup(target->transfer.curl);
    curl_slist_free_all(target->headers);
    *target = (struct webhook_target){0};
}

static bool add_header(struct webhook_target *target, const char *name, const char *value)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s: %s", name, value);
    struct curl_slist *longer =
        line.failed ? NULL : curl_slist_append(target->headers, (const char *)line.data);
    buffer_free(&line);
    if (longer)
        target->headers = longer;
    return longer;
}

static bool set_headers(struct webhook_target *target, const char *id, struct bytes body)
{
    char timestamp[sizeof "-9223372036854775808"];
    snprintf(timestamp, sizeof timestamp, "%" PRId64, timestamp_now() / SECOND_MS);
    struct buffer signature = {0};
    signer_sign(&target->signer, id, timestamp, body, &signature);

    const char *authorization = target->options->authorization;
    curl_slist_free_all(target->headers);
    target->headers = NULL;
    const bool made = !signature.failed && add_header(target, "Content-Type", EVENT_CONTENT_TYPE) &&
                      add_header(target, "webhook-id", id) &&
                      add_header(target, "webhook-timestamp", timestamp) &&
                      add_header(target, "webhook-signature", (const char *)signature.data) &&
                      (!authorization || add_header(target, "Authorization", authorization));
    buffer_free(&signature);
    curl_easy_setopt(target->transfer.curl, CURLOPT_HTTPHEADER, target->headers);
    return made;
}

enum status target_post(struct webhook_target *target, struct transfers *transfers,
                        const json_t *event, struct error *err)
{
    struct buffer body = {0};
    value_dump(event, &body);
    const bool started =
        !body.failed && set_headers(target, value_get_text(event, "id"), buffer_bytes(&body)) &&
        curl_easy_setopt(target->transfer.curl, CURLOPT_COPYPOSTFIELDS, body.data) == CURLE_OK &&
        transfers_add(transfers, &target->transfer);
    buffer_free(&body);
    return started ? STATUS_OK : error_no_memory(err, "a webhook");
}

enum status target_outcome(const struct webhook_target *target, CURLcode result, struct error *err)
{
    if (result != CURLE_OK)
        return error_set(err, STATUS_UNAVAILABLE, "%s",
                         *target->problem ? target->problem : curl_easy_strerror(result));
    long code = 0;
    curl_easy_getinfo(target->transfer.curl, CURLINFO_RESPONSE_CODE, &code);
    if (code / 100 == SUCCESS_CLASS)
        return STATUS_OK;
    return error_set(err, STATUS_UNAVAILABLE, "the receiver answered %ld%s", code,
                     code / 100 == REDIRECT_CLASS
                         ? "; redirects are not followed, so put its new address in the config file"
                         : "");
}

double target_asked_pause_seconds(const struct webhook_target *target)
{
    curl_off_t seconds = 0;
    curl_easy_getinfo(target->transfer.curl, CURLINFO_RETRY_AFTER, &seconds);
    return (double)seconds;
}
