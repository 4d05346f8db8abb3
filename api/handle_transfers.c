/* The export and the import of a part type. The database's share of each is brief, and the files
 * are packed and unpacked in a step of their own, on the bulk lane. */
#include "api/handlers.h"
#include "lib/service/type_export.h"
#include "lib/service/type_import.h"
#include "lib/store/revisions.h"

#include <ctype.h>

static enum status pack(struct request *request, struct store *store, struct error *err)
{
    (void)store;
    int file;
    if (pack_archive(request->service, request->manifest, &file, &request->packed, err))
        return err->status;
    reply_file(&request->reply, "application/zip", file);
    char *name = request->reply.filename;
    snprintf(name, sizeof request->reply.filename, "%s.meshwatch.zip", request->type_name);
    for (; *name; name++)
        if (!isalnum((unsigned char)*name) && *name != '-' && *name != '.')
            *name = '_';
    return STATUS_OK;
}

enum status get_export(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err))
        return err->status;
    if (jobs_preparing(store, type.id)) {
        if (request_hold(request, request->wait_seconds))
            return STATUS_OK;
        request->code = "not_ready";
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" is being prepared; export it once that has ended", type.name);
    }
    if (!type.plan.cad_revision) {
        request->code = "no_cad";
        return error_set(err, STATUS_CONFLICT, "\"%s\" has no CAD file to export", type.name);
    }
    if (type_export_describe(store, &type, &request->manifest, err))
        return err->status;
    request_go_on(request, pack, LANE_BULK);
    return STATUS_OK;
}

static enum status await_import(struct request *request, struct store *store, struct error *err)
{
    const int64_t abandoned = part_types_abandoned(store, request->type_name);
    if (!abandoned)
        return get_part_type(request, store, err);
    return answer_with_work(request, revisions_describe(store, abandoned, 1), true, err);
}

static enum status admit(struct request *request, struct store *store, struct error *err)
{
    if (type_import(store, request_author(request), request_token(request), request->type_name,
                    unpacked_manifest(request->unpacked), err) ||
        unpacked_keep(request->unpacked, err))
        return err->status;
    request->then = await_import;
    return STATUS_OK;
}

static enum status unpack(struct request *request, struct store *store, struct error *err)
{
    (void)store;
    if (unpack_archive(request->service, spool_path(request->mesh), &request->unpacked, err))
        return err->status;
    request_go_on(request, admit, LANE_WRITE);
    return STATUS_OK;
}

enum status put_import(struct request *request, struct store *store, struct error *err)
{
    if (part_types_id(store, request->type_name))
        return error_set(err, STATUS_CONFLICT,
                         "there is already a part type \"%s\"; import under another name",
                         request->type_name);
    request_go_on(request, unpack, LANE_BULK);
    return STATUS_OK;
}
