/* What is sent back: bytes in memory, or a file of any size. */
#ifndef API_REPLY_H
#define API_REPLY_H

#include "lib/json/value.h"

#include <microhttpd.h>

enum { REPLY_HEADER_SIZE = 400 };

/* Start from zero, which is no reply yet. Setting one replaces the content of any before it. */
struct reply {
    unsigned status;
    const char *content_type;
    struct bytes fixed; /* lasts as long as the program */
    struct buffer text; /* used if `fixed` is empty */
    bool has_file;
    int file;
    json_t *failure; /* of a problem, for the log */

    /* Headers, where they are not empty. */
    char location[REPLY_HEADER_SIZE], filename[REPLY_HEADER_SIZE], allow[REPLY_HEADER_SIZE];
    char etag[REPLY_HEADER_SIZE], scans[REPLY_HEADER_SIZE];
};

/* These answer 200, and take over what they are given. NULL JSON means that memory ran out. */
MUST_CHECK enum status reply_json(struct reply *reply, json_t *json, struct error *err);
MUST_CHECK enum status reply_text(struct reply *reply, const char *content_type, struct buffer text,
                                  struct error *err);
void reply_file(struct reply *reply, const char *content_type, int file);
void reply_fixed(struct reply *reply, const char *content_type, struct bytes content);

/* An RFC 9457 problem, whose HTTP status follows from the failure's code. Takes over `failure`. */
void reply_problem(struct reply *reply, json_t *failure);

/* Sets Location to /v1/part-types/<type>/<collection>/<number>. */
void reply_locate(struct reply *reply, const char *type, const char *collection, int64_t number);

/* Hands the content to libmicrohttpd, and gives its size. */
enum MHD_Result reply_send(struct reply *reply, struct MHD_Connection *connection, size_t *size);

void reply_free(struct reply *reply);

#endif
