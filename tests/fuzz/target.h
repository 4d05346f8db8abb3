/* What the fuzzer needs to know of a parser. */
#ifndef TESTS_FUZZ_TARGET_H
#define TESTS_FUZZ_TARGET_H

#include "lib/base/buffer.h"

struct target {
    const char *name;
    /* Aborts if the parser breaks its contract. */
    void (*run)(struct bytes input);
    /* Calls seed_add for each sound input to start from. */
    void (*seed)(const char *name, const char *folder);
};

/* Each list ends with an entry that has no name. */
extern const struct target MESH_TARGETS[], STEP_TARGETS[], REQUEST_TARGETS[];

void seed_add(const char *folder, const char *name, struct bytes content);

#endif
