/* What the name of a dropped file says. */
#ifndef LIB_WATCH_NAMES_H
#define LIB_WATCH_NAMES_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

#include <limits.h>

#define SCAN_ENDINGS                                                                               \
    ".ply, .stl, .obj, .off, .3mf, .pcd, .ptx, .pts, .xyz, .asc, .png, .tif, .tiff, .gz"
/* These may hold points, but scanner software also writes its reports so. */
#define TEXT_ENDINGS ".txt, .csv"

enum name_kind {
    NAME_SCAN,    /* with one of SCAN_ENDINGS, or with no ending */
    NAME_TEXT,    /* with one of TEXT_ENDINGS */
    NAME_IGNORED, /* hidden, temporary, the system's own, or JSON */
    NAME_FOREIGN,
};

enum name_kind name_classify(const char *name);
/* Hidden folders, and those that file servers keep for themselves. */
bool name_is_ignored_folder(const char *name);

/* Without its ending, and a ".gz" after that. */
struct bytes name_stem(const char *name);

/* In UTF-8. */
struct name_text {
    char text[3 * NAME_MAX + 1];
};

/* A name that is not UTF-8 is read as Windows-1252, or failing that is percent-encoded. */
struct name_text name_decode(struct bytes name);

/* Each is empty where there is none. */
struct name_labels {
    struct name_text serial, lot, station, stream;
};

/* A pattern is text with the fields {serial}, {lot}, {station}, {stream} and {}, which is dropped.
 * Fails with STATUS_INVALID. */
MUST_CHECK enum status name_check_pattern(const char *pattern, struct error *err);

/* Takes the labels from the stem, where each field ends as early as it can. The serial is the whole
 * stem unless the pattern gives one. Returns false, with just that serial, if the pattern does not
 * fit. `pattern` is checked, or empty. */
bool name_to_labels(const char *name, const char *pattern, struct name_labels *out);

#endif
