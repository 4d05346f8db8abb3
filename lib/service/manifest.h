/* The manifest of an exported part type. It holds what people decided and names the original files,
 * and nothing that was computed, so any later release can rebuild the type from it.
 * docs/administration.md describes its members. */
#ifndef LIB_SERVICE_MANIFEST_H
#define LIB_SERVICE_MANIFEST_H

#include "lib/store/part_types.h"
#include "lib/store/parts.h"

#define MANIFEST_NAME "manifest.json"
#define MANIFEST_FORMAT "meshwatch-part-type"

/* Raise the version when an earlier release would misread a manifest. */
enum { MANIFEST_VERSION = 2, MANIFEST_SCANS_MOST = 5000, MANIFEST_BYTES_MOST = 16 * 1024 * 1024 };

struct manifest_file {
    const char *name; /* relative to the manifest */
    struct mesh_name mesh;
};

struct manifest_scan {
    struct part_labels labels;
    unsigned calibration;
    bool is_learned;         /* by the baseline */
    bool is_included;        /* in Phase I, on request */
    const char *left_out_as; /* the reason, or NULL */
};

/* It omits the scans that nothing may be learned from. */
struct manifest {
    json_t *document; /* holds the texts */
    const char *part_type, *release;
    struct settings settings;
    bool has_baseline, is_provisional;
    size_t scan_count;
    struct manifest_scan *scans;
    struct manifest_file *files; /* one for each scan, and then the CAD file */
};

/* Fails with STATUS_INVALID, naming the member at fault. Free *out either way. */
MUST_CHECK enum status manifest_read(struct bytes text, struct manifest *out, struct error *err);
void manifest_free(struct manifest *manifest);

/* Whether this reason for leaving a scan out can never be overruled. */
bool manifest_bars_scan(const char *reason);

#endif
