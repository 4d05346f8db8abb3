#include "lib/formats/truncation.h"

#include "lib/base/arith.h"
#include "lib/base/disk.h"
#include "lib/base/text.h"
#include "lib/formats/foreign.h"
#include "lib/formats/formats.h"
#include "lib/formats/gzip.h"
#include "lib/formats/image_file.h"
#include "lib/formats/pcd_header.h"
#include "lib/formats/ply_header.h"
#include "lib/formats/stl_binary.h"
#include "lib/formats/table_layout.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum {
    SAMPLE_SIZE = 64 * 1024,
    TRAILING_ZEROS_LEAST = 256,
    ZIP_END_RECORD_SIZE = 22,
    WRITE_BUFFER_LEAST = 512
};

/* A file, and copies of its two ends. */
struct ending_sample {
    FILE *stream;
    size_t size;
    struct source head;
    struct bytes tail;
};

/* Windows gives a copy its full size first, and fills it afterwards. */
static bool ends_in_zeros(struct bytes tail)
{
    static const uint8_t zeros[TRAILING_ZEROS_LEAST];
    const size_t size = fewer(tail.size, sizeof zeros);
    return memcmp(tail.data + tail.size - size, zeros, size) == 0;
}

/* Just past the last place of a word in any letter case; 0 if it has none. */
static size_t end_of_last(struct bytes text, const char *word)
{
    const size_t size = strlen(word);
    for (size_t end = text.size; end >= size; end--)
        if (word_is((struct word){(const char *)text.data + end - size, size}, word))
            return end;
    return 0;
}

static bool go_to(const struct ending_sample *sample, const struct source *place)
{
    return fseeko(sample->stream, place->at - place->start, SEEK_SET) == 0;
}

static bool ends_line(int c)
{
    return c == '\n' || c == '\r';
}

/* Blank lines do not count, and the last needs no line end. */
static bool has_lines(FILE *stream, size_t count)
{
    for (; count; count--) {
        int c = getc_unlocked(stream);
        while (isspace(c))
            c = getc_unlocked(stream);
        if (c == EOF)
            return false;
        while (c != EOF && !ends_line(c))
            c = getc_unlocked(stream);
    }
    return true;
}

static bool has_property(FILE *stream, const struct ply_property *property, bool big_endian)
{
    size_t items = property->length.size ? 0 : 1;
    for (size_t b = 0; b < property->length.size; b++) {
        const int c = getc_unlocked(stream);
        if (c == EOF)
            return false;
        items |= (size_t)c << 8 * (big_endian ? property->length.size - 1 - b : b);
    }
    for (size_t b = 0; b < items * property->value.size; b++)
        if (getc_unlocked(stream) == EOF)
            return false;
    return true;
}

static bool has_rows(FILE *stream, const struct ply_element *element, enum ply_encoding encoding)
{
    if (element->property_count == 0)
        return true;
    if (encoding == PLY_TEXT)
        return has_lines(stream, element->count);
    for (size_t row = 0; row < element->count; row++)
        for (size_t p = 0; p < element->property_count; p++)
            if (!has_property(stream, &element->properties[p], encoding == PLY_BIG_ENDIAN))
                return false;
    return true;
}

static bool ply_is_whole(const struct ending_sample *sample)
{
    struct source source = sample->head;
    struct ply_header header;
    struct error ignored;
    if (ply_header_read(&source, &header, &ignored))
        return end_of_last(source_bytes(&sample->head), "end_header") > 0;
    bool whole = go_to(sample, &source);
    for (size_t e = 0; whole && e < header.element_count; e++)
        whole = has_rows(sample->stream, &header.elements[e], header.encoding);
    return whole;
}

static bool off_is_whole(const struct ending_sample *sample)
{
    struct source source = sample->head;
    source.comments = true;
    source_skip_space(&source);
    while (source_left(&source) && isalpha((unsigned char)*source.at))
        source.at++;
    size_t lines = 0;
    for (int field = 0; field < 2; field++) {
        size_t count;
        struct error ignored;
        if (!source_skip_space(&source))
            return false;
        if (source_count(&source, &count, &ignored))
            return true;
        lines += count;
    }
    source_skip_line(&source);
    return go_to(sample, &source) && has_lines(sample->stream, lines);
}

/* A file may have several solids, and some exporters write the last word as two. */
static bool stl_text_is_whole(const struct ending_sample *sample)
{
    const size_t joined = end_of_last(sample->tail, "endsolid");
    const size_t split = end_of_last(sample->tail, "end solid");
    const size_t end = joined > split ? joined : split;
    return end > end_of_last(sample->tail, "endloop") &&
           end > end_of_last(sample->tail, "facet normal") &&
           end > end_of_last(sample->tail, "\nsolid");
}

static bool stl_binary_is_whole(const struct ending_sample *sample)
{
    const size_t stated = stl_stated_faces(&sample->head), body = sample->size - STL_HEADER_SIZE;
    return stated ? body / STL_RECORD_SIZE >= stated : body % STL_RECORD_SIZE == 0;
}

/* OBJ states no counts. But a writer flushes whole buffers, so an unfinished file seldom ends with
 * a line end. */
static bool obj_is_whole(const struct ending_sample *sample)
{
    return ends_line(sample->tail.data[sample->tail.size - 1]);
}

/* The Point Cloud Library pads binary files with zeros, so only the data's own end tells. */
static bool pcd_is_whole(const struct ending_sample *sample)
{
    struct source source = sample->head;
    struct pcd_header header;
    struct error ignored;
    if (pcd_header_read(&source, &header, &ignored))
        return end_of_last(source_bytes(&sample->head), "\ndata") > 0 && source_left(&source) > 0;
    if (header.encoding == PCD_TEXT)
        return !ends_in_zeros(sample->tail) && go_to(sample, &source) &&
               has_lines(sample->stream, header.point_count);
    size_t size = header.point_count * header.row_size;
    if (header.encoding == PCD_COMPRESSED) {
        uint32_t sizes[2];
        if (source_left(&source) < sizeof sizes)
            return false;
        memcpy(sizes, source.at, sizeof sizes);
        size = sizeof sizes + sizes[0];
    }
    const size_t end = (size_t)(source.at - source.start) + size;
    if (end > sample->size)
        return false;
    const size_t padding = sample->size - end;
    return padding >= sample->tail.size ||
           !ends_in_zeros((struct bytes){sample->tail.data, sample->tail.size - padding});
}

static bool ptx_is_whole(const struct ending_sample *sample)
{
    struct source source = sample->head;
    const size_t pixels = ptx_first_pixels(&source);
    return go_to(sample, &source) && has_lines(sample->stream, pixels);
}

/* Many programs put no line end after the last row. Such a file is whole if that row is complete,
 * unless its size is a multiple of a write buffer's. */
static bool last_row_is_whole(const struct ending_sample *sample, const struct table_layout *layout)
{
    struct source tail = source_open(sample->tail, false);
    for (tail.at = tail.end; tail.at > tail.start && !ends_line(tail.at[-1]);)
        tail.at--;
    struct table_row row;
    const bool ended = source_left(&tail) == 0;
    table_read_row(&tail, layout->separator, &row);
    return ended || (row.count >= layout->cell_count && sample->size % WRITE_BUFFER_LEAST != 0);
}

static bool table_is_whole(const struct ending_sample *sample, const struct table_layout *layout)
{
    struct source source = sample->head;
    size_t count = 0;
    struct error ignored;
    source_skip_space(&source);
    if (layout->is_counted && !source_count(&source, &count, &ignored) &&
        !(go_to(sample, &source) && has_lines(sample->stream, count)))
        return false;
    return last_row_is_whole(sample, layout);
}

static bool zip_is_whole(const struct ending_sample *sample)
{
    static const char mark[] = {'P', 'K', 5, 6};
    const struct bytes tail = sample->tail;
    const uint8_t *end_record = memmem(tail.data, tail.size, mark, sizeof mark);
    return end_record && tail.data + tail.size - end_record >= ZIP_END_RECORD_SIZE;
}

static bool png_is_whole(const struct ending_sample *sample)
{
    static const char end_chunk[] = "\0\0\0\0IEND\xAE\x42\x60\x82";
    return memmem(sample->tail.data, sample->tail.size, end_chunk, sizeof end_chunk - 1);
}

static bool gzip_is_whole(int file, size_t most_bytes)
{
    const int own = lseek(file, 0, SEEK_SET) == 0 ? fcntl(file, F_DUPFD_CLOEXEC, 0) : -1;
    gzFile packed = own < 0 ? NULL : gzdopen(own, "rb");
    if (!packed) {
        if (own >= 0)
            close(own);
        return false;
    }
    char piece[SAMPLE_SIZE];
    size_t unpacked = 0;
    for (int got; unpacked <= most_bytes && (got = gzread(packed, piece, sizeof piece)) > 0;)
        unpacked += (size_t)got;
    return gzclose_r(packed) != Z_BUF_ERROR;
}

/* PCD and TIFF come first, since a whole file of theirs may end in zeros. The other formats are
 * tried from the strongest evidence to the weakest, as in read.c. */
static bool is_whole(struct ending_sample *sample, int file, size_t most_bytes)
{
    const struct bytes head = source_bytes(&sample->head);
    if (pcd_recognise(sample->head))
        return pcd_is_whole(sample);
    if (tiff_recognise(sample->head))
        return tiff_file_is_whole(file, sample->size);
    if (png_recognise(sample->head))
        return png_is_whole(sample);
    if (ends_in_zeros(sample->tail))
        return false;
    if (stl_binary_fits_size(sample->head, sample->size))
        return sample->size > STL_HEADER_SIZE;
    if (gzip_recognise(head))
        return gzip_is_whole(file, most_bytes);
    if (three_mf_recognise(sample->head))
        return zip_is_whole(sample);
    sample->head.at = (const char *)text_skip_mark(head).data;
    if (ply_recognise(sample->head))
        return ply_is_whole(sample);
    if (off_recognise(sample->head))
        return off_is_whole(sample);
    if (stl_text_recognise(sample->head))
        return stl_text_is_whole(sample);
    if (text_is_wide(head) || foreign_recognise(sample->head))
        return true;
    /* A program that writes as it goes fills in the count last, if at all. */
    if (stl_binary_recognise(sample->head) ||
        (sample->size > STL_HEADER_SIZE && stl_stated_faces(&sample->head) == 0))
        return stl_binary_is_whole(sample);
    if (obj_recognise(sample->head))
        return obj_is_whole(sample);
    if (ptx_recognise(sample->head))
        return ptx_is_whole(sample);
    /* The last cells of a matrix may be empty, so only the size tells of a row with no line end. */
    if (matrix_recognise(sample->head))
        return ends_line(sample->tail.data[sample->tail.size - 1]) ||
               sample->size % WRITE_BUFFER_LEAST != 0;
    struct table_layout layout;
    if (table_find_layout(sample->head, &layout))
        return table_is_whole(sample, &layout);
    /* No format fits, unless this is binary STL of which only the header has been written. */
    return sample->size != STL_COUNT_OFFSET && sample->size != STL_HEADER_SIZE;
}

bool mesh_file_is_cut_short(int file, size_t most_bytes)
{
    struct stat facts;
    if (fstat(file, &facts) != 0 || facts.st_size == 0)
        return true;
    uint8_t head[SAMPLE_SIZE], tail[SAMPLE_SIZE];
    const size_t size = (size_t)facts.st_size, taken = fewer(size, SAMPLE_SIZE);
    struct error ignored;
    if (size > most_bytes)
        return false;
    if (disk_read_at(file, head, taken, 0, "", &ignored) ||
        disk_read_at(file, tail, taken, size - taken, "", &ignored))
        return true;

    const int own = fcntl(file, F_DUPFD_CLOEXEC, 0);
    struct ending_sample sample = {.stream = own < 0 ? NULL : fdopen(own, "rb"),
                                   .size = size,
                                   .head = source_open((struct bytes){head, taken}, false),
                                   .tail = {tail, taken}};
    const bool whole = sample.stream && is_whole(&sample, file, most_bytes);
    if (sample.stream)
        fclose(sample.stream);
    else if (own >= 0)
        close(own);
    return !whole;
}
