#include "lib/service/manifest.h"

#include "lib/base/text.h"
#include "lib/base/timestamp.h"
#include "lib/json/reader.h"
#include "lib/service/intake.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool manifest_bars_scan(const char *reason)
{
    return reason && (strcmp(reason, "voided") == 0 || strcmp(reason, "scrapped") == 0 ||
                      strcmp(reason, "marked_bad") == 0);
}

static const char *read_label(struct reader *reader, const char *name)
{
    const json_t *given = reader_member(reader, name);
    if (given && !json_is_string(given))
        reader_refuse(reader, name, "a text");
    else if (given)
        reader->status =
            intake_check_label(name, json_string_value(given), LABEL_MOST, reader->err);
    return json_string_length(given) ? json_string_value(given) : NULL;
}

static unsigned read_calibration(struct reader *reader)
{
    const json_t *given = reader_member(reader, "calibration");
    const json_int_t number = json_integer_value(given);
    if (given && (!json_is_integer(given) || number < 0 || number > UINT16_MAX))
        reader_refuse(reader, "calibration", "a count");
    return (unsigned)number;
}

/* No default is safe for these, since a missing one would ask for less. */
static bool require_flag(struct reader *reader, const char *name)
{
    const json_t *given = reader_member(reader, name);
    if (!reader->status && !json_is_boolean(given))
        reader_refuse(reader, name, "true or false");
    return json_is_true(given);
}

static enum status read_file(const json_t *entry, struct manifest_file *out, struct error *err)
{
    const char *sha256 = value_get_text(entry, "sha256");
    const json_t *bytes = json_object_get(entry, "bytes");
    if (!(out->name = value_get_text(entry, "file")))
        return error_set(err, STATUS_INVALID, "file must be a text");
    if (!sha256 || strspn(sha256, "0123456789abcdef") != SHA256_TEXT_SIZE - 1 ||
        sha256[SHA256_TEXT_SIZE - 1])
        return error_set(err, STATUS_INVALID, "sha256 must be 64 hexadecimal digits in lower case");
    if (!json_is_integer(bytes) || json_integer_value(bytes) < 0)
        return error_set(err, STATUS_INVALID, "bytes must be a count");
    memcpy(out->mesh.sha256, sha256, SHA256_TEXT_SIZE);
    out->mesh.bytes = (size_t)json_integer_value(bytes);
    return STATUS_OK;
}

static enum status add_scan(struct manifest *manifest, const json_t *entry, struct error *err)
{
    struct reader reader = {.object = entry, .err = err};
    struct manifest_scan scan = {.left_out_as = read_label(&reader, "left_out")};
    if (manifest_bars_scan(scan.left_out_as))
        return STATUS_OK;
    scan.is_learned = require_flag(&reader, "learned");
    scan.is_included = require_flag(&reader, "included_on_request");
    scan.labels.serial = read_label(&reader, "serial");
    scan.labels.lot = read_label(&reader, "lot");
    scan.labels.station = read_label(&reader, "station");
    scan.labels.stream = read_label(&reader, "stream");
    scan.calibration = read_calibration(&reader);
    bool is_added = false;
    read_flag(&reader, "added", &is_added);
    scan.labels.phase_one = is_added || value_get_integer(entry, "phase") == 1;
    const char *scanned_at = read_label(&reader, "scanned_at");
    if (reader.status || read_file(entry, &manifest->files[manifest->scan_count], err))
        return err->status;
    if (scanned_at && timestamp_parse(scanned_at, false, &scan.labels.scanned_at, err))
        return error_prefix(err, "scanned_at");
    if (scan.is_learned && !manifest->has_baseline)
        return error_set(err, STATUS_INVALID, "it is learned, but has_baseline is false");
    manifest->scans[manifest->scan_count++] = scan;
    return STATUS_OK;
}

static enum status read_files(struct manifest *manifest, struct error *err)
{
    const json_t *scans = json_object_get(manifest->document, "scans");
    const size_t count = json_array_size(scans);
    if (!json_is_array(scans))
        return error_set(err, STATUS_INVALID, "scans must be a list");
    if (count > MANIFEST_SCANS_MOST)
        return error_set(err, STATUS_TOO_LARGE, "it lists %zu scans; the most is %d", count,
                         MANIFEST_SCANS_MOST);
    manifest->scans = calloc(count + 1, sizeof *manifest->scans);
    manifest->files = calloc(count + 1, sizeof *manifest->files);
    if (!manifest->scans || !manifest->files)
        return error_no_memory(err, "the scans");
    for (size_t i = 0; i < count; i++)
        if (add_scan(manifest, json_array_get(scans, i), err))
            return error_prefix(err, "scan %zu", i + 1);
    if (read_file(json_object_get(manifest->document, "cad"),
                  &manifest->files[manifest->scan_count], err))
        return error_prefix(err, "cad");
    return STATUS_OK;
}

static enum status read_document(struct manifest *manifest, struct error *err)
{
    const json_t *document = manifest->document;
    const int64_t version = value_get_integer(document, "version");
    if (!value_has_text(document, "format", MANIFEST_FORMAT) || version < 1)
        return error_set(err, STATUS_INVALID, "it is not that of a part type from meshwatch");
    struct reader reader = {.object = document, .err = err};
    manifest->release = read_label(&reader, "release");
    if (version > MANIFEST_VERSION)
        return error_set(err, STATUS_INVALID,
                         "it has version %" PRId64 ", from a later release (%.40s), and this one "
                         "reads up to version %d; upgrade this server",
                         version, manifest->release ? manifest->release : "unnamed",
                         MANIFEST_VERSION);
    manifest->part_type = read_label(&reader, "part_type");
    manifest->has_baseline = require_flag(&reader, "has_baseline");
    read_flag(&reader, "provisional", &manifest->is_provisional);
    const json_t *settings = json_object_get(document, "settings");
    if (reader.status)
        return reader.status;
    if (!json_object_size(settings))
        return error_set(err, STATUS_INVALID, "it has no settings");
    if (settings_apply_json(&manifest->settings, settings, err))
        return error_prefix(err, "release %s cannot use its settings", MESHWATCH_VERSION);
    return read_files(manifest, err);
}

enum status manifest_read(struct bytes text, struct manifest *out, struct error *err)
{
    struct buffer decoded = {0};
    *out = (struct manifest){.settings = settings_default()};
    enum status status = text_decode(text, &decoded, NULL, err);
    if (!status) {
        json_error_t problem;
        out->document =
            json_loadb((const char *)decoded.data, decoded.size, JSON_REJECT_DUPLICATES, &problem);
        if (out->document)
            status = read_document(out, err);
        else
            status = error_set(err, STATUS_INVALID, "it is not JSON: %s, at line %d", problem.text,
                               problem.line);
    }
    buffer_free(&decoded);
    return status ? error_prefix(err, MANIFEST_NAME) : STATUS_OK;
}

void manifest_free(struct manifest *manifest)
{
    json_decref(manifest->document);
    free(manifest->scans);
    free(manifest->files);
}
