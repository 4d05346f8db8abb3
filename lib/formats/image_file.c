#include "lib/formats/image_file.h"

#include "lib/formats/formats.h"
#include "lib/formats/tiff_header.h"

#include <unistd.h>

/* A PNG file starts with its header chunk, so these places are fixed. */
enum { PNG_BITS_AT = 24, PNG_COLOUR_TYPE_AT = 25, HEAD_SIZE = 26 };
enum { TAG_BYTES_MOST = 16 << 20 };

struct tiff_file {
    int file;
    off_t offset;
    TIFF *tiff; /* NULL if its tags cannot be read */
};

static struct tiff_file tiff_file_open(int file)
{
    struct tiff_file opened = {file, lseek(file, 0, SEEK_CUR), NULL};
    TIFFOpenOptions *options = tiff_options(TAG_BYTES_MOST, NULL);
    /* The file is read and not mapped, since its writer may shorten it. */
    if (options && lseek(file, 0, SEEK_SET) == 0)
        opened.tiff = TIFFFdOpenExt(file, "TIFF", "rmc", options);
    TIFFOpenOptionsFree(options);
    return opened;
}

static void tiff_file_close(struct tiff_file opened)
{
    if (opened.tiff)
        TIFFCleanup(opened.tiff);
    lseek(opened.file, opened.offset, SEEK_SET);
}

static enum status check_kind(int file, struct error *err)
{
    uint8_t bytes[HEAD_SIZE];
    if (pread(file, bytes, sizeof bytes, 0) != HEAD_SIZE)
        return STATUS_OK;
    const struct source head = source_open((struct bytes){bytes, sizeof bytes}, false);
    if (png_recognise(head))
        return png_check_kind(bytes[PNG_COLOUR_TYPE_AT], bytes[PNG_BITS_AT], err);
    if (!tiff_recognise(head))
        return STATUS_OK;
    const struct tiff_file opened = tiff_file_open(file);
    struct height_map map = {0};
    const enum status status = opened.tiff ? tiff_describe(opened.tiff, &map, err) : STATUS_OK;
    tiff_file_close(opened);
    return status;
}

enum status image_file_check_kind(int file, struct error *err)
{
    return check_kind(file, err) ? err->status = STATUS_INVALID : STATUS_OK;
}

static bool holds_pixels(TIFF *tiff, size_t size)
{
    const uint32_t count = TIFFIsTiled(tiff) ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    /* libtiff shortens the count of a lone strip to what the file holds. */
    const bool is_raw = count == 1 && !TIFFIsTiled(tiff) &&
                        tiff_short_tag(tiff, TIFFTAG_COMPRESSION) == COMPRESSION_NONE;
    for (uint32_t block = 0; block < count; block++) {
        const uint64_t bytes = is_raw ? TIFFStripSize64(tiff) : TIFFGetStrileByteCount(tiff, block);
        if (bytes == 0 || bytes > size || TIFFGetStrileOffset(tiff, block) > size - bytes)
            return false;
    }
    return true;
}

bool tiff_file_is_whole(int file, size_t size)
{
    const struct tiff_file opened = tiff_file_open(file);
    const bool is_whole = opened.tiff && holds_pixels(opened.tiff, size);
    tiff_file_close(opened);
    return is_whole;
}
