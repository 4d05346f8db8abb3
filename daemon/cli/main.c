/* Finds the command and runs it. */
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/json_memory.h"
#include "lib/base/arith.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary; /* NULL: for the daemon's own use, and not listed */
} commands[] = {
    {"serve", cmd_serve, "Run the daemon, with its API and dashboard"},
    {"inspect", cmd_inspect, "Compare one scan with its nominal mesh, with no daemon"},
    {"mesh-info", cmd_mesh_info, "Say what is read from a mesh or STEP file"},
    {"submit", cmd_submit, "Post scans to a daemon, and print their verdicts"},
    {"simulate", cmd_simulate, "Write a demonstration part, and scans with known defects"},
    {"token", cmd_token, "Add, list or revoke access tokens"},
    {"backup", cmd_backup, "Copy the data folder, also while the daemon runs"},
    {"worker", cmd_worker, NULL},
    {NULL, NULL, NULL},
};

static void print_help(FILE *stream)
{
    fputs("Usage: meshwatch COMMAND [OPTION]...\n\n"
          "Statistical process control for 3-D scanned parts.\n\nCommands:\n",
          stream);
    for (const struct command *command = commands; command->name; command++)
        if (command->summary)
            fprintf(stream, "  %-11s%s\n", command->name, command->summary);
    fputs("\n`meshwatch COMMAND --help` describes a command; `meshwatch --version` gives the "
          "release.\n",
          stream);
}

/* OpenBLAS and OpenMP read these before main starts, so setting them takes a fresh start. Their
 * own threads would only fight ours for the cores. The OpenMP build of OpenBLAS goes by
 * OMP_NUM_THREADS alone, and would wait for ever for the threads that OMP_THREAD_LIMIT denies it.
 */
static void restart_without_library_threads(char **argv)
{
    static const char *const names[] = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS",
                                        "OMP_THREAD_LIMIT"};
    bool changed = false;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *value = getenv(names[i]);
        if (!value || strcmp(value, "1") != 0)
            changed |= setenv(names[i], "1", 1) == 0;
    }
    if (!changed)
        return;
    /* By its real path, or the process would be listed as "exe". */
    char path[PATH_MAX];
    if (realpath("/proc/self/exe", path))
        execv(path, argv);
    else
        execvp(argv[0], argv);
    fprintf(stderr, "meshwatch: cannot restart (%s); results may come slowly\n", strerror(errno));
}

/* A script must not take a report or a new token for written when the disk was full. The code for a
 * defective part stays, since that is the graver news. */
static int check_output(int code)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return code;
    command_fail("standard output could not be written; check that its disk has room");
    return code == EXIT_DEFECTIVE ? code : EXIT_ERROR;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return EXIT_ERROR;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("meshwatch " MESHWATCH_VERSION);
        return EXIT_SUCCESS;
    }
    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(argv[1], command->name) == 0) {
            restart_without_library_threads(argv);
            json_memory_install();
            return check_output(command->run(argc - 1, argv + 1));
        }
    }
    return command_fail("there is no command \"%s\"; see `meshwatch --help`", argv[1]);
}
