/* The readers, one for each format. Each takes a source at the start of its content, and fills an
 * empty builder. After a failure the source stands at the cause. */
#ifndef LIB_FORMATS_FORMATS_H
#define LIB_FORMATS_FORMATS_H

#include "lib/formats/builder.h"
#include "lib/formats/source.h"

/* The name of the format whose reader would get this content, such as "ply"; NULL if none would. */
const char *format_recognise(struct source source);

bool ply_recognise(struct source source);
MUST_CHECK enum status ply_read(struct source *source, struct builder *builder, struct error *err);

/* Binary STL has no signature, and its title may start with any other format's. A size that fits
 * the count of faces exactly is the best evidence there is; the weaker test is for when all else
 * has failed. */
bool stl_binary_fits_exactly(struct source source);
/* The same, from just the head of a file of `size` bytes. */
bool stl_binary_fits_size(struct source head, size_t size);
bool stl_binary_recognise(struct source source);
MUST_CHECK enum status stl_binary_read(struct source *source, struct builder *builder,
                                       struct error *err);

bool stl_text_recognise(struct source source);
MUST_CHECK enum status stl_text_read(struct source *source, struct builder *builder,
                                     struct error *err);

bool obj_recognise(struct source source);
MUST_CHECK enum status obj_read(struct source *source, struct builder *builder, struct error *err);

bool off_recognise(struct source source);
MUST_CHECK enum status off_read(struct source *source, struct builder *builder, struct error *err);

bool pcd_recognise(struct source source);
MUST_CHECK enum status pcd_read(struct source *source, struct builder *builder, struct error *err);

bool ptx_recognise(struct source source);
MUST_CHECK enum status ptx_read(struct source *source, struct builder *builder, struct error *err);
/* Moves past the first scan's header, and returns how many pixels it promises. */
size_t ptx_first_pixels(struct source *source);

/* Recognises any text with rows of three or more numbers. */
bool table_recognise(struct source source);
MUST_CHECK enum status table_read(struct source *source, struct builder *builder,
                                  struct error *err);

/* Height maps, which need the builder's camera. They locate their own errors. */
bool png_recognise(struct source source);
/* Refuses any colour type and bit depth but 16-bit grey. */
MUST_CHECK enum status png_check_kind(int kind, int bits, struct error *err);
MUST_CHECK enum status png_read(struct source *source, struct builder *builder, struct error *err);

bool tiff_recognise(struct source source);
MUST_CHECK enum status tiff_read(struct source *source, struct builder *builder, struct error *err);

/* Recognises text whose rows are too long, or too smooth, to be points. */
bool matrix_recognise(struct source source);
/* The weaker test, for where a camera shows that height maps are expected. */
bool matrix_is_possible(struct source source);
MUST_CHECK enum status matrix_read(struct source *source, struct builder *builder,
                                   struct error *err);

/* Recognises any ZIP archive. Errors name the archive's part and the line in it. */
bool three_mf_recognise(struct source source);
MUST_CHECK enum status three_mf_read(struct source *source, struct builder *builder,
                                     struct error *err);

#endif
