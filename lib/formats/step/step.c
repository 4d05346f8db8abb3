#include "lib/formats/step/step.h"

#include "lib/base/arith.h"
#include "lib/formats/step/converter.h"
#include "lib/formats/step/pmi.h"
#include "lib/formats/step/tessellated.h"

#include <stdio.h>
#include <string.h>

/* A sound file takes less than one step for each byte. The rest lets a small file name its few
 * faces in many annotations. */
enum { TRAILER_REACH = 1 << 16, SPARE_STEPS = 1 << 22 };

bool step_recognise(struct source source)
{
    static const char signature[] = "ISO-10303-21";
    return source_skip_space(&source) && source_left(&source) >= strlen(signature) &&
           memcmp(source.at, signature, strlen(signature)) == 0;
}

static bool has_trailer(struct bytes content)
{
    static const char trailer[] = "END-ISO-10303-21";
    const size_t reach = fewer(content.size, TRAILER_REACH);
    return memmem(content.data + content.size - reach, reach, trailer, strlen(trailer)) != NULL;
}

static enum status add_annotations(struct p21 *instances, struct mesh_file *file, struct error *err)
{
    struct step_model *model = &file->step;
    model->annotations = pmi_read(instances, &model->arena);
    instances->arena.failed |= model->arena.failed;
    const enum status status = p21_check(instances, err);
    if (!status || status == STATUS_NO_MEMORY)
        return status;
    model->annotations = (struct annotations){0};
    snprintf(model->annotations.failure, sizeof model->annotations.failure,
             "the STEP file's annotations cannot be read: %.200s", err->message);
    warnings_add(&file->warnings, "%s", model->annotations.failure);
    return STATUS_OK;
}

enum status step_read(struct bytes content, struct read_limits limits, double seconds,
                      struct mesh_file *out, struct error *err)
{
    if (!has_trailer(content))
        return error_set(
            err, STATUS_BAD_MESH,
            "STEP: byte %zu: the file ends without \"END-ISO-10303-21\"; it is cut short",
            content.size);
    struct p21 instances = p21_open(content, content.size + SPARE_STEPS);
    struct mesh_file file = {0};
    enum status status = tessellated_recognise(&instances)
                             ? tessellated_read(&instances, limits, &file, err)
                             : converter_run(content, limits, seconds, &file, err);
    if (!status)
        status = add_annotations(&instances, &file, err);
    arena_free(&instances.arena);
    if (status) {
        mesh_file_free(&file);
        return error_prefix(err, "STEP");
    }
    file.format = "step";
    file.unit_mm = 1;
    *out = file;
    return STATUS_OK;
}
