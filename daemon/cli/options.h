/* A command's options: parsed, and described by --help, from one table. */
#ifndef DAEMON_CLI_OPTIONS_H
#define DAEMON_CLI_OPTIONS_H

#include "lib/base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* Exactly one of `text`, `flag`, `count` and `number` is set. It keeps its value unless the option
 * is given. */
struct command_option {
    const char *name;        /* without the dashes */
    const char *placeholder; /* such as "FILE"; NULL for a flag */
    const char *help;
    const char **text;
    bool *flag;
    size_t *count;
    double *number;
};

struct usage {
    const char *operands; /* such as "CAD SCAN"; "" for none */
    const char *description;
    const struct command_option *options; /* ends with an entry that has no name */
    size_t least_operands, most_operands;
};

struct operands {
    char **values; /* within argv */
    size_t count;
};

/* Takes `--name VALUE` and `--name=VALUE`, before or after the operands, and reorders argv. Exits
 * with 0 after printing --help, and with EXIT_ERROR after naming a mistake. */
struct operands options_parse(const struct usage *usage, int argc, char **argv);

/* Prints "meshwatch: <message>" on stderr, and returns EXIT_ERROR. */
__attribute__((format(printf, 1, 2))) int command_fail(const char *format, ...);

#endif
