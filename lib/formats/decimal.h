/* Decimal numbers in text that need not end in a NUL. No locale is involved. */
#ifndef LIB_FORMATS_DECIMAL_H
#define LIB_FORMATS_DECIMAL_H

#include <stdbool.h>

static inline bool decimal_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Reads the nearest double to the number at `at`, and returns where the number ends, or NULL if
 * none starts there. The decimal mark is a point or a comma, and is stored in *mark if there is
 * one. The exponent may be written with Fortran's D. */
const char *decimal_parse(const char *at, const char *end, double *out, char *mark);

#endif
