/* The container of a 3MF file: a ZIP archive of XML parts. */
#ifndef LIB_FORMATS_3MF_PACKAGE_H
#define LIB_FORMATS_3MF_PACKAGE_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

struct package {
    struct zip *archive;
    size_t most_bytes, unpacked_bytes; /* over all the parts that are parsed */
};

/* The elements of a part, with names stripped of their namespace. `attributes` alternates names
 * and values, and ends with NULL. The root has depth 0. */
struct xml_listener {
    enum status (*element)(void *context, size_t depth, const char *name, const char **attributes,
                           struct error *err);
    void *context;
};

enum { XML_DEPTH_MOST = 64 }; /* no listener sees a depth this large */

/* `content` must outlive the package. */
MUST_CHECK enum status package_open(struct bytes content, size_t most_bytes, struct package *out,
                                    struct error *err);
void package_close(struct package *package);

/* A part is known by its place in the archive. */
MUST_CHECK enum status package_find(struct package *package, const char *path, size_t *part,
                                    struct error *err);
MUST_CHECK enum status package_find_root_model(struct package *package, size_t *part,
                                               struct error *err);
size_t package_part_count(const struct package *package);

/* Streams the part through the listener. An error names the part and the line. */
MUST_CHECK enum status package_parse(struct package *package, size_t part,
                                     struct xml_listener listener, struct error *err);

/* The value of the attribute with this name in any namespace, or NULL. */
const char *xml_attribute(const char **attributes, const char *name);

/* The namespace that these attributes declare for the `length` bytes at `prefix`, or NULL. */
const char *xml_namespace(const char **attributes, const char *prefix, size_t length);

#endif
