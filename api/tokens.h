/* Bearer tokens. The data folder keeps their SHA-256 hashes in a file of its own, so that
 * `meshwatch token` can change them while the daemon alone writes to the database. A secret has 256
 * random bits, so a fast hash is safe.
 *
 * A revoked token stays in the file without its hash, so one write changes access and history. */
#ifndef API_TOKENS_H
#define API_TOKENS_H

#include "lib/json/value.h"

#include <sys/stat.h>

/* These can be or-ed into a set. */
enum role { ROLE_SCANNER = 1, ROLE_VIEWER = 2, ROLE_OPERATOR = 4, ROLE_ADMIN = 8 };

enum { TOKEN_NAME_SIZE = 64, TOKEN_SECRET_SIZE = sizeof "mw_" + 64 };

struct caller {
    char name[TOKEN_NAME_SIZE];
    enum role role;
    bool has_token;
};

/* Start from `struct tokens tokens = {.folder = ...}`. */
struct tokens {
    const char *folder;
    json_t
        *history;  /* objects with `name`, `role`, `created_at`, `sha256` and maybe `revoked_at` */
    json_t *list;  /* those of them that are not revoked */
    bool has_news; /* set whenever a history is read, for token_trail.h */
    struct stat file; /* as it was when it was read */
};

const char *role_name(enum role role);
bool role_parse(const char *name, enum role *out);

/* Reads the file if it has changed. No file means no tokens. After a failure, admit nobody. */
MUST_CHECK enum status tokens_refresh(struct tokens *tokens, struct error *err);
void tokens_free(struct tokens *tokens);

size_t tokens_count(const struct tokens *tokens);
bool tokens_find(const struct tokens *tokens, const char *secret, struct caller *out);

/* These change the file, durably and one process at a time. */
MUST_CHECK enum status tokens_add(struct tokens *tokens, const char *name, enum role role,
                                  char secret[TOKEN_SECRET_SIZE], struct error *err);
MUST_CHECK enum status tokens_revoke(struct tokens *tokens, const char *name, struct error *err);

#endif
