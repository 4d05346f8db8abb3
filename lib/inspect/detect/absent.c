#include "lib/inspect/detect/absent.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/spatial/ray.h"

enum { GAPS_LISTED = 16, BORDER_RINGS = 3, WIDTH_SAMPLES = 512 };

/* The scan closes over a gap if less than this share of the samples around it lie on its rim. */
static const double CLOSED_RIM_MOST = 0.02;

/* One gap, and what lies around it. */
struct border {
    uint32_t *sites, *samples; /* in the gap, and around it; with room for all that there are */
    size_t site_count, sample_count, on_rim;
    uint32_t region; /* one that is beyond a limit, if any */
    bool is_closed;  /* the scan is known to pass under the gap */
    bool at_edge;    /* of a sheet */
};

/* Without a baseline, a region that only the tests found is a mere remark. */
static bool is_beyond_a_limit(const struct regions *regions, uint32_t number)
{
    const struct region *region = number ? findings_at(regions->findings, number - 1) : NULL;
    return region && (regions->has_baseline || may_exceed(region->tolerance));
}

/* `mark` is room for a value at each site. */
static void find_border(const struct regions *regions, const struct gaps *gaps, uint32_t gap,
                        uint8_t *mark, struct border *border)
{
    const struct measurement *m = regions->measurement;
    const struct sites *sites = finest_sites(m->map);
    for (uint32_t s = 0; s < sites->samples.count; s++) {
        if ((mark[s] = gaps->gap_of[s] == gap))
            border->sites[border->site_count++] = s;
    }
    for (int ring = 1; ring <= BORDER_RINGS; ring++)
        for (size_t s = 0; s < sites->samples.count; s++)
            for (uint32_t at = sites->start[s]; mark[s] == ring && at < sites->start[s + 1]; at++)
                if (!mark[sites->near[at]])
                    mark[sites->near[at]] = (uint8_t)(ring + 1);
    for (uint32_t s = 0; s < m->scan->count; s++) {
        if (!is_measured(m, s) || m->sites[s] == NO_INDEX || !mark[m->sites[s]])
            continue;
        border->samples[border->sample_count++] = s;
        border->on_rim += m->scan->rim[s];
        const uint32_t number = regions->at_site[m->sites[s]];
        if (is_beyond_a_limit(regions, number))
            border->region = number;
    }
    /* A region that holds a site of the gap itself was measured from there. */
    for (size_t s = 0; s < sites->samples.count; s++)
        if (mark[s] == 1 && is_beyond_a_limit(regions, regions->at_site[s]))
            border->region = regions->at_site[s], border->is_closed = true;
    for (size_t i = 0; i < m->map->edge.count; i++)
        border->at_edge |= m->map->edge_sites[i] != NO_INDEX && mark[m->map->edge_sites[i]];
}

/* Spreads the outline's points over the gap, each as far as can be from those before. */
static void draw_outline(const struct sites *sites, const struct border *border,
                         struct outline *out)
{
    const size_t count = border->site_count, stride = 1 + count / WIDTH_SAMPLES;
    double squares[WIDTH_SAMPLES];
    size_t next = 0;
    for (out->count = 0; count > 0 && out->count < fewer(count, OUTLINE_POINTS); out->count++) {
        const struct vec3 point = out->points[out->count] =
            sites->samples.points[border->sites[next * stride]];
        for (size_t i = 0; i * stride < count; i++) {
            const double squared =
                vec3_distance_squared(point, sites->samples.points[border->sites[i * stride]]);
            squares[i] = out->count > 0 ? lesser(squares[i], squared) : squared;
            next = i == 0 || squares[i] > squares[next] ? i : next;
        }
        out->radius = sqrt(squares[next]) + sites->spacing;
    }
}

/* Its middle is the site furthest from the scan. That distance is half the width of a hole, and
 * all of that of a strip along an edge. */
static struct region region_of_gap(const struct measurement *m, const struct border *border)
{
    const struct samples sites = finest_sites(m->map)->samples;
    const size_t sample_count = border->sample_count;
    const uint32_t *samples = border->samples;
    struct region region = {.kind = REGION_MISSING, .score = NAN};
    double widest = -1;
    size_t nearest = 0;
    for (size_t i = 0; i < border->site_count; i += 1 + border->site_count / WIDTH_SAMPLES) {
        /* The sample that was nearest to the site before most often ends the search at once. */
        double least = INFINITY;
        for (size_t tried = 0, n = nearest; tried < sample_count && least > widest; tried++) {
            const double squared =
                vec3_distance_squared(sites.points[border->sites[i]], foot_of(m, samples[n]));
            nearest = squared < least ? n : nearest;
            least = lesser(least, squared);
            n = n + 1 < sample_count ? n + 1 : 0;
        }
        if (least > widest) {
            widest = least;
            region.cad_position = sites.points[border->sites[i]];
            region.peak_vertex = scan_vertex(m->scan, samples[nearest]);
        }
    }
    region.peak_mm = -sqrt(widest) * (border->at_edge ? 1 : 2);
    return region;
}

/* The scan's floor under an absent feature is measured from whichever of its walls is nearest, and
 * so is found in pieces. */
static void join_pieces(struct regions *regions, const struct border *border)
{
    const struct measurement *m = regions->measurement;
    for (size_t i = 0; i < border->sample_count; i++) {
        const uint32_t other = regions->at_site[m->sites[border->samples[i]]];
        if (!is_beyond_a_limit(regions, other) || other == border->region)
            continue;
        const struct region *piece = findings_at(regions->findings, other - 1);
        if ((piece->feature == FEATURE_NONE || piece->feature == FEATURE_ABSENT) &&
            piece->kind == findings_at(regions->findings, border->region - 1)->kind)
            regions_join(regions, border->region, other);
    }
}

/* Whether most of it lies where the scans of a flat nominal looked from the front. */
static bool is_in_plain_view(const struct measurement *m, const struct border *border)
{
    const struct scanned_surface *scanned = &model_of(m->nominal)->scanned;
    size_t plain = 0;
    for (size_t i = 0; i < border->site_count && scanned->is_flat; i++)
        plain +=
            scanned_in_plain_view(scanned, finest_sites(m->map)->samples.normals[border->sites[i]]);
    return 2 * plain > border->site_count;
}

/* Returns whether the gap stays unexplained. */
static bool account_for(struct regions *regions, const struct gap *gap, const struct border *border)
{
    const struct measurement *m = regions->measurement;
    const bool of_sheet = m->map->edge.count > 0;
    const size_t count = border->sample_count;
    struct region *found =
        border->region ? findings_at(regions->findings, border->region - 1) : NULL;
    if (found && (found->feature == FEATURE_TRIM || border->is_closed ||
                  share_of(border->on_rim, count) < CLOSED_RIM_MOST)) {
        if (found->kind == REGION_FORM && !found->feature)
            return false;
        if (found->feature != FEATURE_TRIM)
            join_pieces(regions, border);
        if (found->outline.count == 0)
            draw_outline(finest_sites(m->map), border, &found->outline);
        found->feature = found->feature ? found->feature : FEATURE_ABSENT;
        return false;
    }
    const bool is_expected = of_sheet || regions->has_baseline || is_in_plain_view(m, border);
    if (count == 0 || !is_expected)
        return is_expected;

    struct region region = region_of_gap(m, border);
    const bool is_cut = of_sheet && regions->has_baseline &&
                        gap->area < GAP_SHARE_MOST * m->nominal->summary.area_mm2;
    region.feature = !is_cut ? FEATURE_GAP : border->at_edge ? FEATURE_TRIM : FEATURE_HOLE;
    region.usual = is_cut ? (struct excursion){-region.peak_mm, -region.peak_mm, 0} : region.usual;
    region.peak_mm = is_cut ? region.peak_mm : NAN;
    region.area_mm2 = gap->area;
    draw_outline(finest_sites(m->map), border, &region.outline);
    const uint32_t number = findings_add(regions->findings, region);
    findings_claim(regions->findings, number, region.peak_vertex, 0);
    for (size_t i = 0; i < count; i++)
        if (m->scan->rim[border->samples[i]])
            findings_claim(regions->findings, number, border->samples[i], 0);
    return !is_cut;
}

const struct gap *regions_from_gaps(struct regions *regions, const struct gaps *gaps,
                                    double least_area)
{
    const struct measurement *m = regions->measurement;
    struct arena *arena = &regions->findings->arena;
    if (!regions->has_baseline && m->map->edge.count == 0 &&
        !model_of(m->nominal)->scanned.is_flat && findings_count(regions->findings) == 0)
        return NULL;
    struct ranked *ranking = arena_array(arena, gaps->count, struct ranked);
    uint8_t *mark = arena_array(arena, finest_sites(m->map)->samples.count, uint8_t);
    const struct border room = {arena_array(arena, finest_sites(m->map)->samples.count, uint32_t),
                                .samples = arena_array(arena, m->scan->count, uint32_t)};
    size_t count = 0;
    for (uint32_t g = 0; g < gaps->count && !arena->failed; g++)
        if (gaps->list[g].area > least_area)
            ranking[count++] = (struct ranked){(float)-gaps->list[g].area, g};
    if (count > 0)
        order_sort(ranking, count);

    /* Those that are too many to list are not explained either. */
    const struct gap *unexplained = NULL;
    for (size_t i = 0; i < fewer(count, GAPS_LISTED + 1) && !arena->failed; i++) {
        const struct gap *gap = &gaps->list[ranking[i].item];
        struct border border = room;
        if (i < GAPS_LISTED)
            find_border(regions, gaps, ranking[i].item, mark, &border);
        if (account_for(regions, gap, &border) && !unexplained)
            unexplained = gap;
    }
    return unexplained;
}

/* The mean normal of what is shown, which points towards the scanner; 0 if that went all round. */
static struct vec3 mean_normal(const struct site_values *values, double area)
{
    const struct sites *sites = finest_sites(values->map);
    struct vec3 sum = {0};
    for (size_t s = 0; s < sites->samples.count; s++)
        sum = vec3_step(sum, values->covered[s] ? sites->areas[s] : 0, sites->samples.normals[s]);
    return vec3_length(sum) > FACING_LEAST * area ? vec3_unit(sum) : (struct vec3){0};
}

void absent_require_bodies(struct arena *arena, struct regions *regions,
                           const struct site_values *values, struct statement *seen)
{
    const struct measurement *m = regions->measurement;
    const struct combined_model *model = model_of(m->nominal);
    const struct mesh *cad = &m->nominal->mesh;
    if (model->body_count < 2 || m->nominal->summary.sheet)
        return;
    double *in_sight = arena_array(arena, model->body_count, double);
    if (arena->failed)
        return;
    const struct vec3 view = mean_normal(values, m->nominal->summary.area_mm2);
    for (size_t f = 0; f < cad->face_count; f++) {
        const uint32_t *v = cad->faces[f];
        double *area = &in_sight[model->body_of[v[0]]];
        const struct vec3 sum =
            vec3_add(vec3_add(cad->vertices[v[0]], cad->vertices[v[1]]), cad->vertices[v[2]]);
        const struct vec3 place = vec3_scale(sum, 1.0 / 3);
        const struct vec3 up = vec3_length(view) > 0 ? view : mesh_face_normal(cad, f);
        const double facing = m->body_counts[model->body_of[v[0]]] > 0
                                  ? 0
                                  : vec3_dot(mesh_face_cross(cad, f), up) / 2;
        if (facing <= 0 || !zones_inspect(m, regions->settings, place) ||
            ray_is_blocked(cad_tree(m->nominal),
                           (struct ray){vec3_step(place, m->touch_distance, up), up}, INFINITY))
            continue;
        if ((*area += facing) > SCAN_NEIGHBOURS * square(m->scan->spacing)) {
            testify(seen, CAUSE_GAP,
                    "the scan shows nothing of the CAD model's body at (%.1f, %.1f, %.1f)", place.x,
                    place.y, place.z);
            regions_add_near(regions,
                             (struct region){REGION_MISSING, FEATURE_GAP, .peak_mm = NAN,
                                             .area_mm2 = *area, .score = NAN, .cad_position = place,
                                             .outline = {1, m->scan->spacing, {place}}});
            return;
        }
    }
}
