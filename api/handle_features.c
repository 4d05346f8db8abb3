/* The features of a part type's CAD model, and what is measured on them. */
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/base/number.h"
#include "lib/json/characteristics.h"
#include "lib/service/features.h"
#include "lib/store/jobs.h"

#include <stdio.h>
#include <string.h>

enum { NEAR_FEATURES_MOST = 10 };

/* The cursor is the place in the whole list at which the page begins. */
static json_t *page_of_features(const struct cad_features *features, unsigned kinds,
                                struct paging paging)
{
    json_t *items = json_array();
    for (size_t f = (size_t)paging.cursor; f < features->count; f++) {
        if (!cad_feature_is(&features->list[f], kinds) || features->list[f].whole != NO_INDEX)
            continue;
        if (json_array_size(items) == paging.limit)
            return json_pack("{so so}", "items", items, "next", json_sprintf("%zu", f));
        json_array_append_new(items, cad_feature_to_json(&features->list[f]));
    }
    return json_pack("{so sn}", "items", items, "next");
}

static json_t *features_near(const struct cad_features *features, unsigned kinds, struct vec3 point,
                             size_t limit)
{
    struct nearby_feature near[NEAR_FEATURES_MOST];
    const size_t count = cad_features_within(features, point, kinds, INFINITY, near,
                                             fewer(limit, NEAR_FEATURES_MOST));
    json_t *items = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(items, nearby_feature_to_json(near[i], point));
    return json_pack("{so sn}", "items", items, "next");
}

/* The path's type, and the features of one of its revisions. */
struct asked_features {
    struct part_type type;
    int64_t revision; /* 0 asks for the one in force */
    bool is_loaded;   /* false after a failure, and while the reply is held */
    struct cad_features features;
    struct arena arena;
};

/* It also checks the query, so read the parameters first. Free the arena either way. */
static enum status load_features(struct request *request, struct store *store,
                                 struct asked_features *asked, struct error *err)
{
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &asked->type, err)) ||
        (jobs_preparing(store, asked->type.id) && request_hold(request, request->wait_seconds)))
        return status;
    if (!asked->revision)
        asked->revision = asked->type.plan.cad_revision;
    status =
        features_load(store, &asked->type, asked->revision, &asked->arena, &asked->features, err);
    asked->is_loaded = !status;
    return status;
}

enum status get_features(struct request *request, struct store *store, struct error *err)
{
    static const char *const kind_names[] = {"plane", "bore",    "boss", "cone", "sphere",
                                             "round", "surface", "any",  NULL};
    const int kind = query_choice(request, "kind", kind_names, -1);
    const unsigned kinds = kind < 0 ? ANY_REGULAR : kind > CAD_SURFACE ? ANY_FEATURE : 1U << kind;
    struct asked_features asked = {.revision = query_count(request, "cad_revision", 0)};
    const struct paging paging = query_paging(request, PAGE_MOST);
    const char *near = query_text(request, "near");
    struct vec3 point = {0};
    if (near && !number_parse_point(near, &point))
        return error_set(err, STATUS_INVALID, "near must be a point x,y,z, in mm in the CAD frame");
    enum status status = load_features(request, store, &asked, err);
    if (asked.is_loaded) {
        json_t *page = near ? features_near(&asked.features, kinds, point, paging.limit)
                            : page_of_features(&asked.features, kinds, paging);
        value_set(page, "cad_revision", value_id(asked.revision));
        status = reply_json(&request->reply, page, err);
    }
    arena_free(&asked.arena);
    return status;
}

/* The annotations are listed even while pmi is off, so that they can be looked over first. */
enum status get_characteristics(struct request *request, struct store *store, struct error *err)
{
    struct asked_features asked = {.revision = query_count(request, "cad_revision", 0)};
    enum status status = load_features(request, store, &asked, err);
    if (asked.is_loaded) {
        struct drawing *drawing = &asked.type.plan.settings.drawing;
        drawing->pmi = true;
        const struct characteristics all =
            characteristics_resolve(&asked.arena, drawing, &asked.features);
        json_t *items = json_array();
        for (size_t i = 0; i < all.count; i++)
            json_array_append_new(items,
                                  characteristic_in_full(drawing, &all.list[i], &asked.features));
        status = reply_json(&request->reply,
                            json_pack("{so sn so}", "items", items, "next", "cad_revision",
                                      value_id(asked.revision)),
                            err);
    }
    if (!status && asked.arena.failed)
        status = error_no_memory(err, "the characteristics");
    arena_free(&asked.arena);
    return status;
}
