#include "lib/service/features.h"

#include "lib/json/drawing.h"
#include "lib/metrology/gauge/dimension.h"
#include "lib/service/plan.h"
#include "lib/store/artifacts.h"

#include <inttypes.h>

static enum status decode(struct store *store, int64_t artifact, struct arena *arena,
                          struct cad_features *out, struct error *err)
{
    struct buffer encoded = {0};
    artifacts_read(store, artifact, &encoded);
    const enum status status = cad_features_decode(buffer_bytes(&encoded), arena, out, err);
    buffer_free(&encoded);
    return status;
}

enum status features_load(struct store *store, const struct part_type *type, int64_t revision,
                          struct arena *arena, struct cad_features *out, struct error *err)
{
    const int64_t artifact = revisions_features(store, type->id, revision);
    if (!artifact && !revision)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD file yet", type->name);
    if (!artifact)
        return error_set(err, STATUS_NOT_FOUND,
                         "\"%s\" has no CAD revision %" PRId64 " that has been prepared",
                         type->name, revision);
    return decode(store, artifact, arena, out, err);
}

json_t *features_misfits(struct store *store, const struct plan *plan)
{
    const struct drawing *drawing = &plan->settings.drawing;
    const int64_t artifact =
        drawing_is_empty(drawing) ? 0 : plan_prepared_cad(store, plan).nominal.features;
    struct arena arena = {0};
    struct cad_features features;
    struct error err;
    const bool known = artifact && !decode(store, artifact, &arena, &features, &err);
    json_t *misfits = known ? drawing_misfits(drawing, &features) : json_array();
    arena_free(&arena);
    return misfits;
}

static bool is_among(const json_t *misfit, const json_t *misfits)
{
    for (size_t i = 0; i < json_array_size(misfits); i++)
        if (json_equal(json_object_get(misfit, "detail"),
                       json_object_get(json_array_get(misfits, i), "detail")))
            return true;
    return false;
}

enum status features_check_change(struct store *store, const struct plan *before,
                                  const struct plan *after, struct error *err)
{
    /* The points may be meant for a nominal that is still to be prepared. */
    if (!before->cad_revision || after->cad_revision != before->cad_revision ||
        !settings_share(&before->settings, &after->settings, PRODUCT_NOMINAL) ||
        revisions_awaited(store, before->part_type))
        return STATUS_OK;
    struct plan changed = *before;
    changed.settings.drawing = after->settings.drawing;
    json_t *old = features_misfits(store, before), *new = features_misfits(store, &changed);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < json_array_size(new) && !status; i++)
        if (!is_among(json_array_get(new, i), old))
            status = error_set(err, STATUS_INVALID, "%s",
                               value_get_text(json_array_get(new, i), "detail"));
    json_decref(old);
    json_decref(new);
    return status;
}

void features_nominal_values(struct store *store, const struct part_type *type, int64_t revision,
                             double out[DIMENSIONS_MOST])
{
    const struct drawing *drawing = &type->plan.settings.drawing;
    struct arena arena = {0};
    struct cad_features features;
    struct error err;
    const bool known = drawing->dimension_count > 0 &&
                       !features_load(store, type, revision ? revision : type->plan.cad_revision,
                                      &arena, &features, &err);
    for (size_t i = 0; i < drawing->dimension_count; i++) {
        struct dimension_features named;
        out[i] = known && !dimension_resolve(&drawing->dimensions[i], &features, &named, &err)
                     ? length_rounded(dimension_nominal(&drawing->dimensions[i], named))
                     : NAN;
    }
    arena_free(&arena);
}
