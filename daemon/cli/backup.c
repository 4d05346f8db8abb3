/* `meshwatch backup`: copies a data folder, also while the daemon runs. */
#include "lib/store/backup.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/config.h"

#include <stdlib.h>

int cmd_backup(int argc, char **argv)
{
    const char *path = NULL, *data = NULL;
    const struct command_option options[] = {CONFIG_OPTIONS(&path, &data), {0}};
    const struct usage usage = {
        "DESTINATION",
        "Copies the database, the meshes and the tokens to a new folder, also while the daemon\n"
        "runs. The backup is a data folder: to restore it, serve a copy of it.",
        options, 1, 1};
    const char *destination = options_parse(&usage, argc, argv).values[0];

    struct config config;
    struct error err;
    if (config_load(path, data, &config, &err))
        return command_fail("%s", err.message);
    struct backup_summary summary;
    const enum status status = backup_create(config.data, destination, &summary, &err);
    config_free(&config);
    if (status)
        return command_fail("%s", err.message);
    printf("Backed up %zu parts and %zu files to %s\n", summary.parts, summary.files, destination);
    if (summary.expired)
        printf("Retention removed the files of %zu parts meanwhile, so they are marked expired\n",
               summary.expired);
    if (summary.damaged)
        printf("%zu parts lack a file in the data folder, and so in the backup too\n",
               summary.damaged);
    return EXIT_SUCCESS;
}
