/* One description of a stored structure serves both to write it and to read it back. */
#ifndef LIB_BASE_CODEC_H
#define LIB_BASE_CODEC_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/base/pose.h"
#include "lib/base/warnings.h"

struct codec {
    struct buffer *out; /* NULL when reading */
    size_t start;       /* of the encoding in `out` */
    struct cursor in;
    struct arena *arena; /* receives the arrays that are read */
};

struct codec codec_writer(struct buffer *out);
/* The reader has failed from the start if the checksum is wrong. */
struct codec codec_reader(struct bytes encoded, struct arena *arena);

void codec_bytes(struct codec *codec, void *data, size_t size);
/* Returns `items` when writing, and a new array (or NULL) when reading. */
void *codec_items(struct codec *codec, void *items, size_t count, size_t item_size);

/* For a number, or a fixed array of numbers. A struct goes member by member, so that a new member
 * cannot change a stored format unnoticed; the "+ 0" makes a struct fail to compile here. */
#define codec_value(codec, value)                                                                  \
    ((void)((value) + 0), codec_bytes((codec), &(value), sizeof(value)))
#define codec_array(codec, pointer, count)                                                         \
    ((pointer) = codec_items((codec), (pointer), (count), sizeof *(pointer)))

void codec_vec3(struct codec *codec, struct vec3 *point);
void codec_pose(struct codec *codec, struct pose *pose);
void codec_warnings(struct codec *codec, struct warnings *warnings);

/* For an array of structs, which the caller then codes one by one. Returns `items` when writing.
 * When reading, returns zeroed room; or NULL, with the count set to 0. */
void *codec_room(struct codec *codec, void *items, size_t *count, size_t item_size);

#define codec_structs(codec, pointer, count)                                                       \
    ((pointer) = codec_room((codec), (pointer), &(count), sizeof *(pointer)))

/* A writer appends the checksum. A reader fails with STATUS_CORRUPT unless it read all exactly. */
MUST_CHECK enum status codec_finish(struct codec *codec, const char *what, struct error *err);

#endif
