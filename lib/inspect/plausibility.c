#include "lib/inspect/plausibility.h"

#include "lib/base/arith.h"

/* The scan's scale, which is the root of the ratio of the areas, must be within this factor of a
 * ratio of units for the units to get the blame. */
static const double UNIT_SLACK = 1.15;
/* With less of the nominal's area, another spectrum is blamed on the missing surface. */
static const double LEAST_AREA_SHOWN = 0.9;

size_t unit_mistakes(const struct nominal *nominal, const struct diagnosis *diagnosis, double least,
                     double most, struct unit_mistake out[UNIT_MISTAKES_MOST])
{
    size_t count = 0;
    for (int cad = 0; cad < 2; cad++) {
        for (enum unit unit = UNIT_MM; unit <= UNIT_IN; unit++) {
            const double factor =
                cad ? nominal->unit_mm / unit_mm(unit) : unit_mm(unit) / diagnosis->unit_mm;
            if (factor != 1 && factor >= least && factor <= most)
                out[count++] =
                    (struct unit_mistake){factor, cad ? "cad_units" : "scan_units", unit};
        }
    }
    return count;
}

void diagnosis_blame_units(struct diagnosis *diagnosis, const struct unit_mistake *mistake)
{
    diagnosis_withhold(diagnosis, REASON_WRONG_UNITS,
                       "the scan is %g times too %s; it would fit with %s set to \"%s\"",
                       greater(mistake->factor, 1 / mistake->factor),
                       mistake->factor > 1 ? "small" : "large", mistake->setting,
                       unit_name(mistake->unit));
}

double spectra_apart(const double *values, double area, const double *cad_values)
{
    double sum = 0;
    for (size_t i = 0; i < CHARTED_EIGENVALUES; i++)
        sum += square(log(values[i] * area / cad_values[i]));
    return sqrt(sum / CHARTED_EIGENVALUES);
}

bool withhold_if_unlike(const struct nominal *nominal, const double *cad_values, double cad_area,
                        const struct spectrum *scan, struct diagnosis *diagnosis)
{
    const double apart = spectra_apart(&scan->values[1], scan->area, cad_values);
    const double shown = scan->area / cad_area, needed = 1 / sqrt(shown);
    struct unit_mistake mistakes[UNIT_MISTAKES_MOST];
    if (apart <= SPECTRA_APART_MOST) {
        if (!unit_mistakes(nominal, diagnosis, needed / UNIT_SLACK, needed * UNIT_SLACK, mistakes))
            return false;
        diagnosis_blame_units(diagnosis, &mistakes[0]);
    } else if (shown < LEAST_AREA_SHOWN) {
        diagnosis_withhold(diagnosis, REASON_LOW_COVERAGE,
                           "the scan has %.0f%% of the part's area and another spectrum; the %s "
                           "method needs the whole surface of the right part",
                           100 * shown, method_name(nominal->method));
    } else {
        diagnosis_withhold(diagnosis, REASON_WRONG_PART,
                           "the scan's first eigenvalues are %.0f%% from the nominal's: it shows "
                           "another part, or one of the meshes is far too coarse",
                           100 * apart);
    }
    return true;
}
