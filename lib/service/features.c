#include "lib/service/features.h"

#include "lib/json/characteristics.h"
#include "lib/service/plan.h"
#include "lib/store/artifacts.h"

#include <inttypes.h>
#include <string.h>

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

/* Gives no characteristics while the features are unknown. */
static struct characteristics resolve_plan(struct store *store, const struct plan *plan,
                                           struct arena *arena)
{
    const struct drawing *drawing = &plan->settings.drawing;
    const int64_t artifact =
        drawing_is_empty(drawing) ? 0 : plan_prepared_cad(store, plan).nominal.features;
    struct cad_features *features = arena_array(arena, 1, struct cad_features);
    struct error err;
    const bool known = artifact && features && !decode(store, artifact, arena, features, &err);
    return known ? characteristics_resolve(arena, drawing, features) : (struct characteristics){0};
}

static void remark(const struct drawing *drawing, struct characteristics all,
                   struct warnings *warnings)
{
    for (size_t i = 0; i < all.count; i++) {
        const struct characteristic *c = &all.list[i];
        const struct dimension *d = &c->dimension;
        /* The limits of a fit may well lie beside the drawn size, but not far from it. */
        const double slack = fmax(d->upper_mm - d->lower_mm, 0);
        if (!c->annotation &&
            (c->nominal < d->lower_mm - slack || c->nominal > d->upper_mm + slack))
            warnings_add(
                warnings,
                "dimension \"%s\" is %.6g %s on the CAD model, which is outside its limits",
                d->name, c->nominal, dimension_unit(d));
    }
    for (size_t w = 0; w < drawing->waiver_count && drawing->pmi && all.count > 0; w++) {
        bool is_known = false;
        for (size_t i = 0; i < all.count; i++)
            is_known |= all.list[i].is_waived &&
                        strcmp(all.list[i].dimension.name, drawing->waivers[w]) == 0;
        if (!is_known)
            warnings_add(
                warnings,
                "the waiver \"%s\" names no annotation of this CAD revision, and has no effect",
                drawing->waivers[w]);
    }
}

json_t *features_misfits(struct store *store, const struct plan *plan, struct warnings *warnings)
{
    struct arena arena = {0};
    const struct characteristics all = resolve_plan(store, plan, &arena);
    json_t *misfits = characteristics_misfits(&all);
    if (warnings)
        remark(&plan->settings.drawing, all, warnings);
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
    json_t *old = features_misfits(store, before, NULL),
           *new = features_misfits(store, &changed, NULL);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < json_array_size(new) && !status; i++)
        if (!value_has_text(json_array_get(new, i), "setting", "pmi") &&
            !is_among(json_array_get(new, i), old))
            status = error_set(err, STATUS_INVALID, "%s",
                               value_get_text(json_array_get(new, i), "detail"));
    json_decref(old);
    json_decref(new);
    return status;
}

struct characteristics features_characteristics(struct store *store, const struct part_type *type,
                                                int64_t revision, struct arena *arena)
{
    const struct drawing *drawing = &type->plan.settings.drawing;
    struct cad_features *features = arena_array(arena, 1, struct cad_features);
    struct error err;
    if (!features || drawing_is_empty(drawing))
        return (struct characteristics){0};
    if (features_load(store, type, revision ? revision : type->plan.cad_revision, arena, features,
                      &err))
        *features = (struct cad_features){.size = 1};
    return characteristics_resolve(arena, drawing, features);
}
