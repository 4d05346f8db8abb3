#include "lib/formats/ending.h"

#include "lib/formats/formats.h"
#include "lib/formats/gzip.h"
#include "lib/formats/step/step.h"
#include "lib/formats/table_layout.h"
#include "lib/formats/unwrap.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD_SIZE = 64 * 1024 };

static const char *ending_of(struct source head)
{
    if (step_recognise(head))
        return "step";
    const char *format = format_recognise(head);
    if (format && strcmp(format, "matrix") == 0)
        return "csv";
    struct table_layout layout;
    if (!format || strcmp(format, "xyz") != 0 || !table_find_layout(head, &layout))
        return format;
    return layout.is_counted ? "pts" : strchr(",;", layout.separator) ? "csv" : format;
}

/* A matrix may start with many rows of empty cells. */
static bool has_matrix_in_middle(int file, off_t file_size)
{
    uint8_t bytes[HEAD_SIZE];
    const ssize_t size = pread(file, bytes, sizeof bytes, file_size / 2);
    return size > 0 && matrix_recognise(source_open((struct bytes){bytes, (size_t)size}, false));
}

const char *mesh_file_ending(int file)
{
    uint8_t bytes[HEAD_SIZE];
    struct stat facts;
    const ssize_t size = pread(file, bytes, sizeof bytes, 0);
    if (size <= 0 || fstat(file, &facts) != 0)
        return NULL;
    struct source head = source_open((struct bytes){bytes, (size_t)size}, false);
    if (stl_binary_fits_size(head, (size_t)facts.st_size))
        return "stl";
    if (gzip_recognise(source_bytes(&head)))
        return "gz";
    struct buffer storage = {0};
    struct error ignored;
    const char *ending =
        unwrap(&head, READ_LIMITS_DEFAULT, &storage, &ignored) ? NULL : ending_of(head);
    buffer_free(&storage);
    return !ending && has_matrix_in_middle(file, facts.st_size) ? "csv" : ending;
}
