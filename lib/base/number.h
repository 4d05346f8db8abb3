/* Numbers as people type them in a flag, a query or a config file. */
#ifndef LIB_BASE_NUMBER_H
#define LIB_BASE_NUMBER_H

#include "lib/base/vec3.h"

#include <stdbool.h>
#include <stddef.h>

/* The whole text must be a finite number. A decimal comma is taken for a point. */
bool number_parse(const char *text, double *out);

/* The whole text must be digits, and the value must fit an int64_t. */
bool number_parse_count(const char *text, size_t *out);

/* The whole text must be "x,y,z", so a comma is no decimal mark here. */
bool number_parse_point(const char *text, struct vec3 *out);

#endif
