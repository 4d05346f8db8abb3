/* The options by which a command is told how to read a height map. */
#ifndef DAEMON_CLI_CAMERA_OPTIONS_H
#define DAEMON_CLI_CAMERA_OPTIONS_H

#include "lib/inspect/settings.h"

/* Start from `{.given = camera_none()}`. */
struct camera_options {
    const char *station;
    struct camera given;
    bool mirrored;
};

/* Rows for a table of struct command_option. */
/* clang-format off */
#define CAMERA_OPTIONS(c) \
    {"station", "NAME", "take this station's camera from the settings", .text = &(c).station}, \
    {"pitch-x", "MM", "of a height map: from column to column", .number = &(c).given.pitch_x_mm}, \
    {"pitch-y", "MM", "and from row to row", .number = &(c).given.pitch_y_mm}, \
    {"fx", "PIXELS", "of a depth image: the focal length in x", .number = &(c).given.fx}, \
    {"fy", "PIXELS", "the focal length in y", .number = &(c).given.fy}, \
    {"cx", "PIXELS", "the column of the principal point", .number = &(c).given.cx}, \
    {"cy", "PIXELS", "the row of the principal point", .number = &(c).given.cy}, \
    {"height-scale", "MM", "the height or depth that a value of 1 stands for", \
     .number = &(c).given.height_scale_mm}, \
    {"height-offset", "MM", "is added to every height or depth", \
     .number = &(c).given.height_offset_mm}, \
    {"invalid-value", "N", "the value of a pixel with no reading", \
     .number = &(c).given.invalid_value}, \
    {"mirrored", NULL, "the image's rows run upwards", .flag = &(c).mirrored}
/* clang-format on */

/* The station's camera, with what the options override. Fails with STATUS_INVALID. */
MUST_CHECK enum status camera_options_apply(struct camera_options options,
                                            const struct settings *settings, struct camera *out,
                                            struct error *err);

#endif
