#include "daemon/cli/settings_file.h"

#include "lib/base/text.h"
#include "lib/json/settings.h"

enum { FILE_BYTES_MOST = 1 << 20 };

static enum status apply_text(struct settings *settings, const struct buffer *text,
                              struct error *err)
{
    json_error_t problem;
    json_t *document = json_loadb(text->size ? (const char *)text->data : "", text->size,
                                  JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &problem);
    if (!document)
        return error_set(err, STATUS_INVALID, "it is not JSON: %s, in line %d", problem.text,
                         problem.line);
    const json_t *inner = json_object_get(document, "settings");
    const enum status status = settings_apply_json(settings, inner ? inner : document, err);
    json_decref(document);
    return status;
}

enum status settings_apply_file(struct settings *settings, const char *path, struct error *err)
{
    struct buffer text = {0};
    enum status status = text_load(path, FILE_BYTES_MOST, &text, err);
    if (!status && (status = apply_text(settings, &text, err)))
        error_prefix(err, "%s", path);
    buffer_free(&text);
    return status;
}
