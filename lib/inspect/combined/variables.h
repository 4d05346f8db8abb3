/* The quantities that the control chart follows under the `combined` method. */
#ifndef LIB_INSPECT_COMBINED_VARIABLES_H
#define LIB_INSPECT_COMBINED_VARIABLES_H

#include "lib/inspect/combined/model.h"
#include "lib/inspect/sites/site_values.h"

/* In the order of diagnosis_variables, after the eigenvalues. Sizes are relative errors; bending
 * and twist are mm at the part's radius; the noise is in mm. */
enum {
    VARIABLE_SIZE = CHARTED_EIGENVALUES,
    VARIABLE_LENGTH,
    VARIABLE_BENDING = VARIABLE_LENGTH + 3,
    VARIABLE_NOISE = VARIABLE_BENDING + 3,
    COMBINED_VARIABLES,
};

void variables_of_form(const struct nominal *nominal, const struct site_values *values,
                       double out[COMBINED_VARIABLES]);

#endif
