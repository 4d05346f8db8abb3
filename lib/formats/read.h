/* Meshes and point clouds in files, recognised by their content. */
#ifndef LIB_FORMATS_READ_H
#define LIB_FORMATS_READ_H

#include "lib/base/buffer.h"
#include "lib/base/warnings.h"
#include "lib/cloud/cloud.h"
#include "lib/formats/camera.h"
#include "lib/formats/step/model.h"

struct read_limits {
    size_t bytes;   /* of the file, and again of its unpacked content */
    size_t faces;   /* triangles; there may be three times as many vertices */
    size_t nesting; /* of gzip inside gzip, and of 3MF components */
};

#define READ_LIMITS_DEFAULT                                                                        \
    ((struct read_limits){.bytes = (size_t)1 << 30, .faces = 20000000, .nesting = 16})

/* Of a nominal that was made from scans, which is in mm. Its PLY file has these as comments. */
struct fused_from {
    size_t scans; /* 0 for any other mesh */
    size_t left_out, table_mm2;
};

/* A file's mesh before any repair, in the file's own unit and vertex order. STL vertices are
 * numbered by the first appearance of each distinct coordinate triple. */
struct mesh_file {
    struct mesh mesh;
    const char *format;    /* a string literal, such as "ply" */
    double unit_mm;        /* the unit that the file states; 0 if it states none */
    uint32_t *face_origin; /* the polygon that each triangle was cut from; NULL if none was cut */
    double chord_error_mm; /* the most that the triangles stray from a STEP model; else NAN */
    struct step_model step;
    struct fused_from fused;
    struct cloud cloud; /* zeroed unless the mesh has no faces */
    bool is_height_map;
    struct camera camera; /* that a height map was read with */
    struct warnings warnings;
};

static inline bool mesh_file_is_cloud(const struct mesh_file *file)
{
    return file->mesh.face_count == 0;
}

/* Reads a mesh, a cloud or a height map. Fails with STATUS_BAD_MESH, naming the line, the byte
 * offset or what the camera lacks, or with STATUS_TOO_LARGE. */
MUST_CHECK enum status scan_read(struct bytes content, struct read_limits limits,
                                 const struct camera *camera, struct mesh_file *out,
                                 struct error *err);
MUST_CHECK enum status scan_read_path(const char *path, struct read_limits limits,
                                      const struct camera *camera, struct mesh_file *out,
                                      struct error *err);
/* The same for a file that is known to be no height map. */
MUST_CHECK enum status mesh_read(struct bytes content, struct read_limits limits,
                                 struct mesh_file *out, struct error *err);
MUST_CHECK enum status mesh_read_path(const char *path, struct read_limits limits,
                                      struct mesh_file *out, struct error *err);
/* Also accepts STEP, which takes seconds and a child process. That fails with STATUS_UNAVAILABLE if
 * meshwatch-step is not installed. */
MUST_CHECK enum status any_read_path(const char *path, struct read_limits limits,
                                     const struct camera *camera, struct mesh_file *out,
                                     struct error *err);
void mesh_file_free(struct mesh_file *file);

#endif
