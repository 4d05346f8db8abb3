#include "lib/worker/artifact_cache.h"

#include "lib/store/artifacts.h"

#include <string.h>

/* By the size of the encodings. */
enum { CACHED_BYTES_MOST = 128 * 1024 * 1024 };

enum status artifact_cache_bytes(struct artifact_cache *cache, int64_t artifact, struct buffer *out,
                                 struct error *err)
{
    if (!cache->store) {
        const enum status status = store_open_reader(cache->folder, &cache->store, err);
        if (status)
            return status;
    }
    store_begin(cache->store, STORE_READ);
    artifacts_read(cache->store, artifact, out);
    return store_end(cache->store, STATUS_OK, err);
}

static void drop_oldest(struct artifact_cache *cache)
{
    const struct cache_entry *oldest = &cache->kept[--cache->count];
    if (oldest->nominal)
        nominal_free(oldest->nominal);
    else
        baseline_free(oldest->baseline);
}

static void make_room(struct artifact_cache *cache, size_t bytes)
{
    for (size_t i = 0; i < cache->count; i++)
        bytes += cache->kept[i].bytes;
    while (cache->count > 1 && (cache->count == CACHED_MOST || bytes > CACHED_BYTES_MOST)) {
        bytes -= cache->kept[cache->count - 1].bytes;
        drop_oldest(cache);
    }
}

static enum status load(struct artifact_cache *cache, int64_t artifact, bool is_nominal,
                        struct error *err)
{
    struct buffer encoded = {0};
    enum status status = artifact_cache_bytes(cache, artifact, &encoded, err);
    struct cache_entry entry = {.artifact = artifact, .bytes = encoded.size};
    make_room(cache, encoded.size);
    if (!status)
        status = is_nominal ? nominal_decode(buffer_bytes(&encoded), &entry.nominal, err)
                            : baseline_decode(buffer_bytes(&encoded), &entry.baseline, err);
    if (!status)
        cache->kept[cache->count++] = entry;
    buffer_free(&encoded);
    return status;
}

/* Brings the artifact to the front, loading it if need be. */
static enum status fetch(struct artifact_cache *cache, int64_t artifact, bool is_nominal,
                         struct error *err)
{
    size_t place = 0;
    while (place < cache->count && cache->kept[place].artifact != artifact)
        place++;
    if (place == cache->count) {
        const enum status status = load(cache, artifact, is_nominal, err);
        if (status)
            return status;
        place = cache->count - 1;
    }
    const struct cache_entry found = cache->kept[place];
    memmove(cache->kept + 1, cache->kept, place * sizeof found);
    cache->kept[0] = found;
    return STATUS_OK;
}

enum status artifact_cache_nominal(struct artifact_cache *cache, int64_t artifact,
                                   const struct nominal **out, struct error *err)
{
    const enum status status = fetch(cache, artifact, true, err);
    if (!status)
        *out = cache->kept[0].nominal;
    return status;
}

enum status artifact_cache_baseline(struct artifact_cache *cache, int64_t artifact,
                                    const struct baseline **out, struct error *err)
{
    const enum status status = fetch(cache, artifact, false, err);
    if (!status)
        *out = cache->kept[0].baseline;
    return status;
}

void artifact_cache_free(struct artifact_cache *cache)
{
    while (cache->count)
        drop_oldest(cache);
    store_close(cache->store);
    cache->store = NULL;
}
