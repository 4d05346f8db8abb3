#include "lib/inspect/evidence.h"

#include <stdarg.h>
#include <stdio.h>

struct evidence evidence_start(const struct surface *scan)
{
    const struct statement open = {CAUSE_UNEXAMINED, "the inspection ended before this check"};
    return (struct evidence){open, open, open, .findings = {.scan = scan}};
}

void testify(struct statement *statement, enum cause cause, const char *format, ...)
{
    if (statement->cause != CAUSE_UNEXAMINED && statement->cause <= cause)
        return;
    statement->cause = cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(statement->detail, sizeof statement->detail, format, arguments);
    va_end(arguments);
}
