/* What kind of file this is, from its first bytes alone. */
#ifndef LIB_FORMATS_ENDING_H
#define LIB_FORMATS_ENDING_H

/* The usual ending of the name of a file with this content, such as "ply" or "gz". NULL if it is no
 * mesh, cloud or STEP model, or cannot be read. Maps nothing, and leaves the file's offset. */
const char *mesh_file_ending(int file);

#endif
