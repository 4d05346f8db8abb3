#include "daemon/cli/output.h"

#include <stdio.h>

enum status output_save(const char *path, struct bytes content, struct error *err)
{
    FILE *file = fopen(path, "wbe");
    const bool written = file && fwrite(content.data, 1, content.size, file) == content.size;
    if (!file || fclose(file) != 0 || !written)
        return error_set(err, STATUS_IO, "cannot write %s: %m", path);
    return STATUS_OK;
}

void output_json(const json_t *value)
{
    json_dumpf(value, stdout, VALUE_DUMP_FLAGS);
    putchar('\n');
}
