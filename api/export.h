/* A reply too long to hold in memory. Its text goes to a temporary file as it is made. */
#ifndef API_EXPORT_H
#define API_EXPORT_H

#include "api/request.h"

struct export_file {
    struct buffer text; /* append here */
    const struct service *service;
    int file;
    int64_t written, unmeasured, uncounted; /* scans */
    struct error failure;                   /* the first, which sticks */
};

void export_begin(struct export_file *export, const struct request *request);

/* Call it now and then. False once the export has failed, and may as well stop. */
bool export_flush(struct export_file *export);

/* A kind of file, as a row for each scan. */
struct export_rows {
    bool needs_lengths;                             /* it has no row for an unmeasured scan */
    bool (*put)(const json_t *part, void *context); /* false stops the export */
    void *context;
};

/* Writes the scans that match, and counts what is left out for the reply's Meshwatch-Scans. */
void export_scans(struct export_file *export, struct store *store,
                  const struct history_filter *filter, struct export_rows rows);

/* Makes the file the reply, unless the export failed. Frees the export either way. */
MUST_CHECK enum status export_end(struct export_file *export, struct request *request,
                                  const char *content_type, struct error *err);

#endif
