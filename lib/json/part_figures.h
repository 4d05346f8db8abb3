/* What the service decides by and computes with, read from a part object or a stored diagnosis. */
#ifndef LIB_JSON_PART_FIGURES_H
#define LIB_JSON_PART_FIGURES_H

#include "lib/inspect/diagnosis.h"
#include "lib/json/value.h"
#include "lib/stats/hotspots.h"

enum measure { MEASURE_LEAST, MEASURE_MEAN, MEASURE_MOST, MEASURES };

extern const char *const measure_names[MEASURES];

struct part_figures {
    int64_t cad_revision;
    enum verdict verdict;
    bool lacks_baseline;           /* and is undecided for no other cause */
    bool is_measured, is_filtered; /* as by part_is_measured and part_is_filtered */
    bool is_provisional;           /* it was judged by a provisional baseline */
    bool is_false_alarm;           /* by its latest disposition */
    /* Of the whole part, and then of each zone of the settings, found by its name. NAN where the
     * part has no such value. */
    double deviations_mm[1 + ZONES_MOST][MEASURES];
};

struct part_figures part_figures_read(const json_t *part, const struct settings *settings);

struct dimension_figure {
    double value_mm; /* NAN if the part has no value for it */
    bool is_out;
};

struct dimension_figure part_dimension_figure(const json_t *part, const char *name);

/* Writes up to `room` of the places where the part was rejected, and returns how many it has. */
size_t part_sightings(const json_t *part, struct sighting *out, size_t room);

#endif
