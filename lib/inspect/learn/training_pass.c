#include "lib/inspect/learn/training_pass.h"

enum status for_some_parts(struct training *t, part_choice *takes, part_step *step,
                           struct error *err)
{
    enum status status = STATUS_OK;
    for (size_t i = 0; i < t->parts->profiles.count && !status; i++) {
        if (takes && !takes(t, i))
            continue;
        struct part part = {.number = i};
        status = phase_one_read(t->parts, i, profile_code, &part.arena, &part.profile, err);
        if (!status)
            step(t, &part);
        if (!status && (part.arena.failed || t->cells.failed || t->arena.failed))
            status = error_no_memory(err, "the baseline");
        arena_free(&part.arena);
    }
    return status;
}
