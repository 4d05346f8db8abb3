/* A STEP file's annotations as they are shown. */
#ifndef LIB_JSON_ANNOTATION_H
#define LIB_JSON_ANNOTATION_H

#include "lib/formats/step/annotation.h"
#include "lib/json/value.h"

/* {id, type, value, lower, upper, modifiers, datums} */
json_t *annotation_to_json(const struct annotation *annotation);
json_t *annotations_to_json(const struct annotations *annotations);

#endif
