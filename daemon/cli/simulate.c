/* `meshwatch simulate`: a generated part, scans of it, and the truth about each. */
#include "lib/simulate/simulate.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/cli/output.h"
#include "lib/base/number.h"
#include "lib/formats/write.h"
#include "lib/json/value.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define NOT_GIVEN SIZE_MAX
#define SHAPE_NAMES "bracket, gear, plate, box, strap or panel"
#define DEFECT_NAMES "none, dent, bump, scratch, chip, pit, flash, extra-hole or short-trim"

static const double USUAL_SIZE_MM = 100;
static const size_t USUAL_SCANS = DEFECT_CHIP + 1; /* a good one, and the first four defects */

struct simulate_command {
    const char *folder;
    struct scan_recipe recipe; /* of the first scan */
    size_t count;
    size_t cavities, stations; /* that take turns; 0 leaves the recipe's */
    bool each_defect;          /* the scans go through the kinds of defect in turn */
    bool json;
};

static bool parse_shape(const char *name, enum shape *out)
{
    for (*out = 0; *out < SHAPES; (*out)++) {
        if (strcmp(name, shape_name(*out)) == 0)
            return true;
    }
    return false;
}

static bool parse_defect(const char *name, enum defect *out)
{
    for (*out = 0; *out < DEFECTS; (*out)++) {
        if (strcmp(name, defect_name(*out)) == 0)
            return true;
    }
    return false;
}

static bool parse_table(const char *name, enum table_kind *out)
{
    for (*out = 0; *out < TABLES; (*out)++) {
        if (strcmp(name, table_name(*out)) == 0)
            return true;
    }
    return false;
}

static enum status parse_names(const char *shape, const char *defect, const char *table,
                               const char *place, struct scan_recipe *recipe, struct error *err)
{
    if (!parse_shape(shape, &recipe->shape))
        return error_set(err, STATUS_INVALID, "there is no shape \"%s\"; use " SHAPE_NAMES, shape);
    if (defect && !parse_defect(defect, &recipe->defect))
        return error_set(err, STATUS_INVALID, "there is no defect \"%s\"; use " DEFECT_NAMES,
                         defect);
    if (table && !parse_table(table, &recipe->table))
        return error_set(err, STATUS_INVALID, "--table is \"%s\"; use joined or apart", table);
    recipe->has_place = place != NULL;
    if (place && !number_parse_point(place, &recipe->place))
        return error_set(err, STATUS_INVALID, "--at is \"%s\"; give X,Y,Z such as 55,25,4.5",
                         place);
    return STATUS_OK;
}

static enum status parse_request(int argc, char **argv, struct simulate_command *request,
                                 struct error *err)
{
    *request = (struct simulate_command){.recipe = simulate_recipe(SHAPE_BRACKET, USUAL_SIZE_MM, 0),
                                         .count = NOT_GIVEN};
    struct scan_recipe *recipe = &request->recipe;
    const char *shape = shape_name(recipe->shape), *defect = NULL, *table = NULL, *place = NULL;
    size_t seed = 1;
    double noise = NAN, depth = NAN;
    const struct command_option options[] = {
        {"shape", "NAME", "bracket (the default), gear, plate, box, strap or panel",
         .text = &shape},
        {"size", "MM", "the part's length (100)", .number = &recipe->size_mm},
        {"count", "N", "how many scans to write", .count = &request->count},
        {"seed", "N", "the first scan's seed; the others count on (1)", .count = &seed},
        {"vertices", "N", "in each scan, 2000 to 10000000 (20000)", .count = &recipe->vertex_count},
        {"noise", "MM", "the scanner's standard deviation (size / 5000)", .number = &noise},
        {"defect", "KIND", DEFECT_NAMES, .text = &defect},
        {"depth", "MM", "the defect's depth or height (size / 200 for most)", .number = &depth},
        {"radius", "MM", "half the defect's length (to suit it)", .number = &recipe->radius_mm},
        {"at", "X,Y,Z", "the defect's place on the CAD part (at random)", .text = &place},
        {"scale", "FACTOR", "make the part larger or smaller (1)", .number = &recipe->scale},
        {"bend", "MM", "raise the part's ends (0)", .number = &recipe->bend_mm},
        {"curl", NULL, "bend a soft part far, in two places", .flag = &recipe->curl},
        {"twist", NULL, "twist a soft part", .flag = &recipe->twist},
        {"cavity", "N", "mould the part in this cavity, 1 to 15", .count = &recipe->cavity},
        {"cavities", "N", "let so many cavities take turns", .count = &request->cavities},
        {"station", "N", "add this station's smooth bias", .count = &recipe->station},
        {"stations", "N", "let so many stations take turns", .count = &request->stations},
        {"offset", "MM", "measure the whole surface this far out (0)",
         .number = &recipe->offset_mm},
        {"texture", "MM", "add patches of scale this high, streaks and vibration (0)",
         .number = &recipe->texture_mm},
        {"scanner-faults", NULL, "add shadows, round edges, frayed rims, seams and strays",
         .flag = &recipe->scanner_faults},
        {"table", "HOW", "scan the table too: joined to the part, or apart", .text = &table},
        {"fixture", NULL, "rest the part on blocks on the table", .flag = &recipe->fixture},
        {"one-view", NULL, "keep what one camera above sees", .flag = &recipe->one_view},
        {"points", NULL, "write points with no faces", .flag = &recipe->points},
        {"partial", NULL, "leave patches unseen, and add debris", .flag = &recipe->partial},
        {"mirror", NULL, "scan the mirror image", .flag = &recipe->mirrored},
        {"keep-pose", NULL, "stay in the CAD frame", .flag = &recipe->keep_pose},
        {"json", NULL, "print the truth as JSON", .flag = &request->json},
        {0},
    };
    const struct usage usage = {
        "DIR",
        "Writes a generated part as DIR/cad.stl and scans of it as DIR/scan-SEED.ply, each with "
        "its\n"
        "own triangles, pose and noise. Prints the truth about them as tab-separated text.\n"
        "Without --count and --defect, writes a good scan, a dent, a bump, a scratch and a chip.",
        options, 1, 1};
    request->folder = options_parse(&usage, argc, argv).values[0];

    recipe->seed = seed;
    recipe->noise_mm =
        isnan(noise) ? simulate_recipe(recipe->shape, recipe->size_mm, seed).noise_mm : noise;
    const enum status status = parse_names(shape, defect, table, place, recipe, err);
    if (status)
        return status;
    if ((recipe->cavity && request->cavities) || (recipe->station && request->stations))
        return error_set(err, STATUS_INVALID,
                         "give --cavity or --cavities, and --station or --stations, not both");
    if (request->cavities > SIMULATE_CAVITIES_MOST)
        return error_set(err, STATUS_INVALID, "--cavities is %zu; use 1 to %d", request->cavities,
                         SIMULATE_CAVITIES_MOST);
    recipe->depth_mm = isnan(depth) ? simulate_usual_depth(recipe->defect, recipe->size_mm) : depth;
    request->each_defect = request->count == NOT_GIVEN && !defect;
    if (request->count == NOT_GIVEN)
        request->count = request->each_defect ? USUAL_SCANS : 1;
    return STATUS_OK;
}

typedef enum status mesh_writer(const struct mesh *mesh, struct buffer *out, struct error *err);

static enum status save_mesh(const struct mesh *mesh, mesh_writer *writer, const char *path,
                             struct error *err)
{
    struct buffer content = {0};
    enum status status = writer(mesh, &content, err);
    if (!status)
        status = output_save(path, buffer_bytes(&content), err);
    buffer_free(&content);
    return status;
}

static enum status write_cad(const struct simulate_command *request, char path[PATH_MAX],
                             struct error *err)
{
    struct mesh cad = {0};
    enum status status = simulate_cad(request->recipe.shape, request->recipe.size_mm, &cad, err);
    if (!status && mkdir(request->folder, 0777) != 0 && errno != EEXIST)
        status = error_set(err, STATUS_IO, "cannot make %s: %s", request->folder, strerror(errno));
    snprintf(path, PATH_MAX, "%s/cad.stl", request->folder);
    if (!status)
        status = save_mesh(&cad, mesh_write_stl, path, err);
    mesh_free(&cad);
    return status;
}

static json_t *truth_json(const char *path, const struct scan_recipe *recipe,
                          const struct simulated_scan *scan)
{
    const uint32_t peak = scan->peak_vertex;
    const bool good = peak == NO_INDEX;
    json_t *truth = json_object();
    value_set(truth, "file", value_text(path));
    value_set(truth, "seed", value_count(recipe->seed));
    value_set(truth, "vertex_count", value_count(scan->mesh.vertex_count));
    value_set(truth, "cavity", value_id((int64_t)recipe->cavity));
    value_set(truth, "station", value_id((int64_t)recipe->station));
    value_set(truth, "defect", value_text(defect_name(recipe->defect)));
    value_set(truth, "peak_mm", good ? json_null() : value_number(scan->peak_mm));
    value_set(truth, "peak_vertex", good ? json_null() : value_count(peak));
    value_set(truth, "position", good ? json_null() : value_point(scan->mesh.vertices[peak]));
    value_set(truth, "cad_position", good ? json_null() : value_point(scan->cad_points[peak]));
    return truth;
}

/* The truth has columns for the cavity and the station only if either is simulated. */
static bool has_origins(const struct simulate_command *request)
{
    return request->cavities || request->stations || request->recipe.cavity ||
           request->recipe.station;
}

static void print_truth(const char *path, const struct scan_recipe *recipe,
                        const struct simulated_scan *scan, bool with_origin)
{
    printf("%s\t%zu\t%s", path, scan->mesh.vertex_count, defect_name(recipe->defect));
    if (scan->peak_vertex == NO_INDEX) {
        printf("\t\t\t");
    } else {
        const struct vec3 place = scan->cad_points[scan->peak_vertex];
        printf("\t%g\t%" PRIu32 "\t%g,%g,%g", scan->peak_mm, scan->peak_vertex, place.x, place.y,
               place.z);
    }
    if (with_origin)
        printf("\t%zu\t%zu", recipe->cavity, recipe->station);
    putchar('\n');
}

/* Adds its truth to `truths`, or prints it if that is NULL. */
static enum status write_scan(const struct simulate_command *request, size_t number, json_t *truths,
                              struct error *err)
{
    struct scan_recipe recipe = request->recipe;
    recipe.seed += number;
    if (request->cavities)
        recipe.cavity = 1 + number % request->cavities;
    /* A whole shot goes to one station, so that every station sees every cavity. */
    if (request->stations)
        recipe.station =
            1 + number / (request->cavities ? request->cavities : 1) % request->stations;
    if (request->each_defect)
        recipe.defect = (enum defect)number;
    if (request->each_defect && recipe.defect == DEFECT_CHIP && recipe.shape == SHAPE_PANEL)
        recipe.defect = DEFECT_EXTRA_HOLE; /* a sheet has no edge to chip */
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/scan-%04" PRIu64 ".ply", request->folder, recipe.seed);

    struct simulated_scan scan = {0};
    enum status status = simulate_scan(&recipe, &scan, err);
    if (!status)
        status = save_mesh(&scan.mesh, mesh_write_ply, path, err);
    if (!status && truths)
        json_array_append_new(truths, truth_json(path, &recipe, &scan));
    else if (!status)
        print_truth(path, &recipe, &scan, has_origins(request));
    simulated_scan_free(&scan);
    return status;
}

int cmd_simulate(int argc, char **argv)
{
    struct simulate_command request;
    struct error err;
    char cad_path[PATH_MAX];
    if (parse_request(argc, argv, &request, &err) || write_cad(&request, cad_path, &err))
        return command_fail("%s", err.message);

    json_t *truths = request.json ? json_array() : NULL;
    if (!request.json)
        printf("file\tvertex_count\tdefect\tpeak_mm\tpeak_vertex\tcad_position%s\n",
               has_origins(&request) ? "\tcavity\tstation" : "");
    enum status status = STATUS_OK;
    for (size_t number = 0; number < request.count && !status; number++)
        status = write_scan(&request, number, truths, &err);
    if (!status && request.json) {
        json_t *summary = json_pack("{s:o, s:O}", "cad", value_text(cad_path), "scans", truths);
        output_json(summary);
        json_decref(summary);
    }
    json_decref(truths);
    return status ? command_fail("%s", err.message) : EXIT_SUCCESS;
}
