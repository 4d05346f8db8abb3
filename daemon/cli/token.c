/* `meshwatch token`: adds, lists and revokes access tokens. */
#include "api/tokens.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/config.h"
#include "lib/store/folder.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static enum status add(struct tokens *tokens, const char *name, const char *role_text,
                       struct error *err)
{
    enum role role;
    if (!role_parse(role_text, &role))
        return error_set(err, STATUS_INVALID, "give --role scanner, viewer, operator or admin");
    char secret[TOKEN_SECRET_SIZE];
    const enum status status = tokens_add(tokens, name, role, secret, err);
    if (status)
        return status;
    puts(secret);
    fprintf(stderr, "Added \"%s\" to %s. Keep the token: it cannot be shown again.\n", name,
            tokens->folder);
    if (access(folder_database(tokens->folder).text, F_OK) != 0)
        fputs("No daemon has used that folder yet. If one is running, check --data.\n", stderr);
    return STATUS_OK;
}

static enum status list(struct tokens *tokens, struct error *err)
{
    const enum status status = tokens_refresh(tokens, err);
    for (size_t i = 0; i < tokens_count(tokens); i++) {
        const json_t *token = json_array_get(tokens->list, i);
        printf("%-8s  %.10s  %s\n", value_get_text(token, "role"),
               value_get_text(token, "created_at"), value_get_text(token, "name"));
    }
    if (!status && !tokens_count(tokens))
        fprintf(stderr, "%s has no tokens.\n", tokens->folder);
    return status;
}

static enum status revoke_named(struct tokens *tokens, const char *name, struct error *err)
{
    const enum status status = tokens_revoke(tokens, name, err);
    if (!status && !tokens_count(tokens))
        fputs("That was the last token: the daemon now serves this machine only, and asks for "
              "none.\n",
              stderr);
    return status;
}

static enum status act(struct tokens *tokens, struct operands words, const char *role,
                       struct error *err)
{
    const char *verb = words.values[0];
    if (words.count == 2 && strcmp(verb, "add") == 0)
        return add(tokens, words.values[1], role, err);
    if (words.count == 1 && strcmp(verb, "list") == 0)
        return list(tokens, err);
    if (words.count == 2 && strcmp(verb, "revoke") == 0)
        return revoke_named(tokens, words.values[1], err);
    return error_set(err, STATUS_INVALID, "say `add NAME --role ROLE`, `list` or `revoke NAME`");
}

int cmd_token(int argc, char **argv)
{
    const char *path = NULL, *data = NULL, *role = NULL;
    const struct command_option options[] = {
        {"role", "ROLE", "for add: scanner, viewer, operator or admin", .text = &role},
        CONFIG_OPTIONS(&path, &data),
        {0},
    };
    const struct usage usage = {
        "add NAME | list | revoke NAME",
        "Manages the bearer tokens of a data folder. A running daemon follows at once.\n"
        "`add` prints the new token. With any token, every client needs one.\n\n"
        "  scanner   submits scans, and reads a part by its id\n"
        "  viewer    reads all but the audit trail\n"
        "  operator  does both, acknowledges alarms and records dispositions\n"
        "  admin     also changes settings, nominals and baselines",
        options, 1, 2};
    const struct operands words = options_parse(&usage, argc, argv);

    struct config config;
    struct error err;
    if (config_load(path, data, &config, &err))
        return command_fail("%s", err.message);
    struct tokens tokens = {.folder = config.data};
    const enum status status = act(&tokens, words, role, &err);
    tokens_free(&tokens);
    config_free(&config);
    return status ? command_fail("%s", err.message) : EXIT_SUCCESS;
}
