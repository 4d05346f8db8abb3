/* `meshwatch submit`: posts scans to a daemon, and reports their verdicts. All files are sent
 * before any verdict is awaited, so that the daemon's workers can take them side by side. */
#include "daemon/cli/client.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/cli/output.h"
#include "lib/base/arith.h"
#include "lib/base/mapped_file.h"
#include "lib/base/text.h"
#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/json/value.h"
#include "lib/watch/names.h"

#include <errno.h>
#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>

enum { KEY_SIZE = BASE16_ENCODE_LENGTH(SHA256_DIGEST_SIZE) + 1, TOKEN_FILE_BYTES_MOST = 4096 };

/* In rising order of gravity. The gravest outcome among the files decides the exit code. */
enum outcome { OUTCOME_OK, OUTCOME_UNDECIDED, OUTCOME_ERROR, OUTCOME_DEFECTIVE };

static const int EXIT_CODES[] = {EXIT_SUCCESS, EXIT_UNDECIDED, EXIT_ERROR, EXIT_DEFECTIVE};

struct submission {
    struct client_settings connection;
    struct client client;
    const char *part_type, *serial, *lot, *station, *stream, *operator_name, *scanned_at,
        *token_file;
    size_t phase, study;
    double timeout;
    bool again, no_wait, json;
};

static const char *from_environment(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

static double new_deadline(const struct submission *submission)
{
    return timings_now_ms() + 1000 * submission->timeout;
}

/* Leaves in `out` the token alone, without the white space that editors and shells add. */
static enum status load_token(const char *path, struct buffer *out, struct error *err)
{
    if (text_load(path, TOKEN_FILE_BYTES_MOST, out, err))
        return error_prefix(err, "--token-file");
    static const char space[] = " \t\r\n";
    char *text = (char *)out->data;
    const size_t start = strspn(text, space), size = strcspn(text + start, space);
    if (size == 0 || text[start + size + strspn(text + start + size, space)])
        return error_set(err, STATUS_INVALID, "%s must hold one token and nothing else", path);
    memmove(text, text + start, size);
    text[size] = '\0';
    return STATUS_OK;
}

/* "scans/A-17.ply.gz" gives "A-17". */
static enum status make_target(const struct submission *submission, const char *path,
                               struct buffer *target, struct error *err)
{
    struct buffer stem = {0};
    const enum status status = text_decode(name_stem(basename(path)), &stem, NULL, err);
    if (!status) {
        client_put_escaped(target, "/v1/part-types/", submission->part_type);
        client_put_escaped(target, "/parts?serial=",
                           submission->serial ? submission->serial : (const char *)stem.data);
        if (submission->lot)
            client_put_escaped(target, "&lot=", submission->lot);
        if (submission->station)
            client_put_escaped(target, "&station=", submission->station);
        if (submission->stream)
            client_put_escaped(target, "&stream=", submission->stream);
        if (submission->operator_name)
            client_put_escaped(target, "&operator=", submission->operator_name);
        if (submission->study)
            buffer_printf(target, "&study=%zu", submission->study);
        buffer_printf(target, "&phase=%zu", submission->phase);
    }
    buffer_free(&stem);
    return target->failed ? error_no_memory(err, "the request") : status;
}

/* The key follows from the scan and its labels, so that running the whole command once more, after
 * a crash or a power cut, is as safe as a retry within it. */
static enum status make_key(const struct buffer *target, struct bytes scan, bool unique,
                            char key[KEY_SIZE], struct error *err)
{
    uint8_t digest[SHA256_DIGEST_SIZE];
    if (!unique) {
        struct sha256_ctx hash;
        sha256_init(&hash);
        sha256_update(&hash, target->size + 1, target->data);
        if (scan.size)
            sha256_update(&hash, scan.size, scan.data);
        sha256_digest(&hash, sizeof digest, digest);
    } else if (getentropy(digest, sizeof digest) != 0) {
        return error_set(err, STATUS_IO, "the system gives no random numbers");
    }
    base16_encode_update(key, sizeof digest, digest);
    key[KEY_SIZE - 1] = '\0';
    return STATUS_OK;
}

static bool takes_time_from_files(const struct submission *submission)
{
    return strcmp(submission->scanned_at, "file") == 0;
}

static enum status add_scan_time(const struct submission *submission, const char *path,
                                 struct buffer *target, struct error *err)
{
    const char *text = submission->scanned_at;
    struct timestamp_text modified;
    if (takes_time_from_files(submission)) {
        struct stat facts;
        if (stat(path, &facts) != 0)
            return error_set(err, STATUS_IO, "its time cannot be read: %s", strerror(errno));
        modified = timestamp_format(facts.st_mtim.tv_sec * SECOND_MS +
                                    facts.st_mtim.tv_nsec / MILLISECOND_NS);
        text = modified.text;
    }
    client_put_escaped(target, "&scanned_at=", text);
    return target->failed ? error_no_memory(err, "the request") : STATUS_OK;
}

static enum status post(struct submission *submission, const char *path, json_t **part,
                        struct error *err)
{
    struct mapped_file file = {0};
    struct buffer target = {0};
    char key[KEY_SIZE];
    enum status status = mapped_file_open(path, SIZE_MAX, &file, err);
    if (!status)
        status = make_target(submission, path, &target, err);
    if (!status)
        status = make_key(&target, file.content, submission->again, key, err);
    /* The time is no part of the key, so a script that passes the present time can be run again. */
    if (!status && submission->scanned_at)
        status = add_scan_time(submission, path, &target, err);
    if (!status) {
        const struct client_request request = {path, (const char *)target.data, key, file.content,
                                               new_deadline(submission)};
        status = client_call(&submission->client, &request, part, err);
    }
    buffer_free(&target);
    mapped_file_close(&file);
    if (!status && value_get_integer(*part, "id") <= 0) {
        json_decref(*part);
        *part = NULL;
        return error_set(err, STATUS_UNAVAILABLE, "%s answered with no part",
                         submission->connection.url);
    }
    return status;
}

/* Replaces *part by later states of it, until it has a verdict. */
static enum status await_verdict(struct submission *submission, const char *path, json_t **part,
                                 struct error *err)
{
    const int64_t id = value_get_integer(*part, "id");
    const double deadline_ms = new_deadline(submission);
    while (!value_get_text(*part, "verdict")) {
        const double seconds = ceil((deadline_ms - timings_now_ms()) / 1000);
        if (seconds <= 0)
            return error_set(err, STATUS_UNAVAILABLE,
                             "it was accepted, but has no verdict after %g s", submission->timeout);
        char target[sizeof "/v1/parts/9223372036854775807?wait=300"];
        snprintf(target, sizeof target, "/v1/parts/%" PRId64 "?wait=%.0f", id,
                 lesser(seconds, CLIENT_WAIT_SECONDS_MOST));
        const struct client_request request = {
            .label = path, .target = target, .deadline_ms = deadline_ms};
        json_t *later;
        if (client_call(&submission->client, &request, &later, err))
            return err->status;
        json_decref(*part);
        *part = later;
    }
    return STATUS_OK;
}

/* A Phase I part that was measured has done its job, though there is no baseline to judge it. */
static bool is_reference(const json_t *part)
{
    return value_get_integer(part, "phase") == 1 && value_has_text(part, "reason", "no_baseline");
}

static bool is_voided(const json_t *part)
{
    return json_is_object(json_object_get(part, "voided"));
}

/* A verdict does not tell that the part was scrapped before, or that its scanner may be to blame.
 */
static void print_warnings(const char *path, const json_t *part)
{
    const json_t *warnings = json_object_get(part, "warnings");
    for (size_t w = 0; w < json_array_size(warnings); w++)
        if (json_is_string(json_array_get(warnings, w)))
            fprintf(stderr, "%s: warning: %s\n", path,
                    json_string_value(json_array_get(warnings, w)));
}

static void print_part(const char *path, const json_t *part)
{
    const char *verdict = value_get_text(part, "verdict"), *detail = value_get_text(part, "detail");
    const char *reason = value_get_text(part, "reason"), *advice = value_get_text(part, "advice");
    const json_t *regions = json_object_get(part, "regions"), *worst = json_array_get(regions, 0);
    printf("%s: %s (part %" PRId64 ")", path,
           is_voided(part)      ? "voided"
           : !verdict           ? "accepted"
           : is_reference(part) ? "recorded for Phase I"
                                : verdict,
           value_get_integer(part, "id"));
    if (reason && !is_reference(part))
        printf(": %s: %s", reason, detail ? detail : "");
    /* On the same line, since scripts read one for each file. */
    if (advice && !is_reference(part))
        printf(". %s", advice);
    if (value_has_text(part, "verdict", "defective") && value_get_text(worst, "kind")) {
        printf(": %s", value_get_text(worst, "kind"));
        if (value_get_text(worst, "feature"))
            printf(" (%s)", value_get_text(worst, "feature"));
        if (!isnan(value_get_number(worst, "peak_mm")))
            printf(" %+.3f mm", value_get_number(worst, "peak_mm"));
        if (json_array_size(regions) > 1)
            printf(", the strongest of %zu regions", json_array_size(regions));
    }
    putchar('\n');
}

static enum outcome report(const struct submission *submission, const char *path, json_t *part)
{
    if (submission->json) {
        value_set(part, "file", value_text(path));
        output_json(part);
    } else {
        print_part(path, part);
    }
    fflush(stdout);
    print_warnings(path, part);
    if (!submission->no_wait && is_voided(part))
        return OUTCOME_UNDECIDED;
    if (submission->no_wait || value_has_text(part, "verdict", "ok") || is_reference(part))
        return OUTCOME_OK;
    return value_has_text(part, "verdict", "defective") ? OUTCOME_DEFECTIVE : OUTCOME_UNDECIDED;
}

/* Fills `parts`, with NULL for a file that was not accepted. */
static void post_all(struct submission *submission, struct operands files, json_t **parts)
{
    bool reachable = true;
    for (size_t f = 0; f < files.count; f++) {
        const char *path = files.values[f];
        struct error err;
        if (!reachable) {
            command_fail("%s: not sent", path);
        } else if (post(submission, path, &parts[f], &err)) {
            command_fail("%s: %s", path, err.message);
            reachable = err.status != STATUS_UNAVAILABLE;
        } else if (!submission->connection.quiet && !submission->no_wait) {
            fprintf(stderr, "[%zu/%zu] sent %s\n", f + 1, files.count, path);
        }
    }
}

static int submit_all(struct submission *submission, struct operands files)
{
    json_t **parts = calloc(files.count, sizeof(json_t *));
    if (!parts)
        return command_fail("no memory for %zu files", files.count);
    post_all(submission, files, parts);
    enum outcome gravest = OUTCOME_OK;
    bool any_undecided = false;
    for (size_t f = 0; f < files.count; f++) {
        const char *path = files.values[f];
        enum outcome outcome = OUTCOME_ERROR;
        struct error err;
        if (parts[f] && !submission->no_wait && await_verdict(submission, path, &parts[f], &err))
            command_fail("%s: part %" PRId64 ": %s; run the same command again for its verdict",
                         path, value_get_integer(parts[f], "id"), err.message);
        else if (parts[f])
            outcome = report(submission, path, parts[f]);
        gravest = outcome > gravest ? outcome : gravest;
        any_undecided |= outcome == OUTCOME_UNDECIDED;
        json_decref(parts[f]);
    }
    /* The advice may be to send the scan again, and without --again that only repeats the
     * verdict. */
    if (any_undecided && !submission->again && !submission->connection.quiet)
        fputs("To have the same file judged anew, add --again.\n", stderr);
    free(parts);
    return EXIT_CODES[gravest];
}

static struct operands parse(int argc, char **argv, struct submission *s)
{
    const struct command_option options[] = {
        {"url", "URL", "the daemon ($MESHWATCH_URL, else http://127.0.0.1:8350)",
         .text = &s->connection.url},
        {"token-file", "FILE", "holds the token (else $MESHWATCH_TOKEN)", .text = &s->token_file},
        {"ca-file", "FILE", "trust this certificate authority alone",
         .text = &s->connection.ca_file},
        {"serial", "TEXT", "of a single file (else each file's stem)", .text = &s->serial},
        {"lot", "TEXT", "the lot of these parts", .text = &s->lot},
        {"station", "TEXT", "where they were scanned", .text = &s->station},
        {"stream", "TEXT", "the cavity, spindle or nest that made them", .text = &s->stream},
        {"scanned-at", "TIME", "when they were scanned, or \"file\" for each file's own time",
         .text = &s->scanned_at},
        {"phase", "N", "1 for parts known to be good (2)", .count = &s->phase},
        {"study", "ID", "the gauge study that they are for", .count = &s->study},
        {"operator", "TEXT", "who scanned them, in a study", .text = &s->operator_name},
        {"timeout", "SECONDS", "to keep retrying a file, and to wait for its verdict (300)",
         .number = &s->timeout},
        {"again", NULL, "make new parts of files that were sent before", .flag = &s->again},
        {"no-wait", NULL, "exit 0 once the files are accepted", .flag = &s->no_wait},
        {"json", NULL, "print each part object on a line", .flag = &s->json},
        {"quiet", NULL, "show no progress", .flag = &s->connection.quiet},
        {0},
    };
    const struct usage usage = {
        .operands = "TYPE FILE...",
        .description =
            "Posts scans of a part type to the daemon, and prints their verdicts. The same file\n"
            "with the same labels is the same part, so the command can safely be run again.\n"
            "Exits with 1 if a part is defective, else 2 after an error, else 3 if a part is\n"
            "undecided, else 0.",
        .options = options,
        .least_operands = 2,
        .most_operands = SIZE_MAX,
    };
    const struct operands operands = options_parse(&usage, argc, argv);
    s->part_type = operands.values[0];
    return (struct operands){operands.values + 1, operands.count - 1};
}

static enum status prepare(struct submission *submission, size_t file_count, struct buffer *token,
                           struct error *err)
{
    if (submission->serial && file_count > 1 && !submission->study)
        return error_set(err, STATUS_INVALID, "--serial names one part, but %zu files were given",
                         file_count);
    if (submission->phase != 1 && submission->phase != 2)
        return error_set(err, STATUS_INVALID, "--phase is 1 or 2");
    if (submission->timeout <= 0)
        return error_set(err, STATUS_INVALID, "--timeout must be above 0");
    int64_t moment;
    if (submission->scanned_at && !takes_time_from_files(submission) &&
        timestamp_parse(submission->scanned_at, false, &moment, err))
        return error_prefix(err, "--scanned-at");
    if (submission->token_file) {
        if (load_token(submission->token_file, token, err))
            return err->status;
        submission->connection.token = (const char *)token->data;
    } else if (submission->connection.token && strpbrk(submission->connection.token, " \t\r\n")) {
        return error_set(err, STATUS_INVALID, "MESHWATCH_TOKEN has white space in it");
    }
    return client_open(submission->connection, &submission->client, err);
}

int cmd_submit(int argc, char **argv)
{
    struct submission submission = {
        .connection.url = from_environment("MESHWATCH_URL", "http://127.0.0.1:8350"),
        .connection.token = from_environment("MESHWATCH_TOKEN", NULL),
        .phase = 2,
        .timeout = 300,
    };
    const struct operands files = parse(argc, argv, &submission);
    struct buffer token = {0};
    struct error err;
    const int code = prepare(&submission, files.count, &token, &err)
                         ? command_fail("%s", err.message)
                         : submit_all(&submission, files);
    client_close(&submission.client);
    buffer_free(&token);
    return code;
}
