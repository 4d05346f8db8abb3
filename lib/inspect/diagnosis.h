/* All that the inspection of one scan found. A number that does not apply is NAN. */
#ifndef LIB_INSPECT_DIAGNOSIS_H
#define LIB_INSPECT_DIAGNOSIS_H

#include "lib/base/buffer.h"
#include "lib/base/pose.h"
#include "lib/base/timings.h"
#include "lib/base/warnings.h"
#include "lib/inspect/origin.h"
#include "lib/inspect/settings.h"
#include "lib/metrology/gauge/gauge.h"

enum verdict { VERDICT_UNDECIDED, VERDICT_OK, VERDICT_DEFECTIVE };

enum reason {
    REASON_NONE,
    REASON_NO_BASELINE,
    REASON_WRONG_PART,
    REASON_WRONG_UNITS,
    REASON_LOW_COVERAGE,
    REASON_BAD_MESH,
    REASON_UNMEASURED, /* a datum, a dimension or one place; the rest of the diagnosis holds */
};

enum region_kind { REGION_MISSING, REGION_EXCESS, REGION_FORM, REGION_SHAPE };

/* What a region is, where that is known. */
enum feature {
    FEATURE_NONE,
    FEATURE_PORE,      /* a void; its depth is its diameter */
    FEATURE_HOLE,      /* in a sheet; its depth is its diameter too */
    FEATURE_TRIM,      /* an edge of a sheet; its depth is along the sheet */
    FEATURE_ABSENT,    /* the scan closes over some of the nominal */
    FEATURE_GAP,       /* the scan lacks some of it, which may be absent or only unseen */
    FEATURE_DIMENSION, /* out of its limits; its depth is its value less the nominal */
    FEATURE_UNKNOWN,   /* surface that a scanned nominal would show, if good parts had it */
};

/* Where the correspondence with the CAD part came from. */
enum correspondence { CORRESPONDENCE_NONE, CORRESPONDENCE_SPECTRAL, CORRESPONDENCE_FEATURES };

enum { REGIONS_MOST = 32, VARIABLES_MOST = 32, OUTLINE_POINTS = 32 };

/* Surface of the nominal that the scan does not have lies within `radius` of these points. */
struct outline {
    size_t count;
    double radius;
    struct vec3 points[OUTLINE_POINTS];
};

/* How far off the part is at least and at most, given what the scanner may have added, and the
 * limit that holds there. All are 0 where nothing came near a limit. */
struct excursion {
    double least_mm, most_mm, limit_mm;
};

struct region {
    enum region_kind kind;
    enum feature feature;
    struct excursion tolerance; /* from CAD */
    struct excursion usual;     /* from the form, against what is far beyond all of Phase I */
    bool if_turned;       /* its limits hold only if a symmetric part lies another way round */
    uint8_t turned_zone;  /* then the zone that it may or may not lie in, from 1; 0 if unknown */
    bool rejects, unsure; /* the verdict's; neither holds for one that is only noted */
    uint32_t peak_vertex, peak_face;
    size_t vertex_count;
    double peak_mm; /* signed: below 0 where material is missing */
    double area_mm2;
    double score;             /* on the scale of the diagnosis's statistic */
    struct vec3 position;     /* in the scan file's frame, mm */
    struct vec3 cad_position; /* in the CAD file's frame, mm */
    struct outline outline;
};

/* Signed deviations from CAD over some of the surface, mm. */
struct deviation_range {
    double least, mean, most; /* the extremes are those that the tolerance goes by */
    double raw_least, raw_most;
};

#define DEVIATION_UNKNOWN ((struct deviation_range){NAN, NAN, NAN, NAN, NAN})

/* How well the pose is known. */
struct fit_quality {
    double on_surface; /* the share of the fitted samples that lie on the surface */
    double stiffness;  /* of the weakest rigid motion: see lib/fit/pinning.h */
    double play_mm;    /* how far the scan was found to slide and fit as well */
    double lead;       /* how much larger the next best pose's misfit is */
};

/* The part's surroundings in the scan. */
struct left_out {
    bool table;
    size_t vertex_count;
    double area_mm2;
};

/* All but the first describe the form of the whole part. A bend is in mm at the part's radius. */
enum variable_unit { VARIABLE_IN_MM, VARIABLE_BEND, VARIABLE_STRAIN, VARIABLE_EIGENVALUE };

/* The chart follows this many eigenvalues, after the zero one. */
enum { CHARTED_EIGENVALUES = 15 };

/* One quantity that the control chart follows. */
struct variable {
    const char *name;    /* stable, such as "size" or "eigenvalue_3" */
    const char *meaning; /* in words, such as "overall size"; NULL if it has none */
    enum variable_unit unit;
};

enum check_status { CHECK_UNSURE, CHECK_PASSED, CHECK_FAILED, CHECK_NOT_ASKED };

/* Seven checks have fixed names, and each characteristic has one. */
enum { NAMED_CHECKS = 7, CHECK_NAME_SIZE = 16 + DIMENSION_NAME_SIZE };

struct check {
    char name[CHECK_NAME_SIZE];
    enum check_status status;
    char detail[ERROR_MESSAGE_SIZE];
};

struct diagnosis {
    enum verdict verdict;
    enum reason reason; /* REASON_NONE unless undecided */
    char detail[ERROR_MESSAGE_SIZE];
    const char *advice; /* a literal; NULL unless undecided */
    size_t check_count;
    struct check *checks;
    double statistic, threshold, p_value;
    bool is_provisional; /* the baseline is, so there is no p-value */
    /* The baseline's stream that the part is clearly most like, if its label names another or
     * none. Otherwise it is empty. */
    char resembles[LABEL_NAME_SIZE];
    /* What the whole surface has in common against Phase I, as a scanner's bias would give: how far
     * out it lies, and the share by which it is larger. */
    double offset_mm, scale_error;
    double coverage, median_deviation_mm, noise_mm;

    enum correspondence correspondence;
    bool has_pose;
    struct pose pose;    /* takes the scan, in mm, onto the CAD part, in mm */
    bool in_datum_frame; /* false if the pose and the deviations are those of the best fit */
    struct fit_quality fit;
    struct left_out left_out;
    size_t grid_width, grid_height; /* of the scan; 0 if it has no grid */
    bool is_height_map;
    struct camera camera; /* that a height map was read with */
    double unit_mm;       /* the length of the scan file's unit */

    size_t region_count; /* strongest first */
    struct region regions[REGIONS_MOST];
    size_t defect_count; /* above 0 exactly when defective */
    uint32_t *defect_vertices;

    struct deviation_range deviation;                  /* over all that is inspected */
    struct deviation_range zone_deviation[ZONES_MOST]; /* by the settings' zones */
    double zone_coverage[ZONES_MOST];
    /* Their features and annotations are the nominal's, and last only as long as that does. */
    struct characteristics characteristics;
    struct dimension_value *dimensions; /* one for each of those */

    /* One entry for each vertex of the file, NO_INDEX or NAN where there is no value. An array is
     * NULL where there is none at all. */
    size_t vertex_count;
    uint32_t *cad_vertex;
    float *intrinsic, *deviation_mm;

    /* The chart's values, in the order of diagnosis_variables. 0 if the part was not measured. */
    size_t variable_count;
    double variables[VARIABLES_MOST];
    /* The local chart's values, one for each place of the baseline. 0 without one. */
    size_t place_count;
    float *place_heights;

    /* What a baseline learns from this part. Empty if the part was not measured. */
    struct buffer profile;

    struct warnings warnings;
    struct timings timings;
    struct arena arena; /* owns the arrays */
};

/* Undecided, with no numbers. */
void diagnosis_init(struct diagnosis *diagnosis, size_t vertex_count);
void diagnosis_free(struct diagnosis *diagnosis);

/* Adds `cad_vertex`, `intrinsic` and perhaps `deviation_mm`, empty. False for lack of memory. */
bool diagnosis_add_columns(struct diagnosis *diagnosis, bool with_deviations);

/* The variables that the method charts. */
const struct variable *diagnosis_variables(enum method method, size_t *count);

/* The contract's names; NULL for REASON_NONE, FEATURE_NONE and CORRESPONDENCE_NONE. */
const char *verdict_name(enum verdict verdict);
const char *reason_name(enum reason reason);
const char *check_status_name(enum check_status status);
const char *region_kind_name(enum region_kind kind);
const char *feature_name(enum feature feature);
const char *correspondence_name(enum correspondence correspondence);

#endif
