/* The stored state of a line's charts, apart from its monitors. */
#include "lib/base/arith.h"
#include "lib/chart/control.h"

static void code_line(struct codec *codec, struct control *c)
{
    for (size_t p = 0; c->model && p < c->model->count; p++) {
        if (c->model->wanders[p].share > 0) {
            codec_value(codec, c->filters[p].level);
            codec_value(codec, c->filters[p].variance);
        }
    }
    codec_value(codec, c->displaced_mm);
    changes_code(codec, &c->changes);
    codec_value(codec, c->recent_count);
    c->recent_count = fewer(c->recent_count, TRAIL_MOST);
    for (size_t i = 0; i < c->recent_count; i++) {
        codec_value(codec, c->recent[i].id);
        codec_value(codec, c->recent[i].member.of);
    }
    for (size_t i = 0; i < c->recent_count * c->variable_count; i++) {
        codec_value(codec, c->readings[i].score);
        codec_value(codec, c->readings[i].value);
        codec_value(codec, c->readings[i].shift);
    }
    codec_structs(codec, c->dimensions, c->dimension_count);
    for (size_t d = 0; d < c->dimension_count; d++)
        dimension_chart_code(codec, &c->dimensions[d]);
}

void control_code_scope(struct codec *codec, struct control *control, size_t scope)
{
    struct control_scope *own = &control->scopes[scope];
    codec_value(codec, own->turn);
    levels_code(codec, own->variable_levels, control->variable_count);
    levels_code(codec, own->place_levels, control->model ? control->model->count : 0);
    if (scope == SCOPE_LINE)
        code_line(codec, control);
}
