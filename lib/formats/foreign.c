#include "lib/formats/foreign.h"

#include "lib/base/arith.h"
#include "lib/formats/formats.h"
#include "lib/formats/height_map.h"

#include <string.h>

#define EXPORT_ADVICE "export the part as STL, PLY, OBJ, OFF or 3MF"
#define CONVERT_ADVICE "export it as PLY, PCD or XYZ, or convert it with CloudCompare or PDAL"
#define UNPACK_ADVICE "unpack it and send the mesh itself, or pack that with gzip"

static const struct {
    const char *signature, *description;
} KNOWN[] = {
    {"ISO-10303-21", "a STEP model, which can serve as the nominal but not as a scan"},
    {"ASTM-E57", "an E57 point cloud; " CONVERT_ADVICE},
    {"LASF", "a LAS or LAZ point cloud; " CONVERT_ADVICE},
    {"glTF", "glTF; " EXPORT_ADVICE},
    {"Kaydara FBX", "FBX; " EXPORT_ADVICE},
    {"#VRML", "VRML; " EXPORT_ADVICE},
    {"# vtk", "VTK; " EXPORT_ADVICE},
    {"\xD0\xCF\x11\xE0", "a CAD or office program's own document; " EXPORT_ADVICE},
    {"%PDF", "a PDF document; " EXPORT_ADVICE},
    {"\xFF\xD8\xFF", "a JPEG picture, which holds no heights; " PICTURE_ADVICE},
    {"7z\xBC\xAF", "a 7-Zip archive; " UNPACK_ADVICE},
    {"Rar!", "a RAR archive; " UNPACK_ADVICE},
    {"BZh9", "packed with bzip2; " UNPACK_ADVICE},
    {"\xFD\x37zXZ", "packed with xz; " UNPACK_ADVICE},
    {"\x28\xB5\x2F\xFD", "packed with zstd; " UNPACK_ADVICE},
    {"version https://git-lfs", "a Git LFS pointer; fetch the mesh with `git lfs pull`"},
};

static const char *describe(struct source source)
{
    for (size_t k = 0; k < COUNT_OF(KNOWN); k++) {
        const size_t size = strlen(KNOWN[k].signature);
        if (source_left(&source) >= size && memcmp(source.at, KNOWN[k].signature, size) == 0)
            return KNOWN[k].description;
    }
    return NULL;
}

bool foreign_recognise(struct source source)
{
    return describe(source) != NULL;
}

enum status foreign_refuse(struct source source, struct error *err)
{
    const char *description = describe(source);
    if (png_recognise(source) || tiff_recognise(source))
        description = "an image, which can serve only as a scan; " EXPORT_ADVICE;
    if (description)
        return error_set(err, STATUS_BAD_MESH, "the file is %s", description);
    if (!source_skip_space(&source))
        return error_set(err, STATUS_BAD_MESH, "the file is empty");
    return error_set(err, STATUS_BAD_MESH,
                     "byte %td: no known mesh format starts with \"%s\"; " EXPORT_ADVICE
                     ", or its points as PLY, PCD or XYZ",
                     source.at - source.start,
                     word_quote((struct word){source.at, source_left(&source)}).text);
}
