#include "lib/base/number.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_TEXT_SIZE = 64 };

bool number_parse(const char *text, double *out)
{
    char copy[NUMBER_TEXT_SIZE];
    const size_t length = strlen(text);
    if (length == 0 || length >= sizeof copy)
        return false;
    memcpy(copy, text, length + 1);
    char *comma = strchr(copy, ',');
    if (comma)
        *comma = '.';
    char *end;
    const double value = strtod(copy, &end);
    if (*end || !isfinite(value))
        return false;
    *out = value;
    return true;
}

bool number_parse_count(const char *text, size_t *out)
{
    if (!isdigit((unsigned char)*text))
        return false;
    char *end;
    errno = 0;
    const long long value = strtoll(text, &end, 10);
    if (*end || errno)
        return false;
    *out = (size_t)value;
    return true;
}

bool number_parse_point(const char *text, struct vec3 *out)
{
    double xyz[3];
    for (size_t axis = 0; axis < 3; axis++) {
        char number[NUMBER_TEXT_SIZE];
        const size_t length = strcspn(text, ",");
        snprintf(number, sizeof number, "%.*s", (int)length, text);
        if (length >= sizeof number || (text[length] == ',') != (axis < 2) ||
            !number_parse(number, &xyz[axis]))
            return false;
        text += length + (axis < 2);
    }
    *out = (struct vec3){xyz[0], xyz[1], xyz[2]};
    return true;
}
