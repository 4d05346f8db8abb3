#include "api/export.h"

#include "lib/json/diagnosis.h"

#include <inttypes.h>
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

struct export_walk {
    struct export_file *export;
    struct export_rows rows;
};

static bool take_scan(const json_t *part, void *context)
{
    struct export_walk *walk = context;
    if (walk->rows.needs_lengths && !part_is_measured(part)) {
        walk->export->unmeasured++;
        return true;
    }
    walk->export->written++;
    return walk->rows.put(part, walk->rows.context);
}

void export_scans(struct export_file *export, struct store *store,
                  const struct history_filter *filter, struct export_rows rows)
{
    history_visit(store, filter, take_scan, &(struct export_walk){export, rows});
    struct history_filter all = *filter;
    all.counted = false;
    if (filter->counted)
        export->uncounted = history_count(store, &all) - export->written - export->unmeasured;
}

enum status export_end(struct export_file *export, struct request *request,
                       const char *content_type, struct error *err)
{
    write_out(export);
    buffer_free(&export->text);
    if (!export->failure.status) {
        reply_file(&request->reply, content_type, export->file);
        snprintf(request->reply.scans, sizeof request->reply.scans,
                 "written=%" PRId64 ", unmeasured=%" PRId64 ", uncounted=%" PRId64, export->written,
                 export->unmeasured, export->uncounted);
        return STATUS_OK;
    }
    if (export->file >= 0)
        close(export->file);
    *err = export->failure;
    return err->status;
}
