#include "lib/store/vertex_file.h"

#include "lib/base/arith.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum { ENTRY_SIZE = 4, WRITE_PIECE = 1024 * 1024 };

struct header {
    char magic[8];
    uint64_t vertex_count, columns;
};

static const struct header blank_header = {.magic = {'M', 'W', 'V', 'E', 'R', 'T', '0', '1'}};

/* Sends each piece on its way to the disk, so that the final sync has little left to wait for. */
static enum status write_eagerly(int file, struct bytes content, const char *path,
                                 struct error *err)
{
    for (size_t done = 0; done < content.size; done += WRITE_PIECE) {
        const size_t size = fewer(content.size - done, WRITE_PIECE);
        const enum status status =
            disk_write(file, (struct bytes){content.data + done, size}, path, err);
        if (status)
            return status;
        if (size == WRITE_PIECE)
            sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    }
    return STATUS_OK;
}

enum status vertex_file_write(const char *path, const struct diagnosis *diagnosis, size_t *bytes,
                              struct error *err)
{
    const void *columns[COLUMN_COUNT] = {diagnosis->cad_vertex, diagnosis->intrinsic,
                                         diagnosis->deviation_mm};
    struct header header = blank_header;
    header.vertex_count = diagnosis->vertex_count;
    for (unsigned c = 0; c < COLUMN_COUNT; c++)
        header.columns |= columns[c] ? 1U << c : 0;

    int file;
    enum status status = disk_make_parents(path, err);
    if (status || (status = disk_create(path, &file, err)))
        return status;
    const size_t column_size = diagnosis->vertex_count * ENTRY_SIZE;
    status = disk_write(file, (struct bytes){(const uint8_t *)&header, sizeof header}, path, err);
    for (unsigned c = 0; !status && c < COLUMN_COUNT; c++)
        if (columns[c])
            status = write_eagerly(file, (struct bytes){columns[c], column_size}, path, err);
    if (!status && fdatasync(file) != 0)
        status = disk_error(err, "sync", path);
    close(file);
    if (!status)
        status = disk_sync_parent(path, err);
    if (status)
        unlink(path);
    else
        *bytes = sizeof header + column_size * (size_t)__builtin_popcountll(header.columns);
    return status;
}

enum status vertex_file_open(const char *path, struct vertex_file *out, struct error *err)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return disk_error(err, "open", path);
    struct header header;
    enum status status = disk_read_at(file, &header, sizeof header, 0, path, err);
    if (!status && (memcmp(header.magic, blank_header.magic, sizeof header.magic) != 0 ||
                    header.vertex_count > UINT32_MAX))
        status = error_set(err, STATUS_CORRUPT, "%s is no file of vertex values", path);
    if (status) {
        close(file);
        return status;
    }
    *out = (struct vertex_file){file, path_format("%s", path), header.vertex_count, header.columns};
    return STATUS_OK;
}

void vertex_file_close(struct vertex_file *file)
{
    close(file->file);
    file->file = -1;
}

bool vertex_file_has(const struct vertex_file *file, enum vertex_column column)
{
    return file->columns >> column & 1;
}

enum status vertex_file_read(const struct vertex_file *file, enum vertex_column column,
                             size_t first, size_t count, void *out, struct error *err)
{
    if (!vertex_file_has(file, column)) {
        memset(out, 0xff, count * ENTRY_SIZE); /* both NO_INDEX and a NaN */
        return STATUS_OK;
    }
    const size_t before = (size_t)__builtin_popcountll(file->columns & ((1U << column) - 1));
    const size_t offset =
        sizeof(struct header) + (before * file->vertex_count + first) * ENTRY_SIZE;
    return disk_read_at(file->file, out, count * ENTRY_SIZE, offset, file->path.text, err);
}
