/* Wavefront OBJ. Only "v" and "f" shape the surface; groups, materials, a mesh's normals and
 * texture coordinates are passed over, so a seam in the texture does not split a vertex. */
#include "lib/base/arith.h"
#include "lib/formats/decimal.h"
#include "lib/formats/formats.h"

#include <stdlib.h>
#include <string.h>

enum { RECOGNISE_LINES_MOST = 64 };

struct obj_reader {
    struct source *source;
    struct builder *builder;
    size_t highest;         /* vertex number in any face, from 1; its "v" line may come later */
    const char *highest_at; /* where it was used */
    const char *invalid_at; /* the first vertex that only a cloud may have */
    bool has_free_form, has_normals;
};

bool obj_recognise(struct source source)
{
    static const char *const keywords[] = {"v", "vn", "vt", "f", "mtllib", "usemtl"};
    source.comments = true;
    for (size_t line = 0; line < RECOGNISE_LINES_MOST && source_skip_space(&source); line++) {
        const struct word word = source_word(&source);
        for (size_t k = 0; k < COUNT_OF(keywords); k++)
            if (word_is(word, keywords[k]))
                return true;
        source_skip_line(&source);
    }
    return false;
}

static enum status read_vertex(struct obj_reader *reader, struct error *err)
{
    /* What may follow is a colour, or a weight that only free-form surfaces use. */
    struct vec3 point;
    if (source_point_or_missing(reader->source, &point, err))
        return err->status;
    if (!reader->invalid_at && !builder_accepts(point))
        reader->invalid_at = reader->source->at;
    return builder_add_point(reader->builder, (double[POINT_OTHER]){point.x, point.y, point.z},
                             false, err);
}

/* A cloud's normals are its "vn" lines, if there is one for each point. They are read in a second
 * pass, so that reading a mesh spends no time on them. */
static enum status read_normals(struct source source, struct mesh_file *file, struct error *err)
{
    float(*normals)[3] = calloc(file->mesh.vertex_count + 1, sizeof *normals);
    if (!normals)
        return error_no_memory(err, "the normals");
    size_t count = 0;
    for (; count <= file->mesh.vertex_count && source_skip_space(&source);
         source_skip_line(&source)) {
        if (!word_is(source_word(&source), "vn"))
            continue;
        struct vec3 n;
        struct error ignored;
        if (!source_point(&source, &n, &ignored) && builder_accepts(n))
            memcpy(normals[count], (float[]){(float)n.x, (float)n.y, (float)n.z}, sizeof *normals);
        count++;
    }
    if (count == file->mesh.vertex_count)
        file->cloud.normals = normals;
    else
        free(normals);
    return STATUS_OK;
}

/* The first number of "v", "v/vt", "v//vn" or "v/vt/vn"; 0 if there is none. */
static int64_t corner_number(struct word word)
{
    const bool negative = word.text[0] == '-';
    size_t i = negative || word.text[0] == '+';
    int64_t number = 0;
    for (; i < word.size && decimal_is_digit(word.text[i]) && number < NO_INDEX; i++)
        number = number * 10 + (word.text[i] - '0');
    if (i < word.size && word.text[i] != '/')
        return 0;
    return negative ? -number : number;
}

static enum status read_face(struct obj_reader *reader, struct error *err)
{
    const size_t so_far = reader->builder->file.mesh.vertex_count;
    for (struct word word; (word = source_word(reader->source)).size;) {
        const int64_t number = corner_number(word);
        if (number == 0 || number >= NO_INDEX) {
            reader->source->at = word.text;
            return source_expected(reader->source, "a vertex number, counted from 1", err);
        }
        if (number < -(int64_t)so_far)
            return error_set(err, STATUS_BAD_MESH,
                             "a face uses vertex %lld, but only %zu vertices come before it",
                             (long long)number, so_far);
        if (number > (int64_t)reader->highest) {
            reader->highest = (size_t)number;
            reader->highest_at = word.text;
        }
        const int64_t vertex = number < 0 ? (int64_t)so_far + number : number - 1;
        const enum status status = builder_add_corner(reader->builder, vertex, NO_INDEX, err);
        if (status)
            return status;
    }
    return builder_close_face(reader->builder, err);
}

static enum status read_statement(struct obj_reader *reader, struct error *err)
{
    const struct word keyword = source_word(reader->source);
    if (word_is(keyword, "v"))
        return read_vertex(reader, err);
    if (word_is(keyword, "f") || word_is(keyword, "fo"))
        return read_face(reader, err);
    /* Passing over a damaged "v" line would shift the number of every later vertex. */
    const bool glued = keyword.size > 1 && (keyword.text[1] < 'A' || keyword.text[1] & 0x80);
    const struct word letter = {keyword.text, 1};
    if (glued && (word_is(letter, "v") || word_is(letter, "f"))) {
        reader->source->at = keyword.text;
        return source_expected(reader->source, "\"v\" or \"f\" and then a space", err);
    }
    reader->has_normals |= word_is(keyword, "vn");
    reader->has_free_form |= word_is(keyword, "surf");
    return STATUS_OK;
}

enum status obj_read(struct source *source, struct builder *builder, struct error *err)
{
    struct obj_reader reader = {.source = source, .builder = builder};
    source->comments = source->continuations = true;
    const struct source from_start = *source;
    while (source_skip_space(source)) {
        const enum status status = read_statement(&reader, err);
        if (status)
            return status;
        source_skip_line(source);
    }
    if (reader.highest > builder->file.mesh.vertex_count) {
        source->at = reader.highest_at;
        return error_set(err, STATUS_BAD_MESH,
                         "a face uses vertex %zu, but there are %zu vertices, numbered from 1",
                         reader.highest, builder->file.mesh.vertex_count);
    }
    if (reader.invalid_at && builder->file.mesh.face_count > 0) {
        source->at = reader.invalid_at;
        return error_set(err, STATUS_BAD_MESH, "in a file with faces, coordinates must be finite");
    }
    if (reader.has_free_form && builder->file.mesh.face_count == 0)
        return error_set(
            err, STATUS_BAD_MESH,
            "the file has free-form surfaces and no faces; export it as a polygon mesh");
    if (reader.has_free_form)
        warnings_add(&builder->file.warnings,
                     "free-form surfaces were left out; only faces are read");
    return reader.has_normals && builder->file.mesh.face_count == 0
               ? read_normals(from_start, &builder->file, err)
               : STATUS_OK;
}
