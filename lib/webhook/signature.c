#include "lib/webhook/signature.h"

#include <nettle/base64.h>
#include <string.h>

#define PREFIX "whsec_"
#define SPACE " \t\r\n"
#define ADVICE "make one with: echo " PREFIX "$(openssl rand -base64 32)"

enum { KEY_BYTES_LEAST = 24, KEY_BYTES_MOST = 64, SECRET_TEXT_MOST = 2 * KEY_BYTES_MOST };

static enum status parse_key(const char *text, size_t length, struct hmac_sha256_ctx *out,
                             struct error *err)
{
    const size_t prefix = strncmp(text, PREFIX, strlen(PREFIX)) == 0 ? strlen(PREFIX) : 0;
    uint8_t key[BASE64_DECODE_LENGTH(SECRET_TEXT_MOST)];
    size_t size = sizeof key;
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    if (length > SECRET_TEXT_MOST ||
        !base64_decode_update(&decoder, &size, key, length - prefix, text + prefix) ||
        !base64_decode_final(&decoder) || size < KEY_BYTES_LEAST || size > KEY_BYTES_MOST)
        return error_set(err, STATUS_INVALID, "a secret is %d to %d bytes in base64; " ADVICE,
                         KEY_BYTES_LEAST, KEY_BYTES_MOST);
    hmac_sha256_set_key(out, size, key);
    return STATUS_OK;
}

enum status signer_parse(const char *secrets, struct signer *out, struct error *err)
{
    struct signer signer = {0};
    for (const char *at = secrets + strspn(secrets, SPACE); *at; at += strspn(at, SPACE)) {
        if (signer.key_count == SIGNING_KEYS_MOST)
            return error_set(err, STATUS_INVALID, "there can be at most %d secrets",
                             SIGNING_KEYS_MOST);
        const size_t length = strcspn(at, SPACE);
        const enum status status = parse_key(at, length, &signer.keys[signer.key_count++], err);
        if (status)
            return status;
        at += length;
    }
    if (signer.key_count == 0)
        return error_set(err, STATUS_INVALID, "it needs a secret; " ADVICE);
    *out = signer;
    return STATUS_OK;
}

static void add_field(struct hmac_sha256_ctx *hmac, const char *text)
{
    hmac_sha256_update(hmac, strlen(text), (const uint8_t *)text);
    hmac_sha256_update(hmac, 1, (const uint8_t *)".");
}

void signer_sign(const struct signer *signer, const char *id, const char *timestamp,
                 struct bytes body, struct buffer *out)
{
    for (size_t k = 0; k < signer->key_count; k++) {
        struct hmac_sha256_ctx hmac = signer->keys[k];
        add_field(&hmac, id);
        add_field(&hmac, timestamp);
        hmac_sha256_update(&hmac, body.size, body.data);
        uint8_t digest[SHA256_DIGEST_SIZE];
        hmac_sha256_digest(&hmac, sizeof digest, digest);
        char text[BASE64_ENCODE_RAW_LENGTH(SHA256_DIGEST_SIZE)];
        base64_encode_raw(text, sizeof digest, digest);
        buffer_printf(out, "%sv1,%.*s", k ? " " : "", (int)sizeof text, text);
    }
}
