#include "lib/inspect/learn/training_variation.h"

#include "lib/base/arith.h"

static bool is_banked(const struct training *t, size_t number)
{
    return t->folds[number] != NO_FOLD;
}

static void bank(struct training *t, struct part *part)
{
    const struct site_values values = values_of(t, part, t->turns[part->number]);
    if (!part->arena.failed)
        study_add(&t->arena, t->study, &values, t->members[part->number], t->folds[part->number]);
}

static bool is_in_fold(const struct training *t, size_t number)
{
    return t->folds[number] == t->fold;
}

static void hold_lifts(struct training *t, struct part *part)
{
    const size_t sites = finest_sites(t->map)->samples.count;
    const struct site_values values = values_of(t, part, t->turns[part->number]);
    const struct recognised own = variation_recognise(
        &part->arena, t->variation, NULL, &t->baseline->labels, t->members[part->number], &values);
    struct held_lifts *held = &t->held[part->number];
    *held =
        (struct held_lifts){packed_row_make(&t->arena, sites), packed_row_make(&t->arena, sites)};
    if (part->arena.failed || t->arena.failed)
        return;
    t->members[part->number] = own.member;
    packed_row_store(&held->all, own.lifts, sites);
    packed_row_store(&held->modes, own.mode_lifts, sites);
}

struct site_values steady_values(const struct training *t, struct part *part)
{
    const size_t sites = finest_sites(t->map)->samples.count;
    const struct site_values values = values_of(t, part, t->turns[part->number]);
    const struct held_lifts *held = &t->held[part->number];
    struct recognised own = {0};
    if (held->all.steps) {
        own.lifts = arena_array(&part->arena, sites, float);
        own.mode_lifts = arena_array(&part->arena, sites, float);
    } else {
        own = variation_recognise(&part->arena, &t->learned->variation, NULL, &t->baseline->labels,
                                  t->members[part->number], &values);
    }
    if (part->arena.failed)
        return values;
    if (held->all.steps) {
        packed_row_load(&held->all, own.lifts, sites);
        packed_row_load(&held->modes, own.mode_lifts, sites);
    }
    part->mode_lifts = own.mode_lifts;
    return site_values_less(&part->arena, &values, own.lifts);
}

static enum status fill_bank(struct training *t, struct arena *kept, struct error *err)
{
    const struct nominal *nominal = t->parts->nominal;
    const struct cad_features *features;
    if (nominal_features(nominal, t->parts->settings, &features, err))
        return err->status;
    struct usual_surface reference = t->first_usual;
    reference.means = arena_copy(kept, reference.means, reference.count);
    reference.precisions = arena_copy(kept, reference.precisions, reference.count);
    reference.weights = arena_copy(kept, reference.weights, reference.count);
    struct variation faces = {.cells = cells_make(kept, t->map, features, reference)};
    faces.face_variances = arena_array(kept, faces.cells.face_count, float);
    t->folds =
        study_deal(&t->arena, t->members, t->parts->profiles.count, t->baseline->labels.count);
    t->study = arena_array(&t->arena, 1, struct study);
    if (kept->failed || t->arena.failed)
        return error_no_memory(err, "the baseline");
    *t->study = (struct study){t->map, &t->baseline->labels, t->parts->threads, faces,
                               .basis = form_none(&nominal->axes, t->map->radius)};
    const enum status status = for_some_parts(t, is_banked, bank, err);
    if (!status)
        study_settle(&t->arena, t->study);
    return status ? status : check_memory(t, err);
}

enum status learn_variation(struct training *t, struct error *err)
{
    struct arena kept = {0};
    enum status status = fill_bank(t, &kept, err);
    const struct variation all =
        status ? (struct variation){0} : study_learn(&kept, t->study, NO_FOLD);
    t->baseline->summary.mode_count = variation_ways(&all);
    if (all.mean_count + t->baseline->summary.mode_count == 0 && !kept.failed) {
        arena_free(&kept);
        return status;
    }
    t->learned->variation = all;
    arena_adopt(&t->baseline->arena, &kept);
    for (t->fold = 0; t->fold < fewer(STUDY_FOLDS, t->study->count) && !status; t->fold++) {
        const struct variation others = study_learn(&kept, t->study, t->fold);
        t->variation = &others;
        status = kept.failed ? error_no_memory(err, "the baseline")
                             : for_some_parts(t, is_in_fold, hold_lifts, err);
        arena_free(&kept);
    }
    t->variation = NULL;
    return status ? status : check_memory(t, err);
}
