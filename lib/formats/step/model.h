/* What a STEP file says beyond its triangles. */
#ifndef LIB_FORMATS_STEP_MODEL_H
#define LIB_FORMATS_STEP_MODEL_H

#include "lib/formats/step/annotation.h"
#include "lib/formats/step/exchange.h"

struct step_model {
    size_t face_count;       /* 0 for any other kind of file */
    struct step_face *faces; /* their triangles follow each other in the mesh */
    struct annotations annotations;
    struct arena arena;
};

#define STEP_HAS_NO_SURFACES                                                                       \
    "the model has no surfaces; export the solid itself, and not a drawing or an assembly that "   \
    "refers to other files"

/* Copies them. Check the model's arena before use. */
static inline void step_model_take_faces(struct step_model *model, struct bytes faces)
{
    model->faces = arena_duplicate(&model->arena, faces.data, faces.size, 1);
    model->face_count = model->faces ? faces.size / sizeof *model->faces : 0;
}

#endif
