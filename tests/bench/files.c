/* How fast each format is read, beside copying the same mesh in memory. */
#include "lib/base/arith.h"
#include "lib/formats/read.h"
#include "lib/formats/write.h"
#include "lib/simulate/simulate.h"
#include "tests/unit/support/saved.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { VERTICES = 1000000, REPEATS = 5 };

static void require(enum status status, const struct error *err)
{
    if (status) {
        fprintf(stderr, "%s\n", err->message);
        exit(EXIT_FAILURE);
    }
}

/* Processor time, which a busy machine disturbs least. */
static double now_ms(void)
{
    return 1000.0 * (double)clock() / CLOCKS_PER_SEC;
}

static enum status write_obj(const struct mesh *mesh, struct buffer *out, struct error *err)
{
    for (const struct vec3 *p = mesh->vertices; p < mesh->vertices + mesh->vertex_count; p++)
        buffer_printf(out, "v %f %f %f\n", p->x, p->y, p->z);
    for (size_t f = 0; f < mesh->face_count; f++)
        buffer_printf(out, "f %u %u %u\n", mesh->faces[f][0] + 1, mesh->faces[f][1] + 1,
                      mesh->faces[f][2] + 1);
    return out->failed ? error_no_memory(err, "the text") : STATUS_OK;
}

static enum status write_text_stl(const struct mesh *mesh, struct buffer *out, struct error *err)
{
    buffer_printf(out, "solid\n");
    for (size_t f = 0; f < mesh->face_count; f++) {
        buffer_printf(out, "facet normal 0 0 0\nouter loop\n");
        for (size_t c = 0; c < 3; c++) {
            const struct vec3 p = mesh->vertices[mesh->faces[f][c]];
            buffer_printf(out, "vertex %e %e %e\n", p.x, p.y, p.z);
        }
        buffer_printf(out, "endloop\nendfacet\n");
    }
    buffer_printf(out, "endsolid\n");
    return out->failed ? error_no_memory(err, "the text") : STATUS_OK;
}

static enum status write_packed_ply(const struct mesh *mesh, struct buffer *out, struct error *err)
{
    const enum status status = mesh_write_ply(mesh, out, err);
    if (!status)
        saved_gzip(out);
    return status;
}

/* With no content, the time to copy the mesh. */
static double best_ms(const struct mesh *mesh, const struct buffer *content)
{
    double best = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        struct mesh_file file = {0};
        struct error err;
        const double start = now_ms();
        require(content ? mesh_read(buffer_bytes(content), READ_LIMITS_DEFAULT, &file, &err)
                        : mesh_copy(mesh, &file.mesh, &err),
                &err);
        best = lesser(best, now_ms() - start);
        mesh_file_free(&file);
    }
    return best;
}

int main(void)
{
    static const struct {
        const char *name;
        enum status (*write)(const struct mesh *mesh, struct buffer *out, struct error *err);
    } formats[] = {{"binary PLY", mesh_write_ply},
                   {"binary STL", mesh_write_stl},
                   {"OBJ", write_obj},
                   {"binary PLY, gzip", write_packed_ply},
                   {"ASCII STL", write_text_stl}};
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 100, 1);
    recipe.vertex_count = VERTICES;
    struct simulated_scan scan;
    struct error err;
    require(simulate_scan(&recipe, &scan, &err), &err);
    const double copy_ms = best_ms(&scan.mesh, NULL);
    printf("%d vertices; copying the mesh takes %.0f ms\n%-18s %6s %6s %8s\n", VERTICES, copy_ms,
           "format", "MB", "ms", "copies");
    for (size_t f = 0; f < COUNT_OF(formats); f++) {
        struct buffer content = {0};
        require(formats[f].write(&scan.mesh, &content, &err), &err);
        const double ms = best_ms(&scan.mesh, &content);
        printf("%-18s %6.0f %6.0f %8.1f\n", formats[f].name, (double)content.size / 1e6, ms,
               ms / copy_ms);
        buffer_free(&content);
    }
    simulated_scan_free(&scan);
    return EXIT_SUCCESS;
}
