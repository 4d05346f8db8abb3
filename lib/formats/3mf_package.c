#include "lib/formats/3mf_package.h"

#include "lib/formats/source.h"

#include <curl/curl.h>
#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { CHUNK_SIZE = 1 << 18 };

static const char RELATIONSHIPS_PATH[] = "_rels/.rels";
static const char USUAL_MODEL_PATH[] = "3D/3dmodel.model";

struct parsing {
    XML_Parser parser;
    struct xml_listener listener;
    size_t depth;
    enum status status;
    struct error *err;
};

static struct quoted quote(const char *text)
{
    return word_quote((struct word){text, text ? strlen(text) : 0});
}

enum status package_open(struct bytes content, size_t most_bytes, struct package *out,
                         struct error *err)
{
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *source = zip_source_buffer_create(content.data, content.size, 0, &cause);
    zip_t *archive = source ? zip_open_from_source(source, ZIP_RDONLY, &cause) : NULL;
    if (archive) {
        *out = (struct package){.archive = archive, .most_bytes = most_bytes};
    } else {
        zip_source_free(source);
        error_format(err, STATUS_BAD_MESH, "the ZIP archive is damaged or cut short (%s)",
                     zip_error_strerror(&cause));
    }
    zip_error_fini(&cause);
    return archive ? STATUS_OK : STATUS_BAD_MESH;
}

void package_close(struct package *package)
{
    if (package->archive)
        zip_discard(package->archive);
    *package = (struct package){0};
}

size_t package_part_count(const struct package *package)
{
    return (size_t)zip_get_num_entries(package->archive, 0);
}

/* Paths are URLs, but archivers differ on whether the entry's name is escaped too. */
static zip_int64_t locate(struct package *package, const char *path)
{
    path += *path == '/';
    const zip_int64_t exact = zip_name_locate(package->archive, path, 0);
    if (exact >= 0)
        return exact;
    char *plain = curl_easy_unescape(NULL, path, 0, NULL);
    const zip_int64_t found = plain ? zip_name_locate(package->archive, plain, ZIP_FL_NOCASE) : -1;
    curl_free(plain);
    return found;
}

enum status package_find(struct package *package, const char *path, size_t *part, struct error *err)
{
    const zip_int64_t found = locate(package, path);
    if (found < 0)
        return error_set(err, STATUS_BAD_MESH, "the archive has no part \"%s\"", quote(path).text);
    *part = (size_t)found;
    return STATUS_OK;
}

static const char *local_name(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(local_name(attributes[0]), name) == 0 &&
            strncmp(attributes[0], "xmlns:", strlen("xmlns:")) != 0)
            return attributes[1];
    return NULL;
}

const char *xml_namespace(const char **attributes, const char *prefix, size_t length)
{
    for (; *attributes; attributes += 2) {
        const char *declared = local_name(attributes[0]);
        if (strncmp(attributes[0], "xmlns:", strlen("xmlns:")) == 0 && strlen(declared) == length &&
            memcmp(declared, prefix, length) == 0)
            return attributes[1];
    }
    return NULL;
}

static void XMLCALL on_start(void *context, const char *name, const char **attributes)
{
    struct parsing *parsing = context;
    if (parsing->status)
        return;
    if (parsing->depth == XML_DEPTH_MOST)
        parsing->status = error_set(parsing->err, STATUS_TOO_LARGE,
                                    "elements nest deeper than the limit of %d", XML_DEPTH_MOST);
    else
        parsing->status = parsing->listener.element(parsing->listener.context, parsing->depth++,
                                                    local_name(name), attributes, parsing->err);
    if (parsing->status)
        XML_StopParser(parsing->parser, XML_FALSE);
}

static void XMLCALL on_end(void *context, const char *name)
{
    (void)name;
    struct parsing *parsing = context;
    parsing->depth--;
}

/* 3MF forbids a DOCTYPE. Refusing it also rules out entities, which can expand without bound. */
static void XMLCALL on_doctype(void *context, const char *name, const char *system_id,
                               const char *public_id, int has_subset)
{
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    struct parsing *parsing = context;
    parsing->status = error_set(parsing->err, STATUS_BAD_MESH, "3MF allows no DOCTYPE");
    XML_StopParser(parsing->parser, XML_FALSE);
}

static enum status too_large(const struct package *package, struct error *err)
{
    return error_set(err, STATUS_TOO_LARGE, "the content is larger than the limit of %zu bytes",
                     package->most_bytes);
}

static enum status feed(struct package *package, zip_file_t *file, struct parsing *parsing,
                        struct error *err)
{
    for (zip_int64_t size = 1; size > 0;) {
        void *chunk = XML_GetBuffer(parsing->parser, CHUNK_SIZE);
        if (!chunk)
            return error_no_memory(err, "the XML");
        size = zip_fread(file, chunk, CHUNK_SIZE);
        if (size < 0)
            return error_set(err, STATUS_BAD_MESH, "it is damaged (%s)", zip_file_strerror(file));
        package->unpacked_bytes += (size_t)size;
        if (package->unpacked_bytes > package->most_bytes)
            return too_large(package, err);
        if (XML_ParseBuffer(parsing->parser, (int)size, size == 0) == XML_STATUS_OK)
            continue;
        if (!parsing->status)
            error_format(err, STATUS_BAD_MESH, "bad XML: %s",
                         XML_ErrorString(XML_GetErrorCode(parsing->parser)));
        return error_prefix(err, "line %lu", XML_GetCurrentLineNumber(parsing->parser));
    }
    return STATUS_OK;
}

static enum status parse_part(struct package *package, size_t part, struct parsing *parsing,
                              struct error *err)
{
    /* The stated size allows a quick refusal; the true one is counted as well. */
    zip_stat_t about;
    if (zip_stat_index(package->archive, part, 0, &about) == 0 && about.size > package->most_bytes)
        return too_large(package, err);
    zip_file_t *file = zip_fopen_index(package->archive, part, 0);
    if (!file)
        return error_set(err, STATUS_BAD_MESH, "it cannot be unpacked (%s)",
                         zip_strerror(package->archive));
    const enum status status = feed(package, file, parsing, err);
    zip_fclose(file);
    return status;
}

enum status package_parse(struct package *package, size_t part, struct xml_listener listener,
                          struct error *err)
{
    struct parsing parsing = {.parser = XML_ParserCreate(NULL), .listener = listener, .err = err};
    if (!parsing.parser)
        return error_no_memory(err, "the XML");
    XML_SetUserData(parsing.parser, &parsing);
    XML_SetElementHandler(parsing.parser, on_start, on_end);
    XML_SetStartDoctypeDeclHandler(parsing.parser, on_doctype);
    const enum status status = parse_part(package, part, &parsing, err);
    XML_ParserFree(parsing.parser);
    return status ? error_prefix(err, "%s", quote(zip_get_name(package->archive, part, 0)).text)
                  : STATUS_OK;
}

struct root_search {
    struct package *package;
    zip_int64_t part;
};

static enum status on_relationship(void *context, size_t depth, const char *name,
                                   const char **attributes, struct error *err)
{
    (void)depth, (void)name, (void)err;
    struct root_search *search = context;
    const char *type = xml_attribute(attributes, "Type");
    const char *target = xml_attribute(attributes, "Target");
    if (type && target && strcmp(basename(type), "3dmodel") == 0)
        search->part = locate(search->package, target);
    return STATUS_OK;
}

enum status package_find_root_model(struct package *package, size_t *part, struct error *err)
{
    struct root_search search = {package, locate(package, USUAL_MODEL_PATH)};
    const zip_int64_t relationships = locate(package, RELATIONSHIPS_PATH);
    if (relationships >= 0 && package_parse(package, (size_t)relationships,
                                            (struct xml_listener){on_relationship, &search}, err))
        return err->status;
    if (search.part < 0)
        return error_set(err, STATUS_BAD_MESH,
                         "this ZIP archive holds no 3MF model; unpack it and send the mesh itself, "
                         "or pack that with gzip");
    *part = (size_t)search.part;
    return STATUS_OK;
}
