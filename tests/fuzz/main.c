/* libFuzzer's entry points: `fuzzer --parser=NAME [libFuzzer's flags] FOLDER-OR-FILE`. With
 * `--seed=FOLDER` it only writes that parser's seeds. */
#include "lib/base/disk.h"
#include "tests/fuzz/target.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct target *chosen;

void seed_add(const char *folder, const char *name, struct bytes content)
{
    struct error err;
    if (disk_save(path_format("%s/seed-%s", folder, name).text, content, &err)) {
        fprintf(stderr, "%s\n", err.message);
        exit(EXIT_FAILURE);
    }
}

static const char *find_option(int argc, char **argv, const char *prefix)
{
    for (int a = 1; a < argc; a++)
        if (strncmp(argv[a], prefix, strlen(prefix)) == 0)
            return argv[a] + strlen(prefix);
    return NULL;
}

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    static const struct target *const lists[] = {MESH_TARGETS, STEP_TARGETS, REQUEST_TARGETS, NULL};
    const char *name = find_option(*argc, *argv, "--parser=");
    const char *folder = find_option(*argc, *argv, "--seed=");
    for (size_t l = 0; lists[l]; l++)
        for (const struct target *target = lists[l]; name && target->name; target++)
            if (strcmp(target->name, name) == 0)
                chosen = target;
    if (!chosen) {
        fputs("give --parser=NAME, with a name from tests/fuzz/fuzz.mk\n", stderr);
        exit(EXIT_FAILURE);
    }
    if (folder) {
        chosen->seed(name, folder);
        exit(EXIT_SUCCESS);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    chosen->run((struct bytes){data, size});
    return 0;
}
