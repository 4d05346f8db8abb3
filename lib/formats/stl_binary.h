/* The layout of binary STL: 80 bytes of free text, a count of faces, and a record for each face. */
#ifndef LIB_FORMATS_STL_BINARY_H
#define LIB_FORMATS_STL_BINARY_H

#include "lib/formats/source.h"

#include <string.h>

enum { STL_COUNT_OFFSET = 80, STL_HEADER_SIZE = 84, STL_RECORD_SIZE = 50 };

/* The source must hold the whole header. */
static inline size_t stl_stated_faces(const struct source *source)
{
    uint32_t count;
    memcpy(&count, source->start + STL_COUNT_OFFSET, sizeof count);
    return count;
}

#endif
