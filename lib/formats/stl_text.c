/* ASCII STL: solids of facets, each one a loop of vertices. Normals are not parsed, since exporters
 * write NaN in many spellings as the normal of a facet with no area. */
#include "lib/formats/formats.h"
#include "lib/formats/point_table.h"

#include <string.h>

enum { SAMPLE_SIZE = 1024 };

struct stl_reader {
    struct source *source;
    struct point_table table;
    bool in_solid, in_facet;
    size_t corner_count; /* of the open facet */

    /* Corners that have no numbers yet. */
    size_t waiting_count;
    struct vec3 waiting[POINT_BATCH];
    bool ends_facet[POINT_BATCH];
};

static bool word_starts_with(struct word word, const char *keyword)
{
    const size_t size = strlen(keyword);
    return word.size >= size && word_is((struct word){word.text, size}, keyword);
}

bool stl_text_recognise(struct source source)
{
    source.comments = true;
    source_skip_space(&source);
    const struct word first = source_word(&source);
    if (!word_starts_with(first, "solid") && !word_is(first, "facet"))
        return false;
    /* Many binary files start with "solid" too, but they do not go on like this. */
    if (source_left(&source) > SAMPLE_SIZE)
        source.end = source.at + SAMPLE_SIZE;
    if (!memchr(source.at, 0, source_left(&source)))
        return true;
    source.comments = false;
    while (source_skip_space(&source))
        if (word_is(source_word(&source), "endloop"))
            return true;
    return false;
}

/* The name runs to the end of the line, unless the whole solid was written on that line. */
static void skip_name(struct source *source)
{
    source->comments = false;
    for (struct word word = source_word(source); word.size;) {
        const struct word next = source_word(source);
        if (word_is(word, "facet") && word_is(next, "normal") && source_line_continues(source)) {
            source->at = word.text;
            break;
        }
        word = next;
    }
    source->comments = true;
}

static void skip_normal(struct source *source)
{
    source->comments = false; /* "1.#QNAN" */
    for (size_t axis = 0; axis < 3; axis++) {
        const struct word word = source_word(source);
        if (word_is(word, "outer"))
            break;
    }
    source->comments = true;
}

static enum status flush(struct stl_reader *reader, struct error *err)
{
    struct builder *builder = reader->table.builder;
    const size_t count = reader->waiting_count;
    uint32_t vertices[POINT_BATCH];
    reader->waiting_count = 0;
    enum status status = point_table_assign(&reader->table, reader->waiting, count, vertices, err);
    for (size_t c = 0; c < count && !status; c++) {
        status = builder_add_corner(builder, vertices[c], NO_INDEX, err);
        if (!status && reader->ends_facet[c])
            status = builder_close_face(builder, err);
    }
    return status;
}

static enum status read_vertex(struct stl_reader *reader, struct error *err)
{
    if (reader->waiting_count == POINT_BATCH && flush(reader, err))
        return err->status;
    struct vec3 *point = &reader->waiting[reader->waiting_count];
    if (source_point(reader->source, point, err))
        return err->status;
    reader->ends_facet[reader->waiting_count++] = false;
    reader->corner_count++;
    /* A bad point is passed on at once, so that its error gives this line. */
    return builder_accepts(*point) ? STATUS_OK : flush(reader, err);
}

static enum status close_facet(struct stl_reader *reader, struct error *err)
{
    if (reader->corner_count < 3)
        return error_set(err, STATUS_BAD_MESH, "a facet has %zu vertices instead of three",
                         reader->corner_count);
    reader->in_facet = false;
    reader->corner_count = 0;
    reader->ends_facet[reader->waiting_count - 1] = true;
    return STATUS_OK;
}

static enum status read_in_facet(struct stl_reader *reader, struct word word, struct error *err)
{
    if (word_is(word, "vertex"))
        return read_vertex(reader, err);
    if (word_is(word, "endfacet"))
        return close_facet(reader, err);
    if (word_is(word, "normal")) {
        skip_normal(reader->source);
    } else if (!word_is(word, "outer") && !word_is(word, "loop") && !word_is(word, "endloop") &&
               !word_is(word, "outerloop")) {
        reader->source->at = word.text;
        return source_expected(reader->source, "\"vertex\" or \"endfacet\"", err);
    }
    return STATUS_OK;
}

static enum status read_between_facets(struct stl_reader *reader, struct word word,
                                       struct error *err)
{
    if (word_is(word, "facet")) {
        reader->in_solid = reader->in_facet = true;
    } else if (word_starts_with(word, "solid") || word_starts_with(word, "endsolid") ||
               word_is(word, "end")) {
        reader->in_solid = word_starts_with(word, "solid");
        skip_name(reader->source);
    } else if (word_is(word, "color")) {
        source_skip_line(reader->source);
    } else {
        reader->source->at = word.text;
        return source_expected(reader->source, "\"facet\", \"solid\" or \"endsolid\"", err);
    }
    return STATUS_OK;
}

enum status stl_text_read(struct source *source, struct builder *builder, struct error *err)
{
    struct stl_reader reader = {.source = source, .table = {.builder = builder}};
    enum status status = STATUS_OK;
    source->comments = true;
    while (!status && source_skip_space(source)) {
        const struct word word = source_word(source);
        status = reader.in_facet ? read_in_facet(&reader, word, err)
                                 : read_between_facets(&reader, word, err);
    }
    if (!status)
        status = flush(&reader, err);
    point_table_free(&reader.table);
    if (!status && reader.in_facet)
        return source_expected(source, "\"endfacet\"", err);
    if (!status && reader.in_solid)
        warnings_add(&builder->file.warnings,
                     "the file has no last \"endsolid\"; it may be cut short");
    return status;
}
