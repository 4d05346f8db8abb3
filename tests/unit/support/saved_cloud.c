#include "tests/unit/support/saved_cloud.h"

#include <lzf.h>

#define PCD_HEAD(fields, data)                                                                     \
    "# .PCD v0.7\nVERSION 0.7\n" fields "WIDTH 8\nHEIGHT 6\nVIEWPOINT 0 0 50 1 0 0 0\nPOINTS 48\n" \
    "DATA " data "\n"

struct vec3 image_point(size_t pixel)
{
    const size_t row = pixel / IMAGE_WIDTH;
    const double x = (double)(pixel % IMAGE_WIDTH) * 0.5 - 1.25;
    return (struct vec3){x, (double)row * 0.75, 10 + 0.75 * x};
}

/* In `row`, the capitals X, Y and Z stand for the coordinates, and I for the pixel's number. */
static void put_rows(struct buffer *out, const char *head, const char *row, const char *blind_row)
{
    buffer_printf(out, "%s", head);
    for (size_t pixel = 0; pixel < IMAGE_PIXELS; pixel++) {
        for (const char *c = pixel == IMAGE_BLIND_PIXEL ? blind_row : row; *c; c++) {
            if (*c >= 'X' && *c <= 'Z')
                buffer_printf(out, "%.4f", vec3_along(image_point(pixel), *c - 'X'));
            else if (*c == 'I')
                buffer_printf(out, "%zu", pixel);
            else
                buffer_put(out, c, 1);
        }
        buffer_printf(out, "\n");
    }
}

static void save_xyz(struct buffer *out)
{
    put_rows(out, "", "X Y Z", "nan nan nan");
}

static void save_xyz_with_normals(struct buffer *out)
{
    put_rows(out, "", "  X   Y\t Z 255 128 9 -0.6 0 0.8 ", "1.#QNAN0 -nan(ind) inf 0 0 0 0 0 0");
}

static void save_xyz_with_commas(struct buffer *out)
{
    put_rows(out, "# Scan of 2024 01 02\n# X [mm] Y [mm] Z [mm]\n", "X Y Z", "NaN NaN NaN");
    saved_replace(out, ".", ",");
}

static void save_csv(struct buffer *out)
{
    put_rows(out, "", "X, Y, Z, 17", ",,,17");
}

static void save_csv_reordered(struct buffer *out)
{
    put_rows(out, "Id,Z (mm),Note,X (mm),Y (mm),Nx,Ny,Nz\n", "I,Z,\"a, b\",X,Y,-0.6,0,0.8",
             "I,,none,,,,,");
}

static void save_spreadsheet(struct buffer *out)
{
    put_rows(out, "sep=;\nLine 3;;;\n;;;\nName;x;y;z\n", "PI;X;Y;Z;", "PI;#N/A;#N/A;#N/A;");
    saved_replace(out, ".", ",");
}

static void save_quoted(struct buffer *out)
{
    put_rows(out, "\"x\",\"y\",\"z\"\n", "\"X\",\"Y\",\"Z\"", "\"NaN\",\"NaN\",\"NaN\"");
    saved_replace(out, ".", ",");
}

static void save_tabs(struct buffer *out)
{
    put_rows(out, "//X\tY\tZ\tIntensity\n48\n", "X\tY\tZ\t3", "\t\t\t3");
}

static void save_pts(struct buffer *out)
{
    put_rows(out, "48\n", "X Y Z -1035 97 59 38", "nan nan nan 0 0 0 0");
}

/* The matrix takes a row's (a, b, c) to (c, a, b). */
static void save_ptx(struct buffer *out)
{
    put_rows(out, "6\n8\n0 0 0\n0 1 0\n0 0 1\n1 0 0\n0 1 0 0\n0 0 1 0\n1 0 0 0\n0 0 0 1\n",
             "Y Z X 0.5", "0 0 0 0.5");
}

static void save_obj(struct buffer *out)
{
    put_rows(out, "# points\n", "v X Y Z\nvn -0.6 0 0.8", "v nan nan nan\nvn 0 0 0");
}

static void save_off(struct buffer *out)
{
    put_rows(out, "OFF\n48 0 0\n", "X Y Z", "nan 0 0");
}

static void save_ply_text(struct buffer *out)
{
    put_rows(out,
             "ply\nformat ascii 1.0\nobj_info num_cols 8\nobj_info num_rows 6\nelement vertex 48\n"
             "property float x\nproperty float y\nproperty float z\n"
             "element face 0\nproperty list uchar int vertex_indices\nend_header\n",
             "X Y Z", "0 0 0");
}

static void save_pcd_text(struct buffer *out)
{
    put_rows(out, PCD_HEAD("FIELDS h x y z\nSIZE 4 4 4 4\nTYPE U F F F\nCOUNT 2 1 1 1\n", "ascii"),
             "7 I X Y Z", "7 I nan nan nan");
}

/* The coordinates and then the normal. */
static float image_value(size_t pixel, int value)
{
    return pixel == IMAGE_BLIND_PIXEL
               ? NAN
               : (float)vec3_along(value < 3 ? image_point(pixel) : IMAGE_NORMAL, value % 3);
}

static void put_floats(struct buffer *out, const char *head)
{
    buffer_printf(out, "%s", head);
    for (size_t pixel = 0; pixel < IMAGE_PIXELS; pixel++)
        for (int value = 0; value < 6; value++)
            buffer_put(out, &(float){image_value(pixel, value)}, sizeof(float));
}

static void save_ply_binary(struct buffer *out)
{
    put_floats(out, "ply\nformat binary_little_endian 1.0\nelement vertex 48\n"
                    "property float x\nproperty float y\nproperty float z\n"
                    "property float nx\nproperty float ny\nproperty float nz\nend_header\n");
}

static void save_pcd_binary(struct buffer *out)
{
    put_floats(
        out,
        PCD_HEAD("FIELDS x y z normal_x normal_y normal_z\nSIZE 4 4 4 4 4 4\nTYPE F F F F F F\n",
                 "binary"));
}

static void save_pcd_compressed(struct buffer *out)
{
    double fields[4][IMAGE_PIXELS];
    char packed[2 * sizeof fields];
    for (size_t pixel = 0; pixel < IMAGE_PIXELS; pixel++)
        for (int field = 0; field < 4; field++)
            fields[field][pixel] = field ? image_value(pixel, field - 1) : sin((double)pixel);
    const uint32_t sizes[] = {lzf_compress(fields, sizeof fields, packed, sizeof packed),
                              sizeof fields};
    buffer_printf(out,
                  PCD_HEAD("FIELDS t x y z\nSIZE 8 8 8 8\nTYPE F F F F\n", "binary_compressed"));
    buffer_put(out, sizes, sizeof sizes);
    buffer_put(out, packed, sizes[0]);
}

const struct saving CLOUD_SAVINGS[] = {
    {"xyz", "xyz", save_xyz},
    {"xyz-normals", "xyz", save_xyz_with_normals},
    {"xyz-commas", "xyz", save_xyz_with_commas},
    {"csv", "xyz", save_csv},
    {"csv-reordered-normals", "xyz", save_csv_reordered},
    {"csv-spreadsheet", "xyz", save_spreadsheet},
    {"csv-quoted", "xyz", save_quoted},
    {"asc-tabs", "xyz", save_tabs},
    {"pts", "pts", save_pts},
    {"ptx-grid", "ptx", save_ptx},
    {"obj-normals", "obj", save_obj},
    {"off-points", "off", save_off},
    {"ply-grid", "ply", save_ply_text},
    {"ply-binary-normals", "ply", save_ply_binary},
    {"pcd-grid", "pcd", save_pcd_text},
    {"pcd-binary-grid-normals", "pcd", save_pcd_binary},
    {"pcd-binary-compressed-grid", "pcd", save_pcd_compressed},
    {0},
};
