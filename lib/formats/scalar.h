/* Binary numbers of the types that a file's header names. */
#ifndef LIB_FORMATS_SCALAR_H
#define LIB_FORMATS_SCALAR_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum scalar_kind { SCALAR_SIGNED, SCALAR_UNSIGNED, SCALAR_REAL };

struct scalar_type {
    enum scalar_kind kind;
    size_t size; /* 1, 2, 4 or 8 bytes; 4 or 8 for a real number */
};

static inline double scalar_load_real(const char *at, size_t size)
{
    if (size == sizeof(float)) {
        float single;
        memcpy(&single, at, sizeof single);
        return single;
    }
    double value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline double scalar_load(const char *at, struct scalar_type type, bool big_endian)
{
    if (type.kind == SCALAR_REAL && !big_endian)
        return scalar_load_real(at, type.size);
    uint64_t bits = 0;
    for (size_t b = 0; b < type.size; b++)
        bits = bits << 8 | (uint8_t)at[big_endian ? b : type.size - 1 - b];
    if (type.kind == SCALAR_REAL)
        return scalar_load_real((const char *)&bits, type.size);
    const bool negative = type.kind == SCALAR_SIGNED && at[big_endian ? 0 : type.size - 1] & 0x80;
    return negative ? (double)bits - ldexp(1, 8 * (int)type.size) : (double)bits;
}

#endif
