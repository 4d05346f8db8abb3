#include "api/routes.h"

#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/base/number.h"

#include <string.h>

enum {
    ANYONE = 0,
    ADMINS = ROLE_ADMIN,
    OPERATORS = ROLE_OPERATOR | ADMINS,
    READERS = ROLE_VIEWER | OPERATORS,
    SUBMITTERS = ROLE_SCANNER | OPERATORS,
    EVERY_ROLE = ROLE_SCANNER | READERS,
};

#define TYPE "/v1/part-types/{type}"
#define PAGING " cursor limit "
#define PERIOD " from to "
#define FILTERS_IN_TYPE " serial search lot station stream phase verdict cad_revision scans" PERIOD
#define FILTERS " part_type" FILTERS_IN_TYPE
#define LATEST " lot station stream limit" PERIOD
#define SET(p)                                                                                     \
    " " p "lot " p "station " p "stream " p "phase " p "verdict " p "from " p "to " p "parts"
#define ONE_SET SET("") " cad_revision "
#define TWO_SETS SET("a_") SET("b_") " cad_revision alpha "

#define AT_ONCE .lane = ON_LOOP
#define READS .lane = LANE_READ
#define READS_MUCH .lane = LANE_BULK
#define WRITES(what) .lane = LANE_WRITE, .body = (what)
#define SETUP .awaits = NOTICE_SETUP_ENDED
#define CHANGES(what) WRITES(what), SETUP, .changes_set_up = true
#define VERDICT .awaits = NOTICE_PART_ENDED

/* clang-format off */
static const struct route routes[] = {
    {"GET", "/healthz", get_health, ANYONE, AT_ONCE},
    {"GET", "/readyz", get_readiness, ANYONE, READS},
    {"GET", "/openapi.yaml", get_openapi, ANYONE, AT_ONCE},
    {"GET", "/metrics", get_metrics, READERS, READS},
    {"GET", "/v1/whoami", get_whoami, EVERY_ROLE, AT_ONCE},
    {"GET", "/v1/audit", get_audit, ADMINS, READS, .parameters = " part_type" PERIOD PAGING},

    {"GET", "/v1/part-types", get_part_types, READERS, READS, .parameters = PAGING},
    {"GET", TYPE, get_part_type, READERS, READS, SETUP},
    {"PUT", TYPE, put_part_type, ADMINS, CHANGES(BODY_JSON)},
    {"DELETE", TYPE, delete_part_type, ADMINS, CHANGES(BODY_JSON)},
    {"POST", TYPE "/retire", post_retirement, ADMINS, CHANGES(BODY_JSON)},
    {"POST", TYPE "/reinstate", post_reinstatement, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/export.zip", get_export, ADMINS, READS, SETUP},
    {"PUT", TYPE "/import", put_import, ADMINS, CHANGES(BODY_ARCHIVE)},
    {"GET", TYPE "/plans", get_plans, READERS, READS_MUCH, .parameters = PAGING},
    {"POST", TYPE "/plans", post_plan, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/plans/{number}", get_plan, READERS, READS, SETUP},
    {"POST", TYPE "/plans/{number}/activate", post_plan_activation, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/cad", get_cad, READERS, READS, SETUP},
    {"PUT", TYPE "/cad", put_cad, ADMINS, CHANGES(BODY_MESH), .parameters = " candidate "},
    {"GET", TYPE "/characteristics", get_characteristics, READERS, READS, SETUP, .parameters = " cad_revision "},
    {"GET", TYPE "/features", get_features, READERS, READS, SETUP,
     .parameters = " cad_revision kind near" PAGING},
    {"GET", TYPE "/revisions", get_revisions, READERS, READS, .parameters = PAGING},
    {"GET", TYPE "/revisions/{number}", get_revision, READERS, READS, SETUP},
    {"GET", TYPE "/revisions/{number}/file", get_cad_file, READERS, READS},
    {"GET", TYPE "/revisions/{number}/surface.ply", get_surface, READERS, READS},

    {"POST", TYPE "/parts", post_part, SUBMITTERS, WRITES(BODY_MESH), VERDICT,
     .parameters = " serial lot station stream phase scanned_at study operator ", .takes_scan = true},
    {"GET", "/v1/parts", get_parts, READERS, READS, .parameters = FILTERS PAGING},
    {"GET", "/v1/parts.csv", get_csv, READERS, READS_MUCH, .parameters = FILTERS "separator "},
    {"GET", TYPE "/parts.dfq", get_dfq, READERS, READS_MUCH,
     .parameters = FILTERS_IN_TYPE "encoding utc_offset_minutes "},
    {"GET", "/v1/parts/{id}", get_part, EVERY_ROLE, READS, VERDICT},
    {"GET", "/v1/parts/{id}/vertices", get_vertices, READERS, READS_MUCH},
    {"GET", "/v1/parts/{id}/file", get_scan, READERS, READS},
    {"GET", "/v1/parts/{id}/deviations.ply", get_deviations, READERS, READS},
    {"GET", "/v1/parts/{id}/mask.png", get_mask, READERS, READS_MUCH},
    {"GET", "/v1/parts/{id}/results.qif", get_qif, READERS, READS},
    {"GET", TYPE "/first-article.csv", get_first_article, READERS, READS_MUCH,
     .parameters = " parts separator "},
    {"PUT", "/v1/parts/{id}/disposition", put_disposition, OPERATORS, WRITES(BODY_JSON), VERDICT},
    {"POST", "/v1/parts/{id}/void", post_void, OPERATORS, WRITES(BODY_JSON), VERDICT},
    {"POST", "/v1/parts/{id}/corrections", post_correction, OPERATORS, WRITES(BODY_JSON), VERDICT},
    {"GET", "/v1/parts/{id}/judgements", get_judgements, READERS, READS, .parameters = PAGING},
    {"POST", "/v1/parts/{id}/judgements", post_judgement, OPERATORS, WRITES(BODY_JSON), VERDICT},

    {"GET", TYPE "/phase-one", get_phase_one, READERS, READS},
    {"POST", TYPE "/phase-one", post_phase_one, ADMINS, CHANGES(BODY_JSON)},
    {"POST", TYPE "/screenings", post_screening, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/screenings/{id}", get_screening, READERS, READS, SETUP},
    {"GET", TYPE "/baselines", get_baselines, READERS, READS, .parameters = PAGING},
    {"POST", TYPE "/baselines", post_baseline, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/baselines/{number}", get_baseline, READERS, READS, SETUP},
    {"POST", TYPE "/baselines/{number}/activate", post_activation, ADMINS, CHANGES(BODY_JSON)},
    {"POST", TYPE "/baselines/{number}/discard", post_discard, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/additions", get_additions, READERS, READS_MUCH, .parameters = " limit "},
    {"POST", TYPE "/renewals", post_renewal, ADMINS, CHANGES(BODY_JSON)},
    {"GET", TYPE "/baselines/{number}/change.ply", get_surface_change, READERS, READS},
    {"GET", TYPE "/baselines/{number}/detectable-depth.ply", get_detectable_depths, READERS, READS,
     .parameters = " kind width_mm "},

    {"GET", TYPE "/chart", get_chart, READERS, READS, .awaits = NOTICE_CHARTED,
     .parameters = " baseline stream station" PAGING},
    {"GET", TYPE "/chart/shift.ply", get_shift_map, READERS, READS, .awaits = NOTICE_CHARTED,
     .parameters = " baseline stream station "},
    {"GET", TYPE "/chart/place", get_place, READERS, READS, .awaits = NOTICE_CHARTED,
     .parameters = " baseline stream station x y z limit "},
    {"GET", TYPE "/false-alarms", get_false_alarms, READERS, READS_MUCH,
     .parameters = " baseline "},
    {"GET", TYPE "/trends", get_trends, READERS, READS_MUCH, .parameters = LATEST},
    {"GET", TYPE "/yield", get_yield, READERS, READS_MUCH,
     .parameters = " by utc_offset_minutes" LATEST},
    {"GET", TYPE "/hotspots", get_hotspots, READERS, READS_MUCH, .parameters = LATEST},

    {"GET", TYPE "/mean-deviation", get_mean_deviation, READERS, READS_MUCH, .parameters = ONE_SET},
    {"GET", TYPE "/mean-deviation.ply", get_mean_map, READERS, READS_MUCH, .parameters = ONE_SET},
    {"GET", TYPE "/comparison", get_comparison, READERS, READS_MUCH, .parameters = TWO_SETS},
    {"GET", TYPE "/comparison.ply", get_comparison_map, READERS, READS_MUCH,
     .parameters = TWO_SETS},

    {"GET", TYPE "/studies", get_studies, READERS, READS, .parameters = PAGING},
    {"POST", TYPE "/studies", post_study, ADMINS, WRITES(BODY_JSON), VERDICT},
    {"GET", TYPE "/studies/{id}", get_study, READERS, READS_MUCH, VERDICT},
    {"PUT", TYPE "/studies/{id}", put_study, ADMINS, WRITES(BODY_JSON), VERDICT},
    {"GET", TYPE "/studies/{id}/repeatability", get_repeatability, READERS, READS_MUCH},
    {"GET", TYPE "/studies/{id}/repeatability.ply", get_repeatability_map, READERS, READS_MUCH},

    {"GET", "/v1/alarms", get_alarms, READERS, READS, .awaits = NOTICE_ALARM | NOTICE_CHARTED,
     .parameters = " after kind part_type part station stream acknowledged order" PERIOD PAGING},
    {"GET", "/v1/alarms/{id}", get_alarm, READERS, READS},
    {"POST", "/v1/alarms/{id}/ack", post_acknowledgement, OPERATORS, WRITES(BODY_JSON)},
    {"POST", "/v1/alarms/{id}/notes", post_alarm_note, OPERATORS, WRITES(BODY_JSON)},
};
/* clang-format on */

struct captures {
    const char *name;
    size_t name_length, number;
};

static bool capture(const char *placeholder, const char *segment, size_t length,
                    struct captures *captures)
{
    if (strncmp(placeholder, "{type}", strlen("{type}")) == 0) {
        captures->name = segment;
        captures->name_length = length;
        return length > 0;
    }
    char digits[sizeof "9223372036854775807"];
    snprintf(digits, sizeof digits, "%.*s", (int)length, segment);
    return length < sizeof digits && number_parse_count(digits, &captures->number);
}

static bool path_matches(const char *pattern, const char *path, struct captures *captures)
{
    while (*pattern) {
        if (*pattern == '{') {
            const size_t length = strcspn(path, "/");
            if (!capture(pattern, path, length, captures))
                return false;
            path += length;
            pattern += strcspn(pattern, "/");
        } else if (*pattern++ != *path++) {
            return false;
        }
    }
    return !*path || strcmp(path, "/") == 0;
}

const struct route *routes_match(const char *method, const char *path, struct request *request)
{
    char *allow = request->reply.allow;
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        struct captures captures = {0};
        if (!path_matches(route->path, path, &captures))
            continue;
        if (strcmp(route->method, strcmp(method, "HEAD") == 0 ? "GET" : method) == 0) {
            request->type_name = strndup(captures.name ? captures.name : "", captures.name_length);
            request->number = (int64_t)captures.number;
            *allow = '\0';
            return request->type_name ? route : NULL;
        }
        const size_t length = strlen(allow);
        snprintf(allow + length, sizeof request->reply.allow - length, "%s%s", length ? ", " : "",
                 route->method);
    }
    return NULL;
}

bool route_takes_parameter(const struct route *route, const char *name)
{
    char word[sizeof " utc_offset_minutes "];
    if (strchr(name, ' ') || snprintf(word, sizeof word, " %s ", name) >= (int)sizeof word)
        return false;
    return strcmp(name, "wait") == 0 || (route->changes_set_up && strcmp(name, "reason") == 0) ||
           (route->parameters && strstr(route->parameters, word));
}
