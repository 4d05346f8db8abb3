#include "api/export.h"

#include <unistd.h>

enum { FLUSH_AT_BYTES = 64 * 1024 };

void export_begin(struct export_file *export, const struct request *request)
{
    *export = (struct export_file){.service = request->service, .file = -1};
    export->failure.status =
        folder_temporary_file(request->service->folder, &export->file, &export->failure);
}

static void write_out(struct export_file *export)
{
    struct error *err = &export->failure;
    if (!err->status)
        err->status = export->text.failed
                          ? error_no_memory(err, "an export")
                          : disk_write(export->file, buffer_bytes(&export->text), "an export", err);
    export->text.size = 0;
}

bool export_flush(struct export_file *export)
{
    struct error *err = &export->failure;
    if (export->text.size >= FLUSH_AT_BYTES && !err->status) {
        err->status = service_check_long_write(export->service, export->text.size, err);
        write_out(export);
    }
    return !err->status;
}

enum status export_end(struct export_file *export, struct request *request,
                       const char *content_type, struct error *err)
{
    write_out(export);
    buffer_free(&export->text);
    if (!export->failure.status) {
        reply_file(&request->reply, content_type, export->file);
        return STATUS_OK;
    }
    if (export->file >= 0)
        close(export->file);
    *err = export->failure;
    return err->status;
}
