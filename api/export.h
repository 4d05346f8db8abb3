/* A reply too long to hold in memory. Its text goes to a temporary file as it is made. */
#ifndef API_EXPORT_H
#define API_EXPORT_H

#include "api/request.h"

struct export_file {
    struct buffer text; /* append here */
    const struct service *service;
    int file;
    struct error failure; /* the first, which sticks */
};

void export_begin(struct export_file *export, const struct request *request);

/* Call it now and then. False once the export has failed, and may as well stop. */
bool export_flush(struct export_file *export);

/* Makes the file the reply, unless the export failed. Frees the export either way. */
MUST_CHECK enum status export_end(struct export_file *export, struct request *request,
                                  const char *content_type, struct error *err);

#endif
