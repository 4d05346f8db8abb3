#include "lib/inspect/detect/coverage.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/model.h"
#include "lib/inspect/plausibility.h"

#include <stdio.h>
#include <string.h>

enum { PROBES_MOST = 1024 };

/* A site is usually seen if this share of the parts show it, or all but one. */
static const double USUALLY = 0.85;
/* A scan may miss this many times what the worst Phase I scan missed, and this share more. */
static const double UNSEEN_FACTOR = 1.5;
static const double UNSEEN_MARGIN = 0.05;
/* On the area of the largest gap in Phase I, so a gap may be twice as wide as that one. */
static const double GAP_FACTOR = 4;
/* A few scans can all show the fringe of a view by chance. That of one scan is so many sites wide,
 * and it narrows with the root of their number. */
static const double FRINGE_SITES = 4;
/* The share of each zone, and of all that is inspected, that a scan must show: of what a scanner
 * can see at all, or with a baseline, of what it usually sees. */
static const double LEAST_COVERAGE = 0.5;

struct usual_coverage usual_coverage_start(struct arena *arena, const struct site_map *map,
                                           const uint32_t *seen, size_t parts,
                                           const bool *inspected)
{
    const struct sites *sites = finest_sites(map);
    /* Very few scans say little of how wide a solid's gaps get. In a sheet, a gap may be a hole. */
    const double doubt = map->edge.count > 0 ? 1 : square(greater(GAP_FACTOR / (double)parts, 1));
    const struct usual_coverage usual = {.count = sites->samples.count,
                                         .usually = arena_array(arena, sites->samples.count, bool),
                                         .always = arena_array(arena, sites->samples.count, bool),
                                         .gap_limit =
                                             GAP_SITES_LEAST * square(sites->spacing) * doubt};
    for (size_t s = 0; s < usual.count && !arena->failed; s++) {
        usual.usually[s] = inspected[s] && seen[s] > 0 &&
                           (seen[s] + 1 == parts || share_of(seen[s], parts) >= USUALLY);
        usual.always[s] = inspected[s] && seen[s] == parts;
    }
    bool *before = arena_array(arena, usual.count, bool);
    for (int ring = (int)(FRINGE_SITES / sqrt((double)parts)); ring > 0 && !arena->failed; ring--)
        sites_spread(sites, memcpy(before, usual.always, usual.count), false, usual.always);
    return usual;
}

static double unseen_share(const struct usual_coverage *usual, const struct site_values *values)
{
    return 1 - site_values_coverage(values, usual->usually);
}

void usual_coverage_admit(struct arena *arena, struct usual_coverage *usual, const uint32_t *seen,
                          size_t parts, const struct site_values *part)
{
    usual->most_unseen = greater(usual->most_unseen, unseen_share(usual, part));
    bool *by_the_others = arena_array(arena, usual->count, bool);
    for (size_t s = 0; by_the_others && s < usual->count; s++)
        by_the_others[s] = usual->usually[s] && seen[s] + 1 == parts;
    const struct gaps gaps =
        arena->failed ? (struct gaps){0} : coverage_gaps(arena, part, by_the_others);
    if (gaps.count > 0)
        usual->gap_limit = greater(usual->gap_limit, GAP_FACTOR * gaps.list[gaps.largest].area);
}

void usual_coverage_code(struct codec *codec, struct usual_coverage *usual)
{
    codec_value(codec, usual->count);
    codec_array(codec, usual->usually, usual->count);
    codec_array(codec, usual->always, usual->count);
    codec_value(codec, usual->most_unseen);
    codec_value(codec, usual->gap_limit);
}

bool coverage_falls_short(const struct usual_coverage *usual, const struct site_values *values)
{
    return unseen_share(usual, values) >=
           lesser(UNSEEN_FACTOR * usual->most_unseen + UNSEEN_MARGIN, 1);
}

struct gaps coverage_gaps(struct arena *arena, const struct site_values *values,
                          const bool *expected)
{
    const struct sites *sites = finest_sites(values->map);
    bool *missed = arena_array(arena, sites->samples.count, bool);
    struct gaps gaps = {.gap_of = arena_array(arena, sites->samples.count, uint32_t)};
    if (arena->failed)
        return gaps;
    for (size_t s = 0; s < sites->samples.count; s++)
        missed[s] = expected[s] && !values->covered[s];
    const size_t count = sites_patches(sites, missed, gaps.gap_of);
    if (!(gaps.list = arena_array(arena, count, struct gap)))
        return gaps;
    gaps.count = count;
    for (size_t s = 0; s < sites->samples.count; s++) {
        if (!missed[s])
            continue;
        struct gap *gap = &gaps.list[gaps.gap_of[s]];
        gap->area += sites->areas[s];
        gap->centre = vec3_step(gap->centre, sites->areas[s] / gap->area,
                                vec3_sub(sites->samples.points[s], gap->centre));
        if (gap->area > gaps.list[gaps.largest].area)
            gaps.largest = gaps.gap_of[s];
    }
    return gaps;
}

/* The share that is covered of a zone's `chosen` sites (NULL: all); NAN if it has none. */
static double zone_coverage(const struct site_values *values, const struct zone *zone,
                            const bool *chosen)
{
    const struct sites *sites = finest_sites(values->map);
    double covered = 0, total = 0;
    for (size_t s = 0; s < sites->samples.count; s++) {
        if ((!chosen || chosen[s]) && zone_contains(zone, sites->samples.points[s])) {
            total += sites->areas[s];
            covered += values->covered[s] ? sites->areas[s] : 0;
        }
    }
    return total > 0 ? covered / total : NAN;
}

void coverage_report(const struct nominal *nominal, const struct site_values *values,
                     const bool *inspected, const struct settings *settings,
                     struct evidence *evidence, struct diagnosis *d)
{
    struct statement *seen = &evidence->seen;
    d->coverage = site_values_coverage(values, NULL);
    for (size_t z = 0; z < settings->zone_count; z++)
        if (isnan(d->zone_coverage[z] = zone_coverage(values, &settings->zones[z], NULL)))
            warnings_add(&d->warnings, "zone \"%s\" holds no surface of the CAD model",
                         settings->zones[z].name);
    if (d->coverage * nominal->summary.area_mm2 < SCRAP_SHARE * model_of(nominal)->visible_area) {
        testify(seen, CAUSE_SCRAP,
                "the scan shows %.0f%% of the part, too little to be sure of its place",
                100 * d->coverage);
        testify(&evidence->placed, CAUSE_SCRAP, "%s", seen->detail);
    } else if (settings_restrict(settings) && site_values_coverage(values, inspected) == 0) {
        testify(seen, CAUSE_NO_ZONE,
                "the scan shows none of the zones to inspect; check that they lie on the CAD part, "
                "in mm");
    }
}

/* Whether the zone marks a place that matters more than the rest. */
static bool asks_more(const struct zone *zone, const struct settings *settings)
{
    return zone->mode == ZONE_INSPECT ||
           tolerance_widens(zone_tolerance(zone), settings_tolerance(settings));
}

static void require_zones(const struct site_values *values, const bool *expected,
                          const struct settings *settings, struct statement *seen)
{
    for (const struct zone *zone = settings->zones; zone < &settings->zones[settings->zone_count];
         zone++) {
        if (!asks_more(zone, settings))
            continue;
        const double shown = zone_coverage(values, zone, expected);
        if (isnan(shown) && zone->mode == ZONE_INSPECT)
            testify(seen, CAUSE_ZONE,
                    "zone \"%s\" holds no surface that the scanner sees; check that it "
                    "lies on the CAD part, in mm",
                    zone->name);
        else if (shown < LEAST_COVERAGE)
            testify(seen, CAUSE_ZONE, "the scan shows %.0f%% of zone \"%s\", and needs %.0f%%",
                    floor(100 * shown), zone->name, 100 * LEAST_COVERAGE);
    }
}

/* Some of the expected sites, evenly drawn, since a round part has many turns to try. */
struct probes {
    size_t count;
    uint32_t sites[PROBES_MOST];
};

/* Within a zone, unless that is NULL. */
static struct probes draw_probes(struct samples sites, const bool *expected,
                                 const struct zone *zone)
{
    size_t total = 0, met = 0;
    for (size_t s = 0; s < sites.count; s++)
        total += expected[s] && (!zone || zone_contains(zone, sites.points[s]));
    struct probes probes = {0};
    for (uint32_t s = 0; s < sites.count; s++)
        if (expected[s] && (!zone || zone_contains(zone, sites.points[s])) &&
            met++ % (1 + total / PROBES_MOST) == 0)
            probes.sites[probes.count++] = s;
    return probes;
}

/* The share of the probes that the scan shows in the worst of the turns. */
static double least_coverage(const struct site_values *values, const struct probes *probes,
                             const bool *view, struct turns turns)
{
    const struct sites *sites = finest_sites(values->map);
    double least = 1;
    for (size_t t = 0; t < turns.count && probes->count > 0; t++) {
        const struct pose back = pose_inverse(&turns.list[t]);
        double missed = 0, total = 0;
        for (const uint32_t *s = probes->sites; s < &probes->sites[probes->count]; s++) {
            const uint32_t image =
                sites_nearest(sites, pose_apply(&back, sites->samples.points[*s]),
                              pose_turn(&back, sites->samples.normals[*s]));
            total += sites->areas[*s];
            if (image != NO_INDEX && !values->covered[image] && (!view || view[image]))
                missed += sites->areas[*s];
        }
        least = fmin(least, 1 - missed / total);
    }
    return least;
}

void coverage_require_turned(const struct site_values *values, const bool *expected,
                             const bool *view, struct turns turns, const struct settings *settings,
                             struct statement *seen, struct diagnosis *d)
{
    const struct samples sites = finest_sites(values->map)->samples;
    for (size_t z = 0; z <= settings->zone_count; z++) {
        /* After the zones, NULL stands for the whole surface. A baseline's view replaces it. */
        const struct zone *zone = z < settings->zone_count ? &settings->zones[z] : NULL;
        if (zone ? !asks_more(zone, settings) : view != NULL)
            continue;
        const struct probes probes = draw_probes(sites, expected, zone);
        const double least = least_coverage(values, &probes, view, turns);
        if (least >= LEAST_COVERAGE)
            continue;
        char name[ZONE_NAME_SIZE + 8] = "the surface to inspect";
        if (zone) {
            d->zone_coverage[z] = lesser(d->zone_coverage[z], least);
            snprintf(name, sizeof name, "zone \"%s\"", zone->name);
        }
        testify(seen, CAUSE_EQUAL_PLACE,
                "the part is symmetric, and if it lies another way round, the scan shows only "
                "%.0f%% of %s, and needs %.0f%%",
                floor(100 * least), name, 100 * LEAST_COVERAGE);
        return;
    }
}

/* What a scan shows is visible, whatever the rays said: CT sees the inside too. */
bool *coverage_expected(struct arena *arena, const struct site_values *values,
                        const bool *inspected)
{
    const struct site_map *map = values->map;
    const size_t count = finest_sites(map)->samples.count;
    bool *expected = arena_array(arena, count, bool);
    for (size_t s = 0; expected && s < count; s++)
        expected[s] = inspected[s] && (values->covered[s] || map->visible[s]);
    return expected;
}

void coverage_require(const struct site_values *values, const struct usual_coverage *usual,
                      const bool *expected, const struct gap *unexplained,
                      const struct settings *settings, struct statement *seen)
{
    if (usual && coverage_falls_short(usual, values))
        testify(seen, CAUSE_PARTIAL,
                "the scan misses %.0f%% of the surface that Phase I usually saw, where "
                "no Phase I scan missed over %.0f%%",
                100 * unseen_share(usual, values), ceil(100 * usual->most_unseen));
    else if (!usual && site_values_coverage(values, expected) < LEAST_COVERAGE)
        testify(seen, CAUSE_PARTIAL,
                "the scan shows %.0f%% of the surface to inspect, and a tolerance alone "
                "needs %.0f%%, unless zones mark what matters",
                floor(100 * site_values_coverage(values, expected)), 100 * LEAST_COVERAGE);
    else if (unexplained)
        testify(seen, CAUSE_GAP, "the scan has a gap of %.0f mm2 around (%.1f, %.1f, %.1f), %s",
                unexplained->area, unexplained->centre.x, unexplained->centre.y,
                unexplained->centre.z,
                usual ? "which every Phase I scan saw" : "where the nominal has no hole");
    require_zones(values, expected, settings, seen);
    testify(seen, CAUSE_NONE, "the scan shows %.0f%% of the surface %s",
            floor(100 * site_values_coverage(values, expected)),
            usual ? "that Phase I usually saw" : "to inspect");
}
