#include "daemon/cli/options.h"

#include "daemon/cli/commands.h"
#include "lib/base/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_COLUMN = 24 };

int command_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("meshwatch: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return EXIT_ERROR;
}

static void print_option(const char *name, const char *placeholder, const char *help)
{
    const int width = printf("  --%s %s", name, placeholder ? placeholder : "");
    printf("%*s%s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 2, "", help);
}

static void print_help(const struct usage *usage, const char *command)
{
    printf("Usage: meshwatch %s [OPTION]...%s%s\n\n%s\n\nOptions:\n", command,
           *usage->operands ? " " : "", usage->operands, usage->description);
    for (const struct command_option *option = usage->options; option->name; option++)
        print_option(option->name, option->placeholder, option->help);
    print_option("help", NULL, "show this text");
}

static const struct command_option *find_option(const struct usage *usage, const char *word)
{
    if (strncmp(word, "--", 2) != 0)
        return NULL;
    const size_t length = strcspn(word + 2, "=");
    for (const struct command_option *option = usage->options; option->name; option++)
        if (strlen(option->name) == length && strncmp(option->name, word + 2, length) == 0)
            return option;
    return NULL;
}

static void set_value(const struct command_option *option, const char *value)
{
    if (option->text)
        *option->text = value;
    else if (option->count && !number_parse_count(value, option->count))
        exit(command_fail("--%s takes a whole number, not \"%s\"", option->name, value));
    else if (option->number && !number_parse(value, option->number))
        exit(command_fail("--%s takes a number, not \"%s\"", option->name, value));
}

/* Returns how many further words the option used. */
static int take_option(const struct usage *usage, const char *command, char **words)
{
    if (strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0) {
        print_help(usage, command);
        exit(EXIT_SUCCESS);
    }
    const struct command_option *option = find_option(usage, words[0]);
    if (!option)
        exit(command_fail("%s has no option %s; see `meshwatch %s --help`", command, words[0],
                          command));
    const char *equals = strchr(words[0], '=');
    if (option->flag) {
        if (equals)
            exit(command_fail("--%s takes no value", option->name));
        *option->flag = true;
        return 0;
    }
    if (!equals && !words[1])
        exit(command_fail("--%s needs a value: %s", option->name, option->placeholder));
    set_value(option, equals ? equals + 1 : words[1]);
    return equals ? 0 : 1;
}

struct operands options_parse(const struct usage *usage, int argc, char **argv)
{
    struct operands operands = {.values = argv + 1};
    bool options_ended = false;
    for (int i = 1; i < argc; i++) {
        if (options_ended || argv[i][0] != '-' || argv[i][1] == '\0')
            operands.values[operands.count++] = argv[i];
        else if (strcmp(argv[i], "--") == 0)
            options_ended = true;
        else
            i += take_option(usage, argv[0], argv + i);
    }
    if (operands.count < usage->least_operands)
        exit(command_fail("%s needs %s; see `meshwatch %s --help`", argv[0], usage->operands,
                          argv[0]));
    if (operands.count > usage->most_operands)
        exit(command_fail("%s did not expect \"%s\"; see `meshwatch %s --help`", argv[0],
                          operands.values[usage->most_operands], argv[0]));
    return operands;
}
