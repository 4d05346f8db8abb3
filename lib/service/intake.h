/* The one way by which a scan becomes a part, whether it was posted or found in a folder. */
#ifndef LIB_SERVICE_INTAKE_H
#define LIB_SERVICE_INTAKE_H

#include "lib/service/spool.h"
#include "lib/store/parts.h"

enum { LABEL_MOST = 200, IDEMPOTENCY_KEY_MOST = 255 };

struct intake {
    const char *part_type;
    struct part_labels labels;
    struct part_sender sender;
    const struct spool *scan; /* sealed */

    int64_t part;     /* on success: the new part, or the earlier one with the same key */
    const char *code; /* on failure: the API's word for it, or NULL for the status's own */
};

/* For a task on the write lane. When that task commits, the part is durable and queued, and
 * NOTICE_PART_ENDED will tell of its end. STATUS_UNAVAILABLE and STATUS_NO_SPACE ask for a retry.
 */
MUST_CHECK enum status intake_admit(const struct service *service, struct store *store,
                                    struct intake *intake, struct error *err);

/* Fails as intake_admit would for any new scan of this part type. It only reads. */
MUST_CHECK enum status intake_check_type(const struct service *service, struct store *store,
                                         struct intake *intake, struct error *err);

/* Fails with STATUS_UNAVAILABLE if the queue is full. */
MUST_CHECK enum status intake_check_queue(const struct service *service, struct store *store,
                                          struct error *err);

/* Fails with STATUS_INVALID unless `text` is NULL, or UTF-8 of at most `most` characters, none of
 * which is a control character other than GS1's group separator. */
MUST_CHECK enum status intake_check_label(const char *name, const char *text, size_t most,
                                          struct error *err);

#endif
