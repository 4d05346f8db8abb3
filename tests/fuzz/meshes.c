/* The mesh readers. Whatever the input, they give a mesh that keeps the promises of mesh.h and the
 * limits, or an error that can be shown. */
#include "lib/base/disk.h"
#include "lib/base/text.h"
#include "lib/cloud/surface.h"
#include "lib/formats/formats.h"
#include "lib/formats/image_file.h"
#include "lib/formats/truncation.h"
#include "tests/fuzz/target.h"
#include "tests/unit/support/saved_cloud.h"
#include "tests/unit/support/saved_map.h"

#include <assert.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

/* Small, so that inputs reach them. */
static const struct read_limits LIMITS = {.bytes = 1 << 18, .faces = 2000, .nesting = 4};

static void check_mesh(const struct mesh_file *file)
{
    const struct mesh *mesh = &file->mesh;
    assert(mesh->vertex_count > 0 && mesh->face_count <= LIMITS.faces);
    assert(mesh->vertex_count <= 3 * LIMITS.faces);
    for (size_t v = 0; v < mesh->vertex_count; v++)
        assert(builder_accepts(mesh->vertices[v]));
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t c = 0; c < 3; c++)
            assert(mesh->faces[f][c] < mesh->vertex_count);
        assert(!file->face_origin || f == 0 || file->face_origin[f - 1] <= file->face_origin[f]);
    }
}

/* Odd points are as likely to break the estimate of the surface as odd bytes are a parser. */
static void check_cloud(const struct mesh_file *file)
{
    const struct cloud *cloud = &file->cloud;
    const size_t count = file->mesh.vertex_count;
    assert(cloud->valid_count > 0 && cloud->valid_count <= count);
    assert(cloud->grid_width == 0 || cloud->grid_width * cloud->grid_height == count);
    struct surface surface;
    struct error err;
    double noise;
    if (surface_of_cloud(&file->mesh, cloud, 1, 1, &surface, &noise, NULL, &err))
        return;
    assert(isfinite(noise) && surface.area > 0);
    for (size_t v = 0; v < count; v++)
        assert(!surface_uses(&surface, v) ||
               (cloud->valid[v] && surface.piece[v] < surface.piece_count &&
                isfinite(surface.areas[v]) && fabs(vec3_length(surface.normals[v]) - 1) < 1e-6));
    surface_free(&surface);
}

static void read_any(struct bytes input)
{
    struct mesh_file file;
    struct error err = {0};
    /* The input's size chooses the camera, so that each kind meets each parser. */
    const struct camera cameras[] = {
        map_camera(), {NAN, NAN, 40, 50, 9, 8, 0.5, -100, 300, 1}, camera_none()};
    const enum status status =
        scan_read(input, LIMITS, &cameras[input.size % COUNT_OF(cameras)], &file, &err);
    if (status) {
        assert(status == err.status && (status == STATUS_BAD_MESH || status == STATUS_TOO_LARGE));
        assert(err.message[0] && text_is_utf8(bytes_of_text(err.message)));
        return;
    }
    check_mesh(&file);
    if (mesh_file_is_cloud(&file))
        check_cloud(&file);
    mesh_file_free(&file);
}

/* Turning other formats away keeps each run on its own parser. */
static void read_if(bool (*recognise)(struct source), struct bytes input)
{
    if (recognise(source_open(input, false)))
        read_any(input);
}

static bool is_stl(struct source source)
{
    return stl_text_recognise(source) || stl_binary_recognise(source);
}

static void read_ply(struct bytes input)
{
    read_if(ply_recognise, input);
}

static void read_stl(struct bytes input)
{
    read_if(is_stl, input);
}

static void read_obj(struct bytes input)
{
    read_if(obj_recognise, input);
}

static void read_off(struct bytes input)
{
    read_if(off_recognise, input);
}

static void read_pcd(struct bytes input)
{
    read_if(pcd_recognise, input);
}

static void read_ptx(struct bytes input)
{
    read_if(ptx_recognise, input);
}

static void read_xyz(struct bytes input)
{
    read_if(table_recognise, input);
}

/* Checksums would keep mutations from the chunks, so they are set right first. */
static void read_png(struct bytes input)
{
    enum { SIGNATURE_SIZE = 8, FIELD_SIZE = 4, FRAME_SIZE = 12 };
    struct buffer copy = {0};
    buffer_put(&copy, input.data, input.size);
    for (size_t at = SIGNATURE_SIZE; at + FRAME_SIZE <= copy.size;) {
        uint32_t field;
        memcpy(&field, copy.data + at, sizeof field);
        const uint32_t size = __builtin_bswap32(field);
        if (size > copy.size - at - FRAME_SIZE)
            break;
        field =
            __builtin_bswap32((uint32_t)crc32(0, copy.data + at + FIELD_SIZE, size + FIELD_SIZE));
        at += FRAME_SIZE + size;
        memcpy(copy.data + at - FIELD_SIZE, &field, sizeof field);
    }
    read_if(png_recognise, buffer_bytes(&copy));
    buffer_free(&copy);
}

static void read_tiff(struct bytes input)
{
    read_if(tiff_recognise, input);
}

static void read_matrix(struct bytes input)
{
    read_if(matrix_is_possible, input);
}

/* An archive's checksums would keep mutations from the XML, so bare XML is packed first. */
static void read_3mf(struct bytes input)
{
    if (three_mf_recognise(source_open(input, false))) {
        read_any(input);
        return;
    }
    struct buffer archive = {0};
    saved_zip(&(struct zip_entry){"3D/3dmodel.model", input}, 1, &archive);
    read_any(buffer_bytes(&archive));
    buffer_free(&archive);
}

static void read_wrapped(struct bytes input)
{
    read_any(input);
    struct buffer text = {0};
    struct error err;
    if (!text_decode(input, &text, NULL, &err))
        assert(text_is_utf8(buffer_bytes(&text)) && text.data[text.size] == 0);
    buffer_free(&text);
}

static void check_whole(struct bytes input)
{
    struct error err;
    const int file = memfd_create("scan", MFD_CLOEXEC);
    const enum status written = disk_write(file, input, "scan", &err);
    assert(!written);
    mesh_file_is_cut_short(file, LIMITS.bytes);
    if (image_file_check_kind(file, &err))
        assert(err.status == STATUS_INVALID);
    close(file);
}

/* A NULL format takes every saving. */
static void seed_from(const struct saving *savings, const char *format, const char *folder)
{
    for (const struct saving *saving = savings; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        if (!format || strcmp(saving->format, format) == 0)
            seed_add(folder, saving->name, buffer_bytes(&file));
        buffer_free(&file);
    }
}

static void seed_format(const char *format, const char *folder)
{
    seed_from(SAVINGS, format, folder);
    seed_from(CLOUD_SAVINGS, format, folder);
    seed_from(MAP_SAVINGS, format, folder);
    if (strcmp(format, "xyz") == 0)
        seed_from(CLOUD_SAVINGS, "pts", folder);
}

static void seed_3mf(const char *format, const char *folder)
{
    seed_format(format, folder);
    struct buffer xml = {0};
    buffer_printf(
        &xml, "<?xml version='1.0'?><model unit='inch'><resources><object id='1' type='model'>");
    saved_3mf_mesh(&xml);
    buffer_printf(
        &xml,
        "</object><object id='2'><components><component objectid='1'/>"
        "<component objectid='1' path='/3D/3dmodel.model' transform='-1 0 0 0 1 0 0 0 1 9 0 0'/>"
        "</components></object></resources><build><item objectid='2'/></build></model>");
    seed_add(folder, "xml", buffer_bytes(&xml));
    buffer_free(&xml);
}

static void seed_wrapped(const char *name, const char *folder)
{
    (void)name;
    static const char *const encodings[] = {"UTF-16", "UTF-16BE", "UTF-32", "WINDOWS-1252", NULL};
    const char *const *encoding = encodings;
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        if (*encoding && strstr(saving->name, "text"))
            saved_recode(&file, *encoding++);
        else
            saved_gzip(&file);
        seed_add(folder, saving->name, buffer_bytes(&file));
        buffer_free(&file);
    }
}

static void seed_all(const char *name, const char *folder)
{
    (void)name;
    seed_from(SAVINGS, NULL, folder);
    seed_from(CLOUD_SAVINGS, NULL, folder);
    seed_from(MAP_SAVINGS, NULL, folder);
}

const struct target MESH_TARGETS[] = {
    {"ply", read_ply, seed_format},   {"stl", read_stl, seed_format},
    {"obj", read_obj, seed_format},   {"off", read_off, seed_format},
    {"3mf", read_3mf, seed_3mf},      {"wrapped", read_wrapped, seed_wrapped},
    {"pcd", read_pcd, seed_format},   {"ptx", read_ptx, seed_format},
    {"xyz", read_xyz, seed_format},   {"png", read_png, seed_format},
    {"tiff", read_tiff, seed_format}, {"matrix", read_matrix, seed_format},
    {"whole", check_whole, seed_all}, {0},
};
