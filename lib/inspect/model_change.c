#include "lib/inspect/model_change.h"

#include "lib/mesh/face_points.h"
#include "lib/spatial/closest.h"

/* Every face is visited at least once, so a small feature is seen however few these are. */
enum { POINTS_ABOUT = 100000 };

/* Of the part's size: what single precision, and a file's printed digits, may lose. */
static const double ROUNDING = 1e-5;

struct model_survey {
    const struct closest_tree *other;
    const struct settings *settings;
    double slack_mm;
    bool is_of_new_model;
    struct model_change *change;
};

static void survey_point(void *context, size_t face, struct vec3 point, double area)
{
    (void)face, (void)area;
    const struct model_survey *s = context;
    const double distance = fabs(closest_point(s->other, point, INFINITY).distance);
    const double moved = distance > s->slack_mm ? distance : 0;
    if (moved > s->change->moved_mm) {
        s->change->moved_mm = moved;
        s->change->place = point;
    }
    for (size_t z = 0; z < s->settings->zone_count; z++) {
        struct zone_change *zone = &s->change->zones[z];
        if (zone_contains(&s->settings->zones[z], point)) {
            zone->moved_mm = fmax(zone->moved_mm, moved);
            zone->holds_surface |= s->is_of_new_model;
        }
    }
}

/* A zone may be smaller than the gaps between the points, so the surface at its middle is one. */
static void survey_model(const struct closest_tree *tree, double area_mm2,
                         struct model_survey survey)
{
    const double step = sqrt(area_mm2 / POINTS_ABOUT);
    for (size_t face = 0; face < tree->mesh->face_count; face++)
        face_points(tree->mesh, face, step, survey_point, &survey);
    for (size_t z = 0; z < survey.settings->zone_count; z++) {
        const struct vec3 middle = zone_middle(&survey.settings->zones[z]);
        survey_point(&survey, 0, closest_point(tree, middle, INFINITY).point, 0);
    }
}

static enum status compare(const struct mesh meshes[2],
                           const struct nominal_summary *const summaries[2],
                           const struct settings *settings, struct model_change *out,
                           struct error *err)
{
    struct arena arena = {0};
    const struct closest_tree trees[] = {closest_tree_make(&arena, &meshes[0]),
                                         closest_tree_make(&arena, &meshes[1])};
    const enum status status =
        arena.failed ? error_no_memory(err, "the comparison of two models") : STATUS_OK;
    const struct box bounds = summaries[1]->bounds;
    const double slack = ROUNDING * vec3_distance(bounds.low, bounds.high);
    struct model_change change = {0};
    for (size_t m = 0; m < 2 && !status; m++)
        survey_model(&trees[m], summaries[m]->area_mm2,
                     (struct model_survey){&trees[1 - m], settings, slack, m == 1, &change});
    if (!status)
        *out = change;
    arena_free(&arena);
    return status;
}

enum status model_change_find(const struct nominal *before, const struct nominal *after,
                              const struct settings *settings, struct model_change *out,
                              struct error *err)
{
    struct mesh meshes[2] = {0};
    const struct nominal_summary *const summaries[] = {nominal_summary(before),
                                                       nominal_summary(after)};
    enum status status = nominal_surface(before, &meshes[0], err);
    if (!status && !(status = nominal_surface(after, &meshes[1], err)))
        status = compare(meshes, summaries, settings, out, err);
    mesh_free(&meshes[0]);
    mesh_free(&meshes[1]);
    return status;
}
