#include "lib/service/type_import.h"

#include "lib/service/phase_one.h"
#include "lib/service/setup.h"
#include "lib/store/additions.h"
#include "lib/store/imports.h"

#include <stdlib.h>
#include <string.h>

static bool is_left_out_as(const struct manifest_scan *scan, const char *reason)
{
    return scan->left_out_as && strcmp(scan->left_out_as, reason) == 0;
}

/* What later baselines are to do with the scan, or NULL where its own diagnosis will tell. A reject
 * might pass here, where no baseline judges it. The parts of a renewal show a later state of the
 * tool than Phase I does, and a baseline that learned from both would accept too much. */
static const char *choice_for(const struct manifest_scan *scan)
{
    if (is_left_out_as(scan, "outlier"))
        return "outlier";
    if (!scan->labels.phase_one || is_left_out_as(scan, "excluded") ||
        is_left_out_as(scan, "defective") || is_left_out_as(scan, "same_part"))
        return "excluded";
    return scan->is_included || (scan->is_learned && !scan->left_out_as) ? "included" : NULL;
}

static enum status add_baseline(struct store *store, struct author author, struct plan *plan,
                                const struct manifest *manifest, const int64_t *parts,
                                struct error *err)
{
    /* The plan below asks for the baseline, and the one after it gets the prepared CAD file. The
     * baseline counts as the rebuild for that one, which then orders no other. */
    struct stored_baseline baseline = {.part_type = plan->part_type,
                                       .plan = plan->number + 2,
                                       .is_named = true,
                                       .is_candidate = true,
                                       .is_provisional = manifest->is_provisional};
    baselines_add(store, author, false, PRIORITY_IN_TURN, &baseline);
    for (size_t i = 0; i < manifest->scan_count; i++)
        if (manifest->scans[i].is_learned)
            phase_one_add(store, baseline.id, parts[i]);
    additions_note_origins(store, baseline.id);
    for (size_t i = 0; i < manifest->scan_count; i++)
        additions_set_calibration(store, baseline.id, parts[i], manifest->scans[i].calibration);
    plan->baseline = baseline.number;
    plans_add(store, author, plan);
    plans_put_in_force(store, plan);

    if (phase_one_foresee_count(store, &plan->settings, &baseline, (struct profile_key){0}, err))
        return error_prefix(err, "the archive's baseline cannot be built");
    return STATUS_OK;
}

static enum status add_scans(struct store *store, struct author author, const char *token,
                             struct plan *plan, const struct manifest *manifest, struct error *err)
{
    int64_t *parts = calloc(manifest->scan_count + 1, sizeof *parts);
    if (!parts)
        return error_no_memory(err, "the scans");
    for (size_t i = 0; i < manifest->scan_count; i++) {
        const struct manifest_scan *scan = &manifest->scans[i];
        const char *choice = choice_for(scan);
        parts[i] =
            imports_add_part(store, plan->part_type, &manifest->files[i].mesh, scan->labels, token);
        if (choice)
            phase_one_choose(store, parts[i], choice);
    }
    const enum status status = manifest->has_baseline
                                   ? add_baseline(store, author, plan, manifest, parts, err)
                                   : STATUS_OK;
    free(parts);
    return status;
}

enum status type_import(struct store *store, struct author author, const char *token,
                        const char *name, const struct manifest *manifest, struct error *err)
{
    const struct mesh_name *cad = &manifest->files[manifest->scan_count].mesh;
    struct part_type type;
    if (setup_create_type(store, author, name, &manifest->settings, &type, err))
        return err->status;
    revisions_add(store, author, type.id, cad, false);
    if (add_scans(store, author, token, &type.plan, manifest, err))
        return err->status;
    part_types_make_tentative(store, type.id);
    audit_record_change(
        store, author, "type_imported", type.id,
        json_pack("{so so ss so sb}", "exported_as", value_text(manifest->part_type), "release",
                  value_text(manifest->release), "cad_sha256", cad->sha256, "scans",
                  value_count(manifest->scan_count), "has_baseline", manifest->has_baseline));
    return STATUS_OK;
}
