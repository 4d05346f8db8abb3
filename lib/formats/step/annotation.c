#include "lib/formats/step/annotation.h"

#include <string.h>

const struct modifier *annotation_modifier(const struct annotation *annotation, const char *name)
{
    for (size_t i = 0; i < annotation->modifier_count; i++)
        if (strcmp(annotation->modifiers[i].name, name) == 0)
            return &annotation->modifiers[i];
    return NULL;
}

static void code_aspect(struct codec *codec, struct aspect *aspect)
{
    codec_value(codec, aspect->is_whole_part);
    codec_value(codec, aspect->face_count);
    codec_value(codec, aspect->edge_count);
    codec_array(codec, aspect->faces, aspect->face_count);
    codec_array(codec, aspect->edges, aspect->edge_count);
}

static void code_datum(struct codec *codec, struct annotated_datum *datum)
{
    code_aspect(codec, &datum->aspect);
    codec_structs(codec, datum->targets, datum->target_count);
    for (size_t t = 0; t < datum->target_count; t++) {
        struct datum_target *target = &datum->targets[t];
        codec_value(codec, target->shape);
        codec_vec3(codec, &target->point);
        codec_vec3(codec, &target->z);
        codec_vec3(codec, &target->x);
        codec_value(codec, target->length);
        codec_value(codec, target->width);
    }
    codec_value(codec, datum->may_shift);
    codec_value(codec, datum->other_modifier);
}

static void code_annotation(struct codec *codec, struct annotation *a)
{
    codec_value(codec, a->id);
    codec_value(codec, a->is_tolerance);
    codec_value(codec, a->type);
    codec_value(codec, a->value);
    codec_value(codec, a->lower);
    codec_value(codec, a->upper);
    code_aspect(codec, &a->aspect);
    code_aspect(codec, &a->second);
    codec_structs(codec, a->modifiers, a->modifier_count);
    for (size_t m = 0; m < a->modifier_count; m++) {
        codec_value(codec, a->modifiers[m].name);
        codec_value(codec, a->modifiers[m].number);
    }
    codec_value(codec, a->frame);
    codec_structs(codec, a->datums, a->datum_count);
    for (size_t d = 0; d < a->datum_count; d++)
        code_datum(codec, &a->datums[d]);
}

void annotations_code(struct codec *codec, struct annotations *annotations)
{
    codec_structs(codec, annotations->list, annotations->count);
    for (size_t i = 0; i < annotations->count; i++)
        code_annotation(codec, &annotations->list[i]);
    codec_value(codec, annotations->failure);
}

struct annotations annotations_copy(struct arena *arena, const struct annotations *annotations)
{
    struct annotations source = *annotations, copy = {0};
    struct buffer encoded = {0};
    struct error err;
    struct codec codec = codec_writer(&encoded);
    annotations_code(&codec, &source);
    bool failed = codec_finish(&codec, "the annotations", &err);
    if (!failed) {
        codec = codec_reader(buffer_bytes(&encoded), arena);
        annotations_code(&codec, &copy);
        failed = codec_finish(&codec, "the annotations", &err);
    }
    arena->failed |= failed;
    buffer_free(&encoded);
    return copy;
}
