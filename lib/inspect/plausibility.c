#include "lib/inspect/plausibility.h"

#include "lib/base/arith.h"

#include <stdio.h>

enum { UNITS = UNIT_IN + 1 };

/* The scan's scale must be within this factor of a ratio of units for the units to get the blame.
 */
static const double UNIT_SLACK = 1.25;
/* The limit on spectra_apart. Scans of one part differ by a few percent, and a coarse mesh differs
 * from a fine one by under 10%. */
static const double SPECTRA_APART_MOST = 0.15;

/* The first half of the mistakes are in the scan's unit, and the others in the nominal's. */
static double factor_of(const struct nominal *nominal, double scan_unit_mm, unsigned mistake)
{
    const double mm = unit_mm((enum unit)(mistake % UNITS));
    return mistake < UNITS ? mm / scan_unit_mm : nominal->unit_mm / mm;
}

size_t unit_factors(const struct nominal *nominal, double scan_unit_mm, double least, double most,
                    double out[UNIT_FACTORS_MOST])
{
    size_t count = 0;
    for (unsigned mistake = 0; mistake < 2 * UNITS; mistake++) {
        out[count] = factor_of(nominal, scan_unit_mm, mistake);
        count += out[count] != 1 && out[count] >= least && out[count] <= most;
    }
    return count;
}

bool guise_is_mistaken(const struct nominal *nominal, struct guise guise, double scan_unit_mm,
                       bool is_height_map, struct statement *placed)
{
    for (unsigned mistake = 0; mistake < 2 * UNITS; mistake++) {
        const double factor = factor_of(nominal, scan_unit_mm, mistake);
        if (factor == 1 || fabs(log(factor / guise.scale)) > log(UNIT_SLACK))
            continue;
        char remedy[ERROR_MESSAGE_SIZE / 4] = "check the camera's pitch and height scale";
        if (!is_height_map)
            snprintf(remedy, sizeof remedy, "it would fit with %s set to \"%s\"",
                     mistake < UNITS ? "scan_units" : "cad_units",
                     unit_name((enum unit)(mistake % UNITS)));
        testify(placed, CAUSE_UNITS, "the scan is %g times too %s%s; %s%s",
                greater(factor, 1 / factor), factor > 1 ? "small" : "large",
                guise.mirrored ? ", and a mirror image too" : "", remedy,
                nominal_is_scanned(nominal)
                    ? "; but if it is the nominal whose scans were read wrongly, make a new one"
                : is_height_map ? ", and cad_units"
                                : "");
        return true;
    }
    if (guise.mirrored)
        testify(placed, CAUSE_MIRRORED,
                "the scan shows the mirror image of the part: the other hand, or a file with one "
                "axis reversed");
    return guise.mirrored;
}

/* The root mean square of the eigenvalues' log ratios. The area makes it independent of size. */
static double spectra_apart(const double *values, double area, const double *cad_values)
{
    double sum = 0;
    for (size_t i = 0; i < CHARTED_EIGENVALUES; i++)
        sum += square(log(values[i] * area / cad_values[i]));
    return sqrt(sum / CHARTED_EIGENVALUES);
}

bool spectrum_is_unlike(const struct nominal *nominal, const double *cad_values, double cad_area,
                        const struct spectrum *scan, double scan_unit_mm, struct statement *placed)
{
    const double apart = spectra_apart(&scan->values[1], scan->area, cad_values);
    const double shown = scan->area / cad_area;
    if (apart <= SPECTRA_APART_MOST)
        return guise_is_mistaken(nominal, (struct guise){.scale = 1 / sqrt(shown)}, scan_unit_mm,
                                 false, placed);
    if (shown < WHOLE_SHARE) {
        testify(placed, CAUSE_SCRAP,
                "the scan has %.0f%% of the part's area and another spectrum; the %s "
                "method needs the whole surface of the right part",
                100 * shown, method_name(nominal->method));
    } else {
        testify(placed, CAUSE_OTHER_PART,
                "the scan's first eigenvalues are %.0f%% from the nominal's: it shows "
                "another part, or one of the meshes is far too coarse",
                100 * apart);
    }
    return true;
}
