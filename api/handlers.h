/* The handlers that routes.c lists. openapi.yaml says what each does. */
#ifndef API_HANDLERS_H
#define API_HANDLERS_H

#include "api/changes.h"
#include "lib/store/baselines.h"
#include "lib/store/charts.h"
#include "lib/store/parts.h"

extern const char *const openapi_text[];

/* How long a reader waits for the chart to catch up with the verdicts that it may have seen. */
#define CHART_PATIENCE_SECONDS 2.0

/* handle_service.c */
handler get_health, get_readiness, get_openapi, get_whoami, get_audit;
/* handle_metrics.c */
handler get_metrics;
/* handle_part_types.c */
handler get_part_types, get_part_type, put_part_type, delete_part_type;
handler post_retirement, post_reinstatement;
handler get_cad, put_cad, get_revisions, get_revision;
/* handle_transfers.c */
handler get_export, put_import;
/* handle_plans.c */
handler get_plans, get_plan, post_plan, post_plan_activation;
/* handle_features.c */
handler get_features, get_characteristics;
/* handle_baselines.c */
handler get_baselines, get_baseline, post_baseline, post_activation, post_discard, get_screening,
    post_screening;
handler post_renewal, get_additions, get_phase_one, post_phase_one;
/* handle_parts.c */
handler post_part, get_part, get_parts, get_judgements, post_judgement;
/* handle_part_acts.c */
handler put_disposition, post_void, post_correction;
/* handle_downloads.c */
handler get_scan, get_cad_file, get_vertices, get_deviations, get_mask, get_surface,
    get_detectable_depths;
/* handle_csv.c */
handler get_csv;
/* handle_dfq.c */
handler get_dfq;
/* handle_reports.c */
handler get_chart, get_trends, get_yield, get_hotspots, get_false_alarms;
/* handle_places.c */
handler get_shift_map, get_place, get_surface_change;
/* handle_sets.c */
handler get_mean_deviation, get_mean_map, get_comparison, get_comparison_map;
/* handle_results.c */
handler get_first_article, get_qif;
/* handle_studies.c */
handler get_studies, post_study, get_study, put_study, get_repeatability, get_repeatability_map;
/* handle_alarms.c */
handler get_alarms, get_alarm, post_acknowledgement, post_alarm_note;

/* Functions that several handlers share. */

/* The history's filters, from the query. */
struct history_filter query_history_filter(struct request *request, struct store *store);

/* Answers with a revision or a baseline, which it takes over, holding the reply while that is under
 * way. Where the request `ordered` the work, that is 202 until it ends, and its failure a problem.
 */
MUST_CHECK enum status answer_with_work(struct request *request, json_t *work, bool ordered,
                                        struct error *err);

/* After a change from request->plan_before: answers with the part type, once it is prepared, and
 * with the change's `effects`. */
void then_tell_effects(struct request *request, struct store *store);

/* Gives a revision or a baseline the `plan` that put it in force, and that plan's `effects`. The
 * other number is 0. Returns whether that plan is still being prepared. */
bool add_first_use(json_t *work, struct store *store, const struct part_type *type,
                   int64_t cad_revision, int64_t baseline);

/* Fails with STATUS_NOT_FOUND. */
MUST_CHECK enum status find_baseline(struct store *store, const struct part_type *type,
                                     int64_t number, struct stored_baseline *out,
                                     struct error *err);

/* The path's type, and the baseline that the query names or else the one in force. *out is zeroed
 * if none is. It also checks the query, so read the other parameters first. */
MUST_CHECK enum status query_baseline(struct request *request, struct store *store,
                                      struct part_type *type, struct stored_baseline *out,
                                      struct error *err);

/* The same, and the chart of the query's `stream` or `station`, or else the line's. */
MUST_CHECK enum status query_chart(struct request *request, struct store *store,
                                   struct part_type *type, struct stored_baseline *baseline,
                                   struct chart_key *out, struct error *err);

/* Fails with the code `expired` if retention has removed the part's files. */
MUST_CHECK enum status require_scan(struct request *request, const struct stored_part *part,
                                    struct error *err);

#endif
