#include "api/tls.h"

#include "lib/base/mapped_file.h"

#include <stdlib.h>

enum { PEM_MOST = 1024 * 1024 };

static enum status read_pem(const char *path, struct buffer *out, struct error *err)
{
    struct mapped_file file;
    const enum status status = mapped_file_open(path, PEM_MOST, &file, err);
    if (status)
        return status;
    buffer_put(out, file.content.data, file.content.size);
    buffer_put(out, "", 1);
    mapped_file_close(&file);
    return out->failed ? error_no_memory(err, path) : STATUS_OK;
}

static gnutls_datum_t datum_of(const struct buffer *pem)
{
    return (gnutls_datum_t){pem->data, (unsigned)pem->size - 1};
}

static enum status make_credentials(struct tls_identity *identity, struct error *err)
{
    if (gnutls_certificate_allocate_credentials(&identity->credentials) < 0)
        return error_no_memory(err, "the certificate");
    const gnutls_datum_t certificate = datum_of(&identity->certificate);
    const gnutls_datum_t key = datum_of(&identity->key);
    const int code = gnutls_certificate_set_x509_key_mem(identity->credentials, &certificate, &key,
                                                         GNUTLS_X509_FMT_PEM);
    if (code >= 0)
        return STATUS_OK;
    return error_set(err, STATUS_INVALID,
                     "the certificate and the key must be PEM files that belong together (%s)",
                     gnutls_strerror(code));
}

enum status tls_identity_load(const char *certificate_path, const char *key_path,
                              struct tls_identity **out, struct error *err)
{
    struct tls_identity *identity = calloc(1, sizeof *identity);
    if (!identity)
        return error_no_memory(err, "the TLS certificate");
    identity->holders = 1;
    if (read_pem(certificate_path, &identity->certificate, err) ||
        read_pem(key_path, &identity->key, err) || make_credentials(identity, err)) {
        tls_identity_release(identity);
        return error_prefix(err, "TLS");
    }
    *out = identity;
    return STATUS_OK;
}

struct tls_identity *tls_identity_lend(struct tls_identity *identity, gnutls_session_t session)
{
    if (gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, identity->credentials) < 0)
        return NULL;
    identity->holders++;
    return identity;
}

void tls_identity_release(struct tls_identity *identity)
{
    if (!identity || --identity->holders > 0)
        return;
    if (identity->credentials)
        gnutls_certificate_free_credentials(identity->credentials);
    buffer_free(&identity->certificate);
    buffer_free(&identity->key);
    free(identity);
}
