#include "daemon/process_memory.h"

#include "lib/base/disk.h"

#include <stdio.h>
#include <string.h>

enum { LINE_SIZE = 256 };

struct footprint {
    char name[16];
    size_t bytes; /* resident, and backed by no file */
};

static struct footprint footprint_of(int pid)
{
    struct footprint footprint = {0};
    FILE *status = fopen(path_format("/proc/%d/status", pid).text, "re");
    if (!status)
        return footprint;
    size_t kib = 0;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, status);)
        if (sscanf(line, "Name: %15s", footprint.name) != 1 &&
            sscanf(line, "RssAnon: %zu", &kib) == 1)
            break;
    fclose(status);
    footprint.bytes = kib << 10;
    return footprint;
}

/* The memory of a process and its descendants. Between fork and exec, a child has its parent's name
 * and shows its parent's memory, which must not count twice. */
static size_t family_memory(int pid, const char *parent_name)
{
    const struct footprint own = footprint_of(pid);
    size_t bytes = strcmp(own.name, parent_name) == 0 ? 0 : own.bytes;
    FILE *children = fopen(path_format("/proc/%d/task/%d/children", pid, pid).text, "re");
    if (!children)
        return bytes;
    for (int child; fscanf(children, "%d", &child) == 1;)
        bytes += family_memory(child, own.name);
    fclose(children);
    return bytes;
}

size_t process_memory(int pid)
{
    return family_memory(pid, "");
}
