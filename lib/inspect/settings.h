/* The settings of a part type. Lengths are in mm, and places are in the CAD frame. A new one needs
 * a member here, and a row in setting_table.c. */
#ifndef LIB_INSPECT_SETTINGS_H
#define LIB_INSPECT_SETTINGS_H

#include "lib/base/error.h"
#include "lib/base/tolerance.h"
#include "lib/base/vec3.h"
#include "lib/base/warnings.h"
#include "lib/formats/camera.h"
#include "lib/metrology/characteristics/drawing.h"

#include <stdbool.h>
#include <stddef.h>

enum method { METHOD_COMBINED, METHOD_INTRINSIC, METHOD_PUBLISHED };
enum nominal_source { NOMINAL_CAD, NOMINAL_SCANS };
enum unit { UNIT_MM, UNIT_CM, UNIT_M, UNIT_IN };
enum fem_element { ELEMENT_BY_METHOD, ELEMENT_LINEAR, ELEMENT_CUBIC };
enum tolerance_rule { TOLERANCE_FILTERED, TOLERANCE_EACH_VERTEX };
enum zone_mode { ZONE_INSPECT, ZONE_IGNORE, ZONE_TOLERANCE };
enum zone_shape { ZONE_SPHERE, ZONE_BOX };

enum { ZONES_MOST = 32, ZONE_NAME_SIZE = 64 };

/* With any zone to inspect, only those zones are inspected. Ignoring wins over inspecting. A
 * zone of the mode ZONE_TOLERANCE has no say in that. */
struct zone {
    char name[ZONE_NAME_SIZE];
    enum zone_mode mode;
    enum zone_shape shape;
    struct vec3 center; /* sphere */
    double radius;
    struct vec3 low, high; /* box */
    /* As in the settings. A side that they leave open has the part's tolerance. */
    double tolerance_mm, tolerance_plus_mm, tolerance_minus_mm;
};

/* The front of a sheet is the side that the CAD file's faces look to. SHEET_OTHER is the middle for
 * the CAD surface, and both sides for the scan. */
enum sheet_side { SHEET_FRONT, SHEET_BACK, SHEET_OTHER };

struct sheet_settings {
    double thickness_mm; /* NAN: not given */
    enum sheet_side cad_side, scanned_side;
};

enum { STATION_CAMERAS_MOST = 32, STATION_NAME_SIZE = 128 };

struct cameras {
    struct camera common;
    size_t station_count;
    struct station_camera {
        char name[STATION_NAME_SIZE];
        struct camera camera; /* only what differs from the common one */
    } stations[STATION_CAMERAS_MOST];
};

struct settings {
    enum method method;
    enum nominal_source nominal;
    bool flat_base; /* the plane around the rest of a good scan is the part, and not its table */
    enum unit cad_units, scan_units;
    struct cameras cameras;
    double alpha;
    bool fitted_tail; /* allow an estimated threshold when Phase I is too short for alpha */
    /* NAN: not given. The last two override the first, each on its side. */
    double tolerance_mm, tolerance_plus_mm, tolerance_minus_mm;
    enum tolerance_rule tolerance_rule;
    double min_depth_mm;
    double min_width_mm; /* of the smallest defect of interest; NAN: as small as the scans show */
    struct sheet_settings sheet;
    bool flexible; /* the part bends freely, and is measured without its bend */
    double chart_alpha;
    double min_shift_mm; /* a smaller change of the process raises no alarm */
    enum fem_element fem;
    size_t eigenpairs; /* 0: the method's own choice */
    size_t times, candidates;
    double ridge;
    bool auto_roi; /* the paper's Algorithm 4 chooses the region of interest */
    size_t zone_count;
    struct zone zones[ZONES_MOST];
    struct drawing drawing;
};

struct settings settings_default(void);

/* A sphere with no tolerance of its own. */
struct zone zone_around(enum zone_mode mode, struct vec3 center, double radius);

/* Fails with STATUS_INVALID, naming the setting and its range. */
MUST_CHECK enum status settings_check(const struct settings *settings, struct error *err);

/* What is built under some settings, and stored. Each is made from the next one in this list. */
enum product { PRODUCT_NONE, PRODUCT_BASELINE, PRODUCT_PROFILES, PRODUCT_NOMINAL };

/* Whether the product, built under `a`, serves under `b`. */
bool settings_share(const struct settings *a, const struct settings *b, enum product product);

/* Adds what a reader might not expect of the zones. */
void settings_remark(const struct settings *settings, struct warnings *warnings);

/* The camera that reads the height maps of a station, which may be NULL. */
struct camera settings_camera(const struct settings *settings, const char *station);
/* What the station overrides, or NULL. */
const struct camera *settings_own_camera(const struct settings *settings, const char *station);

/* Whether any setting of a sheet is given. */
bool settings_describe_sheet(const struct settings *settings);

/* Whether the part, or any zone that is not ignored, has a tolerance to either side. */
bool settings_have_tolerance(const struct settings *settings);
/* The least of those tolerances; NAN if there is none. */
double settings_tightest(const struct settings *settings);
/* The part's, which holds outside the zones. */
struct tolerance settings_tolerance(const struct settings *settings);
/* What the zone itself gives. An ignored zone gives none. */
struct tolerance zone_tolerance(const struct zone *zone);
/* On each side, the zone's own tolerance, or else the part's. */
struct tolerance settings_zone_tolerance(const struct settings *settings, const struct zone *zone);
/* On each side, the tightest that the zones which hold the point give, or else the part's. */
struct tolerance settings_tolerance_at(const struct settings *settings, struct vec3 cad_point);
/* The widest of those that hold somewhere, which a good part therefore meets as a whole. */
struct tolerance settings_overall_tolerance(const struct settings *settings);

struct vec3 zone_middle(const struct zone *zone);
bool zone_contains(const struct zone *zone, struct vec3 cad_point);
bool zone_meets(const struct zone *zone, struct box box);
/* Whether they have the same mode, shape and place. */
bool zones_coincide(const struct zone *a, const struct zone *b);
size_t settings_count_zones(const struct settings *settings, enum zone_mode mode);
/* Whether both inspect the same surface. */
bool settings_inspect_alike(const struct settings *a, const struct settings *b);
bool settings_inspects(const struct settings *settings, struct vec3 cad_point);
/* Whether any zone is to be inspected or ignored. */
bool settings_restrict(const struct settings *settings);

const char *method_name(enum method method);
/* The names of the values of a setting, in the order of its enum, and then NULL. */
extern const char *const method_names[];
extern const char *const nominal_source_names[];
extern const char *const unit_names[];
extern const char *const tolerance_rule_names[];
extern const char *const cad_side_names[];
extern const char *const scanned_side_names[];

/* Sets `*out` to the place of `word`, in any letter case, among the names. Fails with
 * STATUS_INVALID, listing them. */
MUST_CHECK enum status setting_choose(const char *setting, const char *const *names,
                                      const char *word, unsigned *out, struct error *err);

const char *unit_name(enum unit unit);
double unit_mm(enum unit unit);

#endif
