/* Files that people send in place of a mesh. */
#ifndef LIB_FORMATS_FOREIGN_H
#define LIB_FORMATS_FOREIGN_H

#include "lib/formats/source.h"

/* Whether the file starts with the signature of a format that is known, and not read. */
bool foreign_recognise(struct source source);

/* Says what the file seems to be, and what to send instead. Returns STATUS_BAD_MESH. */
enum status foreign_refuse(struct source source, struct error *err);

#endif
