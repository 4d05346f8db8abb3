/* A part's dimensions as QIF 3.0 Results (ISO 23952), for other metrology programs. */
#ifndef LIB_JSON_QIF_H
#define LIB_JSON_QIF_H

#include "lib/json/value.h"

/* `part` is as the API shows it, and has a dimension or more. */
void qif_write(const json_t *part, struct buffer *out);

#endif
