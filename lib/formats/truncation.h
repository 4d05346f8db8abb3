/* Whether a mesh file has been written to its end, as far as its format can tell. */
#ifndef LIB_FORMATS_TRUNCATION_H
#define LIB_FORMATS_TRUNCATION_H

#include <stdbool.h>
#include <stddef.h>

/* True if the file is empty, promises more than it holds, ends in space that is not yet filled, or
 * cannot be read just now. False does not mean that it is a sound mesh, or a mesh at all. It takes
 * little memory, maps nothing, and unpacks no more than `most_bytes`. Moves the file's offset. */
bool mesh_file_is_cut_short(int file, size_t most_bytes);

#endif
