#include "lib/json/annotation.h"

json_t *annotation_to_json(const struct annotation *a)
{
    json_t *modifiers = json_array();
    for (const struct modifier *m = a->modifiers; m < &a->modifiers[a->modifier_count]; m++)
        json_array_append_new(modifiers, isnan(m->number)
                                             ? value_text(m->name)
                                             : json_sprintf("%s=%.10g", m->name, m->number));
    return json_pack("{so so so so so so so}", "id", value_count(a->id), "type",
                     value_text(a->type), "value", value_number(a->value), "lower",
                     value_number(a->lower), "upper", value_number(a->upper), "modifiers",
                     modifiers, "datums", value_text(*a->frame ? a->frame : NULL));
}

json_t *annotations_to_json(const struct annotations *annotations)
{
    json_t *list = json_array();
    for (size_t i = 0; i < annotations->count; i++)
        json_array_append_new(list, annotation_to_json(&annotations->list[i]));
    return list;
}
