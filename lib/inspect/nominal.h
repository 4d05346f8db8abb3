/* A nominal mesh, with all that is worked out once for it: above all, its spectrum. */
#ifndef LIB_INSPECT_NOMINAL_H
#define LIB_INSPECT_NOMINAL_H

#include "lib/formats/read.h"
#include "lib/inspect/settings.h"

/* Raised by every release that changes the numbers or an encoding. Nominals, profiles and
 * baselines of another version are never decoded: they are rebuilt from the kept meshes. */
enum { PIPELINE_VERSION = 5 };

struct nominal;

struct nominal_summary {
    size_t vertex_count, face_count; /* as in the file */
    double file_unit_mm;
    double area_mm2;
    struct box bounds;     /* mm */
    double chord_error_mm; /* of the facets: measured for STEP, and else estimated */
    size_t eigenpairs;     /* 0 if the model has too many bodies for a spectrum */
    size_t symmetries;     /* turns that leave the shape (nearly) as it was, the identity apart */
    bool sheet;            /* the model is one open surface */
    size_t annotation_count;
    struct fused_from fused;
    struct warnings warnings;
};

/* `threads`, here and throughout, is how many the call may use; it never changes a result.
 * The scan of a golden part is fused first: see golden.h.
 * Fails with STATUS_BAD_MESH or STATUS_TOO_LARGE for a mesh that the method cannot take. */
MUST_CHECK enum status nominal_build(const struct mesh_file *cad, const struct settings *settings,
                                     unsigned threads, struct nominal **out, struct error *err);
void nominal_free(struct nominal *nominal);

/* The encoding is self-contained, and decoding computes no spectrum. */
MUST_CHECK enum status nominal_encode(const struct nominal *nominal, struct buffer *out,
                                      struct error *err);
MUST_CHECK enum status nominal_decode(struct bytes encoded, struct nominal **out,
                                      struct error *err);

const struct nominal_summary *nominal_summary(const struct nominal *nominal);

/* Borrowed. `settings` must share the nominal. The first call finds and caches the features, so two
 * threads must not call it at once. */
MUST_CHECK enum status nominal_features(const struct nominal *nominal,
                                        const struct settings *settings,
                                        const struct cad_features **out, struct error *err);

/* The repaired surface in the CAD frame, in mm, for display. The caller frees it. */
MUST_CHECK enum status nominal_surface(const struct nominal *nominal, struct mesh *out,
                                       struct error *err);

#endif
