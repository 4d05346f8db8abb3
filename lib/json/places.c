#include "lib/json/places.h"

json_t *places_to_json(const struct shifted_place *places, size_t count)
{
    json_t *list = json_array();
    for (const struct shifted_place *place = places; place < places + count; place++)
        json_array_append_new(list,
                              json_pack("{so so so}", "cad_position", value_point(place->position),
                                        "shift_mm", value_number(place->shift_mm), "change_part",
                                        value_id(place->change_part)));
    return list;
}
