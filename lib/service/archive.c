#include "lib/service/archive.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

#define WHAT_TO_SEND "send the file that a part type's export.zip gave"

enum { PIECE_BYTES = 64 * 1024 };

static enum status explain(zip_error_t *cause, const char *what, struct error *err)
{
    switch (zip_error_code_zip(cause)) {
    case ZIP_ER_MEMORY:
        return error_no_memory(err, "the archive");
    case ZIP_ER_READ:
        return error_set(err, STATUS_IO, "cannot read the archive: %s", zip_error_strerror(cause));
    case ZIP_ER_NOPASSWD:
    case ZIP_ER_ENCRNOTSUPP:
        return error_set(err, STATUS_INVALID, "the archive has a password; zip it without one");
    case ZIP_ER_COMPNOTSUPP:
        return error_set(err, STATUS_INVALID,
                         "the archive's method of compression is unknown; zip it with Deflate");
    default:
        return error_set(err, STATUS_INVALID, "%.100s is damaged (%s); export the part type again",
                         what, zip_error_strerror(cause));
    }
}

static enum status open_zip(const char *path, struct archive *archive, struct error *err)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return disk_error(err, "open", path);
    char magic[2];
    const bool begins_as_zip =
        pread(file, magic, sizeof magic, 0) == sizeof magic && memcmp(magic, "PK", 2) == 0;
    int code = 0;
    if (begins_as_zip && (archive->zip = zip_fdopen(file, 0, &code)))
        return STATUS_OK;
    close(file);
    if (!begins_as_zip)
        return error_set(err, STATUS_INVALID, "the body is not a zip file; " WHAT_TO_SEND);
    if (code == ZIP_ER_NOZIP)
        return error_set(err, STATUS_INVALID,
                         "the archive is cut short; copy it again, and send it unchanged, as by "
                         "curl -T FILE");
    zip_error_t cause;
    zip_error_init_with_code(&cause, code);
    const enum status status = explain(&cause, "the archive", err);
    zip_error_fini(&cause);
    return status;
}

static const char *last_component(const char *name)
{
    const char *last = name + strlen(name);
    while (last > name && last[-1] != '/' && last[-1] != '\\')
        last--;
    return last;
}

enum status archive_open(const char *path, const char *marker, struct archive *archive,
                         struct error *err)
{
    if (open_zip(path, archive, err))
        return err->status;
    size_t markers = 0;
    bool holds_zip = false;
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive->zip, 0); i++) {
        const char *name = zip_get_name(archive->zip, (zip_uint64_t)i, 0);
        if (!name || strstr(name, "__MACOSX"))
            continue;
        const char *last = last_component(name), *ending = strrchr(last, '.');
        holds_zip |= ending && strcasecmp(ending, ".zip") == 0;
        if (strcmp(last, marker) == 0 && markers++ == 0)
            archive->root = path_format("%.*s", (int)(last - name), name);
    }
    if (markers > 1)
        return error_set(err, STATUS_INVALID,
                         "the archive has %zu files named %s; import one part type at a time",
                         markers, marker);
    if (!markers)
        return error_set(err, STATUS_INVALID, "the archive has no %s; %s", marker,
                         holds_zip ? "send the zip file that is inside it" : WHAT_TO_SEND);
    return STATUS_OK;
}

void archive_close(struct archive *archive)
{
    zip_discard(archive->zip);
    archive->zip = NULL;
}

enum status archive_find(const struct archive *archive, const char *name, struct archive_entry *out,
                         struct error *err)
{
    struct path whole = path_format("%s%s", archive->root.text, name);
    zip_int64_t index = zip_name_locate(archive->zip, whole.text, 0);
    if (index < 0) {
        for (char *slash = whole.text; (slash = strchr(slash, '/'));)
            *slash = '\\';
        index = zip_name_locate(archive->zip, whole.text, 0);
    }
    zip_stat_t facts;
    if (index < 0 || zip_stat_index(archive->zip, (zip_uint64_t)index, 0, &facts) != 0)
        return error_set(err, STATUS_INVALID,
                         "the archive lacks %.100s; export the part type again", name);
    *out = (struct archive_entry){name, (uint64_t)index, facts.size};
    return STATUS_OK;
}

enum status archive_read(const struct archive *archive, const struct archive_entry *entry,
                         archive_sink *sink, void *context, struct error *err)
{
    zip_file_t *file = zip_fopen_index(archive->zip, entry->index, 0);
    if (!file)
        return explain(zip_get_error(archive->zip), entry->name, err);
    uint8_t piece[PIECE_BYTES];
    enum status status = STATUS_OK;
    size_t total = 0;
    for (zip_int64_t size; !status && (size = zip_fread(file, piece, sizeof piece));) {
        if (size < 0)
            status = explain(zip_file_get_error(file), entry->name, err);
        else if ((total += (size_t)size) > entry->bytes)
            break;
        else
            status = sink(context, (struct bytes){piece, (size_t)size}, err);
    }
    zip_fclose(file);
    if (!status && total != entry->bytes)
        return error_set(err, STATUS_INVALID,
                         "%.100s is damaged, for it has not the size that the archive states; "
                         "export the part type again",
                         entry->name);
    return status;
}
