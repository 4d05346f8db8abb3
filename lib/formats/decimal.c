/* Where the digits and the power of ten are both exact in a floating-point type, one multiplication
 * or division rounds correctly (Clinger 1990). That covers nearly all coordinates, at a tenth of
 * the cost of strtod, which takes the rest. */
#include "lib/formats/decimal.h"

#include <float.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EXACT_POWER_MOST = 22,
    EXACT_DIGITS_MOST = 19,
    SLOW_DIGITS_MOST = 768, /* no double needs more to be told from its neighbour */
    EXPONENT_MOST = 100000,
};

static const double POWERS[EXACT_POWER_MOST + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool scale_exactly(uint64_t digits, long exponent, double *out)
{
    if (labs(exponent) > EXACT_POWER_MOST)
        return false;
    const double power = POWERS[labs(exponent)];
    if (digits <= UINT64_C(1) << DBL_MANT_DIG) {
        *out = exponent < 0 ? (double)digits / power : (double)digits * power;
        return true;
    }
    /* Rounding twice errs only when the first result lies midway between two doubles. */
    const long double wide =
        exponent < 0 ? (long double)digits / power : (long double)digits * power;
    *out = (double)wide;
    const long double mirrored = wide + (wide - *out);
    return LDBL_MANT_DIG >= 64 && (mirrored == *out || (double)mirrored != mirrored);
}

static double scale_slowly(const char *at, const char *end, long exponent)
{
    char text[SLOW_DIGITS_MOST + 32] = "0";
    size_t length = 1;
    for (; at < end; at++) {
        if (!decimal_is_digit(*at) || (*at == '0' && length == 1))
            continue;
        if (length <= SLOW_DIGITS_MOST)
            text[length++] = *at;
        else
            exponent++;
    }
    snprintf(text + length, sizeof text - length, "e%ld", exponent);
    return strtod(text, NULL);
}

static const char *take_sign(const char *at, const char *end, bool *negative)
{
    *negative = at < end && *at == '-';
    return at + (at < end && (*at == '-' || *at == '+'));
}

static const char *take_digits(const char *at, const char *end, uint64_t *digits)
{
    for (; at < end && decimal_is_digit(*at); at++)
        *digits = *digits * 10 + (uint64_t)(*at - '0');
    return at;
}

static const char *take_exponent(const char *start, const char *end, long *exponent)
{
    if (start == end || (*start != 'e' && *start != 'E' && *start != 'd' && *start != 'D'))
        return start;
    bool negative;
    const char *at = take_sign(start + 1, end, &negative);
    if (at == end || !decimal_is_digit(*at))
        return start;
    long value = 0;
    for (; at < end && decimal_is_digit(*at); at++)
        if (value < EXPONENT_MOST)
            value = value * 10 + (*at - '0');
    *exponent += negative ? -value : value;
    return at;
}

const char *decimal_parse(const char *at, const char *end, double *out, char *mark)
{
    bool negative;
    const char *const first = take_sign(at, end, &negative);
    uint64_t digits = 0;
    at = take_digits(first, end, &digits);
    long digit_count = at - first, exponent = 0;
    if (at < end && (*at == '.' || *at == ',')) {
        *mark = *at;
        const char *const fraction = at + 1;
        at = take_digits(fraction, end, &digits);
        exponent = fraction - at;
        digit_count -= exponent;
    }
    if (digit_count == 0)
        return NULL;
    const char *const after = take_exponent(at, end, &exponent);
    double value;
    if (digit_count > EXACT_DIGITS_MOST || !scale_exactly(digits, exponent, &value))
        value = scale_slowly(first, at, exponent);
    *out = negative ? -value : value;
    return after;
}
