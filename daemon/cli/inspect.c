/* `meshwatch inspect`: one comparison, with no daemon and so no baseline. */
#include "lib/inspect/inspect.h"
#include "daemon/cli/camera_options.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/cli/output.h"
#include "daemon/cli/settings_file.h"
#include "lib/formats/mask.h"
#include "lib/formats/write.h"
#include "lib/json/characteristics.h"
#include "lib/json/diagnosis.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct inspect_command {
    const char *cad_path, *scan_path, *out_path, *mask_path;
    bool json, strict;
    struct settings settings;
    struct camera camera;
};

/* The options that are settings. Those that are not given are NULL, NAN or false. */
struct choices {
    const char *file;
    const char *method, *nominal, *units, *cad_units, *scan_units, *fem;
    const char *tolerance_rule, *cad_side, *scanned_side;
    double tolerance, tolerance_plus, tolerance_minus, min_width, thickness;
    bool flexible, pmi;
};

static enum status choose_unit(const char *name, enum unit *out, struct error *err)
{
    if (name && setting_choose("a unit", unit_names, name, out, err))
        return error_set(err, STATUS_INVALID, "\"%s\" is no unit; use mm, cm, m or in", name);
    return STATUS_OK;
}

/* Leaves `*out` as it is if the option was not given. */
static enum status choose(const char *option, const char *const *names, const char *word,
                          unsigned *out, struct error *err)
{
    return word ? setting_choose(option, names, word, out, err) : STATUS_OK;
}

static void choose_length(double given, double *out)
{
    if (!isnan(given))
        *out = given;
}

static enum status apply_choices(struct choices c, struct settings *settings, struct error *err)
{
    if (c.file && settings_apply_file(settings, c.file, err))
        return err->status;
    /* An option overrides the file, whose limits for one side would otherwise win. */
    if (!isnan(c.tolerance))
        settings->tolerance_plus_mm = settings->tolerance_minus_mm = NAN;
    choose_length(c.tolerance, &settings->tolerance_mm);
    choose_length(c.tolerance_plus, &settings->tolerance_plus_mm);
    choose_length(c.tolerance_minus, &settings->tolerance_minus_mm);
    choose_length(c.min_width, &settings->min_width_mm);
    choose_length(c.thickness, &settings->sheet.thickness_mm);
    settings->flexible |= c.flexible;
    settings->drawing.pmi |= c.pmi;
    if (c.method && setting_choose("--method", method_names, c.method, &settings->method, err))
        return error_set(err, STATUS_INVALID,
                         "\"%s\" is no method; use combined, intrinsic or published", c.method);
    if (c.fem && strcmp(c.fem, "linear") != 0 && strcmp(c.fem, "cubic") != 0)
        return error_set(err, STATUS_INVALID, "\"%s\" is no element; use linear or cubic", c.fem);
    if (c.fem)
        settings->fem = strcmp(c.fem, "linear") == 0 ? ELEMENT_LINEAR : ELEMENT_CUBIC;
    enum status status =
        choose_unit(c.cad_units ? c.cad_units : c.units, &settings->cad_units, err);
    if (!status)
        status = choose_unit(c.scan_units ? c.scan_units : c.units, &settings->scan_units, err);
    if (!status)
        status = choose("--nominal", nominal_source_names, c.nominal, &settings->nominal, err);
    if (!status)
        status = choose("--tolerance-rule", tolerance_rule_names, c.tolerance_rule,
                        &settings->tolerance_rule, err);
    if (!status)
        status = choose("--cad-side", cad_side_names, c.cad_side, &settings->sheet.cad_side, err);
    if (!status)
        status = choose("--scanned-side", scanned_side_names, c.scanned_side,
                        &settings->sheet.scanned_side, err);
    return status ? status : settings_check(settings, err);
}

static enum status parse_request(int argc, char **argv, struct inspect_command *r,
                                 struct error *err)
{
    struct choices c = {.tolerance = NAN,
                        .tolerance_plus = NAN,
                        .tolerance_minus = NAN,
                        .min_width = NAN,
                        .thickness = NAN};
    struct camera_options camera = {.given = camera_none()};
    *r = (struct inspect_command){.settings = settings_default()};
    const struct command_option options[] = {
        {"settings", "FILE", "a part type's settings as JSON; other options override them",
         .text = &c.file},
        {"method", "M", "combined (the default), intrinsic or published", .text = &c.method},
        {"nominal", "N", "the first file is cad (the default), or scans: a golden part's scan",
         .text = &c.nominal},
        {"units", "U", "of both files: mm (the default), cm, m or in", .text = &c.units},
        {"cad-units", "U", "of the CAD file alone", .text = &c.cad_units},
        {"scan-units", "U", "of the scan alone", .text = &c.scan_units},
        {"tolerance", "MM", "a larger deviation is a defect", .number = &c.tolerance},
        {"tolerance-plus", "MM", "the tolerance for excess material alone",
         .number = &c.tolerance_plus},
        {"tolerance-minus", "MM", "the tolerance for missing material alone",
         .number = &c.tolerance_minus},
        {"tolerance-rule", "R", "judge the filtered surface (the default), or each vertex",
         .text = &c.tolerance_rule},
        {"min-width", "MM", "the narrowest defect of interest (as the scan resolves)",
         .number = &c.min_width},
        {"thickness", "MM", "of a sheet whose CAD model is one surface", .number = &c.thickness},
        {"cad-side", "S", "that surface is the sheet's front (the default), back or middle",
         .text = &c.cad_side},
        {"scanned-side", "S", "the scan shows its front (the default), back or both",
         .text = &c.scanned_side},
        {"flexible", NULL, "the part is soft: measure it without its bend", .flag = &c.flexible},
        {"pmi", NULL, "also measure the annotations of a STEP model", .flag = &c.pmi},
        {"fem", "E", "for published: cubic (the default) or linear", .text = &c.fem},
        CAMERA_OPTIONS(camera),
        {"strict", NULL, "exit with 0 only for a part that is ok", .flag = &r->strict},
        {"json", NULL, "print a part object", .flag = &r->json},
        {"out", "FILE.ply", "write the scan, coloured by its deviations", .text = &r->out_path},
        {"mask", "FILE.png", "write the scan's grid as an image, white at the defects",
         .text = &r->mask_path},
        {0},
    };
    const struct usage usage = {
        "CAD SCAN",
        "Compares one mesh, point cloud or height map, in any pose, with its nominal. There is no\n"
        "baseline here, so only a tolerance can pass a part. Exits with 1 for a defective part,\n"
        "and with 2 after an error. An undecided part, such as a wrong one, gives 0, or 3 under\n"
        "--strict.",
        options, 2, 2};
    const struct operands operands = options_parse(&usage, argc, argv);
    r->cad_path = operands.values[0];
    r->scan_path = operands.values[1];
    const enum status status = apply_choices(c, &r->settings, err);
    return status ? status : camera_options_apply(camera, &r->settings, &r->camera, err);
}

static void print_region(const struct region *region)
{
    printf("  %-8s", region_kind_name(region->kind));
    if (!isnan(region->peak_mm))
        printf("%+8.3f mm ", region->peak_mm);
    printf("%9.1f mm2  at vertex %u, CAD (%.1f, %.1f, %.1f)", region->area_mm2, region->peak_vertex,
           region->cad_position.x, region->cad_position.y, region->cad_position.z);
    if (region->feature)
        printf("  %s", feature_name(region->feature));
    puts(region->rejects ? "" : region->unsure ? "  (unsure)" : "  (noted only)");
}

static void print_dimension(const struct characteristic *c, const struct dimension_value *result)
{
    const struct dimension *dimension = &c->dimension;
    printf("  %-10s %s: ", dimension_status_name(c, result), dimension->name);
    if (isnan(result->value_mm)) {
        const struct shortfall why = result->shortfall;
        printf("%s %s\n", why.problem ? why.subject : "the scan",
               why.problem ? why.problem : "was not measured");
        return;
    }
    printf("%s %.4f %s", dimension_kind_name(dimension), result->value_mm,
           dimension_unit(dimension));
    if (!isnan(result->least_mm))
        printf(" (%.4f to %.4f)", result->least_mm, result->most_mm);
    if (!isnan(dimension->lower_mm))
        printf(", at least %.9g", dimension->lower_mm);
    if (!isnan(dimension->upper_mm))
        printf(", at most %.9g", dimension->upper_mm);
    if (!isnan(result->bonus_mm))
        printf(" and a bonus of %.4f", result->bonus_mm);
    putchar('\n');
}

static void print_report(const struct diagnosis *d)
{
    printf("verdict    %s\n", verdict_name(d->verdict));
    if (d->reason)
        printf("reason     %s: %s\nadvice     %s\n", reason_name(d->reason), d->detail, d->advice);
    for (const struct check *c = d->checks; c < &d->checks[d->check_count]; c++)
        printf("check      %-9s  %s: %s\n", check_status_name(c->status), c->name, c->detail);
    if (d->correspondence)
        printf("matched by %s\n", d->correspondence == CORRESPONDENCE_SPECTRAL
                                      ? "the functional map"
                                      : "local features");
    if (!isnan(d->coverage))
        printf("coverage   %.0f%%\n", 100 * d->coverage);
    if (d->left_out.vertex_count > 0)
        printf("left out   %s: %zu vertices, %.0f mm2\n",
               d->left_out.table ? "a table" : "surroundings", d->left_out.vertex_count,
               d->left_out.area_mm2);
    if (!isnan(d->deviation.mean))
        printf("deviation  %+.3f to %+.3f mm, median size %.3f mm, scanner noise %.3f mm\n",
               d->deviation.least, d->deviation.most, d->median_deviation_mm, d->noise_mm);
    if (!isnan(d->statistic))
        printf("statistic  %.4g\n", d->statistic);
    if (d->characteristics.count > 0)
        printf("dimensions %zu%s\n", d->characteristics.count,
               d->in_datum_frame ? ", in the datum frame" : "");
    for (size_t i = 0; i < d->characteristics.count; i++)
        print_dimension(&d->characteristics.list[i], &d->dimensions[i]);
    if (d->region_count > 0)
        printf("regions    %zu, with %zu defect vertices\n", d->region_count, d->defect_count);
    for (size_t r = 0; r < d->region_count; r++)
        print_region(&d->regions[r]);
    for (size_t w = 0; w < d->warnings.count; w++)
        printf("warning    %s\n", d->warnings.text[w]);
}

static enum status print_json(const struct diagnosis *d, const struct settings *settings,
                              struct error *err)
{
    struct buffer text = {0};
    diagnosis_dump_part(d, settings, &text);
    const bool failed = text.failed;
    if (!failed)
        puts((const char *)text.data);
    buffer_free(&text);
    return failed ? error_no_memory(err, "the part object") : STATUS_OK;
}

static enum status write_colours(const char *path, const struct mesh_file *scan, unsigned threads,
                                 const struct diagnosis *d, struct error *err)
{
    if (!d->deviation_mm && !d->intrinsic) {
        fprintf(stderr, "meshwatch: %s was not written, since nothing was measured\n", path);
        return STATUS_OK;
    }
    const struct vertex_values values = {d->deviation_mm ? "deviation_mm" : "intrinsic",
                                         d->deviation_mm ? d->deviation_mm : d->intrinsic, NAN,
                                         NULL};
    struct buffer ply = {0};
    enum status status = scan_write_coloured_ply(scan, values, threads, &ply, err);
    if (!status)
        status = output_save(path, buffer_bytes(&ply), err);
    buffer_free(&ply);
    return status;
}

static enum status write_mask(const char *path, const struct diagnosis *d, struct error *err)
{
    struct buffer png = {0};
    enum status status = mask_write_png(d->grid_width, d->grid_height, d->defect_vertices,
                                        d->defect_count, &png, err);
    if (!status)
        status = output_save(path, buffer_bytes(&png), err);
    buffer_free(&png);
    return status;
}

static enum status load_nominal(const struct inspect_command *r, unsigned threads,
                                struct nominal **out, struct error *err)
{
    struct mesh_file cad = {0};
    enum status status = any_read_path(r->cad_path, READ_LIMITS_DEFAULT, &r->camera, &cad, err);
    if (!status)
        status = nominal_build(&cad, &r->settings, threads, out, err);
    mesh_file_free(&cad);
    return status ? error_prefix(err, "%s", r->cad_path) : STATUS_OK;
}

/* Refuses the first datum or dimension that does not suit the nominal, as the daemon would. */
static enum status check_drawing(const struct settings *settings, const struct nominal *nominal,
                                 struct error *err)
{
    const struct cad_features *features;
    if (drawing_is_empty(&settings->drawing))
        return STATUS_OK;
    enum status status = nominal_features(nominal, settings, &features, err);
    if (status)
        return status;
    struct arena arena = {0};
    const struct characteristics all =
        characteristics_resolve(&arena, &settings->drawing, features);
    json_t *misfits = characteristics_misfits(&all);
    const json_t *first = json_array_get(misfits, 0);
    if (first && !value_has_text(first, "setting", "pmi"))
        status = error_set(err, STATUS_INVALID, "%s", value_get_text(first, "detail"));
    arena_free(&arena);
    json_decref(misfits);
    return status;
}

static enum status run(const struct inspect_command *r, struct diagnosis *d, struct error *err)
{
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    struct inspection inspection = {&r->settings, .threads = cores > 1 ? (unsigned)cores : 1};
    struct nominal *nominal = NULL;
    struct mesh_file scan = {0};
    /* The scan is read first, so that a mistake in its name shows at once. */
    enum status status = scan_read_path(r->scan_path, READ_LIMITS_DEFAULT, &r->camera, &scan, err);
    if (status)
        return error_prefix(err, "%s", r->scan_path);
    if (r->mask_path && scan.cloud.grid_width == 0) {
        status = error_set(err, STATUS_INVALID,
                           "--mask needs a height map or a cloud with a grid, and %s has no grid",
                           r->scan_path);
        goto done;
    }
    if ((status = load_nominal(r, inspection.threads, &nominal, err)) ||
        (status = check_drawing(&r->settings, nominal, err)))
        goto done;
    inspection.nominal = nominal;
    if ((status = inspect_scan(&inspection, &scan, d, err))) {
        error_prefix(err, "%s", r->scan_path);
        goto done;
    }
    const struct warnings *of_nominal = &nominal_summary(nominal)->warnings;
    for (size_t w = 0; w < of_nominal->count; w++)
        warnings_add(&d->warnings, "nominal: %s", of_nominal->text[w]);
    if (r->out_path)
        status = write_colours(r->out_path, &scan, inspection.threads, d, err);
    if (!status && r->mask_path)
        status = write_mask(r->mask_path, d, err);
done:
    nominal_free(nominal);
    mesh_file_free(&scan);
    return status;
}

static int exit_code(enum verdict verdict, bool strict)
{
    if (verdict == VERDICT_DEFECTIVE)
        return EXIT_DEFECTIVE;
    return strict && verdict != VERDICT_OK ? EXIT_UNDECIDED : 0;
}

int cmd_inspect(int argc, char **argv)
{
    struct inspect_command request;
    struct diagnosis diagnosis;
    struct error err;
    diagnosis_init(&diagnosis, 0);
    enum status status = parse_request(argc, argv, &request, &err);
    if (!status)
        status = run(&request, &diagnosis, &err);
    if (!status && request.json)
        status = print_json(&diagnosis, &request.settings, &err);
    else if (!status)
        print_report(&diagnosis);
    const int code =
        status ? command_fail("%s", err.message) : exit_code(diagnosis.verdict, request.strict);
    diagnosis_free(&diagnosis);
    return code;
}
