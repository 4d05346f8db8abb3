#include "lib/inspect/advice.h"

#include "lib/base/arith.h"

#include <string.h>

static const char CALM_THE_SCANNER[] =
    "Clean or matt the part, check the scanner's focus and calibration, and scan "
    "it again.";

static const struct {
    enum reason reason;
    const char *advice;
} CAUSES[CAUSE_NONE] = {
    [CAUSE_NO_NOMINAL] = {REASON_NO_BASELINE,
                          "Have a baseline made from the scans of good parts, and then have this "
                          "scan judged again."},
    [CAUSE_OTHER_PART] =
        {REASON_WRONG_PART,
         "Check that the right part was scanned and sent under the right part type. "
         "If it was, clear the space around it and scan it again."},
    [CAUSE_MIRRORED] = {REASON_WRONG_PART,
                        "Check whether this is the part of the other hand. If it is not, have the "
                        "scanner's export checked for a reversed axis."},
    [CAUSE_UNITS] = {REASON_WRONG_UNITS,
                     "Have the scanner's unit or the part type's unit corrected, and send the "
                     "scan again."},
    [CAUSE_NOISY] = {REASON_BAD_MESH, CALM_THE_SCANNER},
    [CAUSE_BROKEN] = {REASON_BAD_MESH,
                      "Have the named cause mended, in the scanner's export or in the set-up, and "
                      "send the scan again."},
    [CAUSE_SCRAP] = {REASON_LOW_COVERAGE, "Scan the part again, with more of it in view."},
    [CAUSE_SEEN_THROUGH] = {REASON_LOW_COVERAGE,
                            "Look for a piece that has broken off there, or a hole too many."},
    [CAUSE_SEVERAL] = {REASON_WRONG_PART, "Scan each part by itself."},
    [CAUSE_NO_ZONE] = {REASON_LOW_COVERAGE,
                       "Scan the side that has the zones. If you did, have the zones checked in "
                       "the set-up."},
    [CAUSE_ADRIFT] = {REASON_LOW_COVERAGE, "Scan the part again, with an end or a hole in view."},
    [CAUSE_ZONE] = {REASON_LOW_COVERAGE, "Scan the part again, with that zone facing the scanner. "
                                         "If it was, have the zone checked in the set-up."},
    [CAUSE_PARTIAL] = {REASON_LOW_COVERAGE,
                       "Scan the part again from more sides, with nothing in front of it."},
    [CAUSE_EQUAL_PLACE] = {REASON_LOW_COVERAGE,
                           "Scan the part again, with all the equal places in view. If the fixture "
                           "always hides some, have a baseline made."},
    [CAUSE_GAP] = {REASON_LOW_COVERAGE,
                   "Look at that place on the part. If nothing is missing there, "
                   "clean it and scan it again."},
    [CAUSE_DRAWING] =
        {REASON_UNMEASURED,
         "Have the datums and dimensions checked in the set-up, and then send the scan again."},
    [CAUSE_ANNOTATION] = {REASON_UNMEASURED,
                          "Gauge that call-out by hand. Have it waived in the set-up, if parts may "
                          "pass without it."},
    [CAUSE_FEATURE] = {REASON_UNMEASURED,
                       "Scan the part again with that feature in full view, or gauge it by hand."},
    [CAUSE_GUARD_BAND] = {REASON_UNMEASURED, "Measure that dimension with a finer gauge."},
    [CAUSE_SCATTERED] = {REASON_UNMEASURED, CALM_THE_SCANNER},
    [CAUSE_FACETS] = {REASON_UNMEASURED,
                      "Have the CAD model exported more finely, or as STEP, and then send the scan "
                      "again."},
    [CAUSE_BLURRED] = {REASON_UNMEASURED,
                       "Look at the marked place on the part, or scan it again more finely with "
                       "that place facing the scanner."},
    [CAUSE_UNKNOWN_SURFACE] =
        {REASON_UNMEASURED, "Look at the marked place on the part. If good parts are like that, "
                            "have the nominal made again from more scans, or the place ignored."},
    [CAUSE_SYMMETRIC] = {REASON_UNMEASURED,
                         "Look at the marked place on the part. If good parts have such a mark, "
                         "have a baseline made, or the zone given in all the equal places."},
    [CAUSE_NO_BASELINE] = {REASON_NO_BASELINE,
                           "Have a tolerance set or a baseline made for this part type, and then "
                           "send the scan again."},
    [CAUSE_LAPSE] = {REASON_NO_BASELINE, "Hold the part. Have the baseline restored in the set-up, "
                                         "and then have the scan judged again."},
    [CAUSE_NEW_STREAM] =
        {REASON_NO_BASELINE,
         "Check the stream's label. If the stream is new, have three good parts of "
         "it added to the baseline, and then have the scan judged again."},
    [CAUSE_UNEXAMINED] = {REASON_UNMEASURED,
                          "Scan the part again. If this repeats, inspect it by hand."},
};

enum reason cause_reason(enum cause cause)
{
    return CAUSES[cause].reason;
}

const char *cause_advice(enum cause cause)
{
    return CAUSES[cause].advice;
}

const char *advice_for_reason(const char *reason)
{
    static const enum cause usual[] = {CAUSE_OTHER_PART, CAUSE_UNITS,   CAUSE_BROKEN,
                                       CAUSE_PARTIAL,    CAUSE_FEATURE, CAUSE_NO_BASELINE};
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (strcmp(reason, reason_name(CAUSES[usual[i]].reason)) == 0)
            return CAUSES[usual[i]].advice;
    if (strcmp(reason, "too_large") == 0)
        return "Export the scan with fewer points, and send it again.";
    if (strcmp(reason, "no_cad") == 0)
        return "Have a CAD model loaded for this part type, and then send the scan again.";
    return "Send the scan again. If this repeats, hold the part and tell the server's "
           "administrator.";
}
