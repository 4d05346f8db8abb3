/* A certificate with its key. libmicrohttpd cannot change the pair that it started with, so each
 * connection is given the latest one, and holds it for as long as it lasts. For the loop's thread.
 */
#ifndef API_TLS_H
#define API_TLS_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

#include <gnutls/gnutls.h>

struct tls_identity {
    struct buffer certificate, key; /* PEM, ended by a NUL */
    gnutls_certificate_credentials_t credentials;
    size_t holders;
};

/* Fails with STATUS_INVALID unless the files are PEM and belong together. The caller releases *out.
 */
MUST_CHECK enum status tls_identity_load(const char *certificate_path, const char *key_path,
                                         struct tls_identity **out, struct error *err);

/* Call it before the handshake, and release what it returns when the session ends. On NULL, the
 * session keeps the pair that it had. */
struct tls_identity *tls_identity_lend(struct tls_identity *identity, gnutls_session_t session);

/* Takes NULL too. */
void tls_identity_release(struct tls_identity *identity);

#endif
