#include "api/tokens.h"

#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/service/intake.h"
#include "lib/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <unistd.h>

enum { SECRET_BYTES = 32 };

static const char *const role_names[] = {"scanner", "viewer", "operator", "admin"};

const char *role_name(enum role role)
{
    return role_names[__builtin_ctz(role)];
}

bool role_parse(const char *name, enum role *out)
{
    for (unsigned i = 0; name && i < COUNT_OF(role_names); i++) {
        if (strcasecmp(name, role_names[i]) == 0) {
            *out = (enum role)(1U << i);
            return true;
        }
    }
    return false;
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

static bool is_token_list(const json_t *list)
{
    bool sound = json_is_array(list);
    for (size_t i = 0; sound && i < json_array_size(list); i++) {
        const json_t *token = json_array_get(list, i);
        enum role role;
        sound = value_get_text(token, "name") && value_get_text(token, "sha256") &&
                value_get_text(token, "created_at") &&
                role_parse(value_get_text(token, "role"), &role);
    }
    return sound;
}

/* NULL if memory ran out. */
static json_t *unrevoked(const json_t *history)
{
    json_t *list = json_array();
    for (size_t i = 0; i < json_array_size(history); i++) {
        json_t *token = json_array_get(history, i);
        if (!json_object_get(token, "revoked_at") && json_array_append(list, token) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

enum status tokens_refresh(struct tokens *tokens, struct error *err)
{
    const struct path path = folder_tokens(tokens->folder);
    struct stat file = {0};
    const bool exists = stat(path.text, &file) == 0;
    if (!exists && errno != ENOENT)
        return disk_error(err, "examine", path.text);
    if (tokens->list && same_file(&file, &tokens->file))
        return STATUS_OK;

    tokens_free(tokens);
    json_error_t problem = {0};
    json_t *list = exists ? json_load_file(path.text, 0, &problem) : json_array();
    if (!is_token_list(list)) {
        const char *cause = list ? "it is no list of tokens" : problem.text;
        json_decref(list);
        return error_set(err, STATUS_CORRUPT, "cannot read %.300s: %s", path.text, cause);
    }
    tokens->history = list;
    if (!(tokens->list = unrevoked(list)))
        return error_no_memory(err, "the tokens");
    tokens->has_news = json_array_size(list) > 0;
    tokens->file = file;
    return STATUS_OK;
}

void tokens_free(struct tokens *tokens)
{
    json_decref(tokens->list);
    json_decref(tokens->history);
    tokens->list = tokens->history = NULL;
}

size_t tokens_count(const struct tokens *tokens)
{
    return json_array_size(tokens->list);
}

static void hash_secret(const char *secret, char out[SHA256_TEXT_SIZE])
{
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, strlen(secret), (const uint8_t *)secret);
    sha256_digest(&hash, sizeof digest, digest);
    base16_encode_update(out, sizeof digest, digest);
    out[SHA256_TEXT_SIZE - 1] = '\0';
}

/* tokens_count if there is none. */
static size_t place_of(const struct tokens *tokens, const char *member, const char *value)
{
    size_t i = 0;
    while (i < tokens_count(tokens) &&
           strcmp(value_get_text(json_array_get(tokens->list, i), member), value) != 0)
        i++;
    return i;
}

bool tokens_find(const struct tokens *tokens, const char *secret, struct caller *out)
{
    /* Only hashes are compared, so the time taken tells nothing about a secret. */
    char hash[SHA256_TEXT_SIZE];
    hash_secret(secret, hash);
    const json_t *token = json_array_get(tokens->list, place_of(tokens, "sha256", hash));
    if (!token || !role_parse(value_get_text(token, "role"), &out->role))
        return false;
    snprintf(out->name, sizeof out->name, "%s", value_get_text(token, "name"));
    out->has_token = true;
    return true;
}

/* Locks the folder against other changes until *directory is closed, and reads the list. */
static enum status begin_change(struct tokens *tokens, int *directory, struct error *err)
{
    enum status status = disk_make_parents(folder_tokens(tokens->folder).text, err);
    if (status)
        return status;
    *directory = open(tokens->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*directory < 0)
        return disk_error(err, "open", tokens->folder);
    tokens_free(tokens);
    status = flock(*directory, LOCK_EX) == 0 ? tokens_refresh(tokens, err)
                                             : disk_error(err, "lock", tokens->folder);
    if (status)
        close(*directory);
    return status;
}

static enum status save(const struct tokens *tokens, int directory, struct error *err)
{
    const struct path path = folder_tokens(tokens->folder);
    struct path draft = path_format("%s.XXXXXX", path.text);
    const int file = mkostemp(draft.text, O_CLOEXEC);
    if (file < 0)
        return disk_error(err, "create", draft.text);
    /* Under sudo, the file must still be one that the daemon's user can read. */
    struct stat folder;
    const bool saved =
        fstat(directory, &folder) == 0 &&
        (folder.st_uid == geteuid() || fchown(file, folder.st_uid, folder.st_gid) == 0) &&
        json_dumpfd(tokens->history, file, JSON_INDENT(2)) == 0 && fsync(file) == 0 &&
        rename(draft.text, path.text) == 0 && fsync(directory) == 0;
    const enum status status = saved ? STATUS_OK : disk_error(err, "write", path.text);
    close(file);
    unlink(draft.text);
    return status;
}

static enum status make_secret(char secret[TOKEN_SECRET_SIZE], struct error *err)
{
    uint8_t random[SECRET_BYTES];
    if (getentropy(random, sizeof random) != 0)
        return error_set(err, STATUS_IO, "the system gives no random bytes: %m");
    const int prefix = snprintf(secret, TOKEN_SECRET_SIZE, "mw_");
    base16_encode_update(secret + prefix, sizeof random, random);
    secret[TOKEN_SECRET_SIZE - 1] = '\0';
    return STATUS_OK;
}

enum status tokens_add(struct tokens *tokens, const char *name, enum role role,
                       char secret[TOKEN_SECRET_SIZE], struct error *err)
{
    if (!*name || strlen(name) >= TOKEN_NAME_SIZE)
        return error_set(err, STATUS_INVALID, "a token's name has 1 to %d bytes",
                         TOKEN_NAME_SIZE - 1);
    int directory = -1;
    enum status status = intake_check_label("the name", name, TOKEN_NAME_SIZE, err);
    if (status || (status = make_secret(secret, err)) ||
        (status = begin_change(tokens, &directory, err)))
        return status;

    char hash[SHA256_TEXT_SIZE];
    hash_secret(secret, hash);
    if (place_of(tokens, "name", name) < tokens_count(tokens))
        status = error_set(err, STATUS_CONFLICT,
                           "there is a token named \"%s\" already; revoke it first", name);
    else if (json_array_append_new(tokens->history,
                                   json_pack("{ss ss ss ss}", "name", name, "role", role_name(role),
                                             "created_at", timestamp_format(timestamp_now()).text,
                                             "sha256", hash)) != 0)
        status = error_no_memory(err, "a token");
    else
        status = save(tokens, directory, err);
    close(directory);
    return status;
}

enum status tokens_revoke(struct tokens *tokens, const char *name, struct error *err)
{
    int directory = -1;
    enum status status = begin_change(tokens, &directory, err);
    if (status)
        return status;
    const size_t place = place_of(tokens, "name", name);
    json_t *token = json_array_get(tokens->list, place);
    /* The hash is emptied, and not removed, so that an earlier release still reads the file. */
    if (!token)
        status = error_set(err, STATUS_NOT_FOUND, "there is no token named \"%s\"", name);
    else if (json_object_update_new(token, json_pack("{ss ss}", "sha256", "", "revoked_at",
                                                     timestamp_format(timestamp_now()).text)) != 0)
        status = error_no_memory(err, "a token");
    else
        status = save(tokens, directory, err);
    json_array_remove(tokens->list, place);
    close(directory);
    return status;
}
