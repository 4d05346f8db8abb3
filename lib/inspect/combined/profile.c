#include "lib/inspect/combined/profile.h"

struct profile profile_alloc(struct arena *arena, size_t site_count)
{
    return (struct profile){.site_count = site_count,
                            .counts = arena_array(arena, site_count, uint16_t),
                            .means = arena_array(arena, site_count, float),
                            .covered = arena_array(arena, site_count, bool)};
}

void profile_code(struct codec *codec, struct profile *profile)
{
    codec_value(codec, profile->noise);
    form_code(codec, &profile->form);
    codec_value(codec, profile->site_count);
    codec_array(codec, profile->counts, profile->site_count);
    codec_array(codec, profile->means, profile->site_count);
    codec_array(codec, profile->covered, profile->site_count);
}

double profile_coverage(const struct sites *sites, const struct profile *profile,
                        const bool *chosen)
{
    double covered = 0, total = 0;
    for (size_t s = 0; s < profile->site_count; s++) {
        const double area = !chosen || chosen[s] ? sites->areas[s] : 0;
        total += area;
        covered += profile->covered[s] ? area : 0;
    }
    return total > 0 ? covered / total : 0;
}

struct profile profile_turned(struct arena *arena, const struct sites *sites,
                              const struct profile *profile, const struct pose *turn)
{
    struct profile turned = profile_alloc(arena, profile->site_count);
    turned.noise = profile->noise;
    turned.form = profile->form;
    form_move(&turned.form, turn);
    const struct pose back = pose_inverse(turn);
    /* Measurements are pushed, so that each counts once. Coverage is pulled, to leave no gaps. */
    for (size_t s = 0; s < profile->site_count && !arena->failed; s++) {
        const uint32_t from = site_turned(sites, &back, s);
        turned.covered[s] = from != NO_INDEX && profile->covered[from];
        const uint32_t to = profile->counts[s] ? site_turned(sites, turn, s) : NO_INDEX;
        if (to != NO_INDEX)
            profile_add(&turned, to, profile->means[s], profile->counts[s]);
    }
    return turned;
}

bool *sites_inspected(struct arena *arena, const struct sites *sites,
                      const struct settings *settings)
{
    bool *inspected = arena_array(arena, sites->samples.count, bool);
    for (size_t s = 0; inspected && s < sites->samples.count; s++)
        inspected[s] = settings_inspects(settings, sites->samples.points[s]);
    return inspected;
}
