/* NIST's reference pairs for least squares: `least_squares FILE.ds...`. A file has a count and then
 * points. The .fit beside it has a point, a direction and, for a cylinder, its diameter. */
#include "lib/metrology/features/primitive.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBERS_MOST = 3000, PATH_SIZE = 4096 };

static const double MM_MOST = 1e-6, RADIANS_MOST = 1e-8;

static size_t read_numbers(const char *path, double numbers[NUMBERS_MOST])
{
    FILE *file = fopen(path, "r");
    size_t count = 0;
    char word[64];
    while (file && count < NUMBERS_MOST && fscanf(file, "%63s", word) == 1)
        numbers[count++] = strtod(word, NULL);
    if (file)
        fclose(file);
    return count;
}

static bool agrees(const char *path)
{
    static double data[NUMBERS_MOST], answer[NUMBERS_MOST];
    static struct vec3 points[NUMBERS_MOST / 3];
    char beside[PATH_SIZE];
    snprintf(beside, sizeof beside, "%.*sfit", (int)(strlen(path) - strlen("ds")), path);
    const struct point_set set = {read_numbers(path, data) / 3, points, NULL};
    for (size_t i = 0; i < set.count; i++)
        points[i] = (struct vec3){data[3 * i + 1], data[3 * i + 2], data[3 * i + 3]};
    const bool is_cylinder = read_numbers(beside, answer) > 6;
    const struct primitive truth = {{answer[0], answer[1], answer[2]},
                                    {answer[3], answer[4], answer[5]},
                                    .radius = is_cylinder ? answer[6] / 2 : 0};
    /* It starts as far off as a feature of a badly made part is from its nominal. */
    struct primitive fitted = {
        vec3_add(truth.point, (struct vec3){0.5, -0.3, 0.4}),
        vec3_unit(vec3_add(truth.direction, (struct vec3){0.01, 0.02, -0.01})),
        .radius = 1.01 * truth.radius};
    const bool fits = primitive_fit(set, (struct fit_rules){0}, &fitted);
    const double place = is_cylinder ? vec3_length(primitive_radial(&fitted, truth.point))
                                     : fabs(primitive_height(&fitted, truth.point));
    const double angle = vec3_length(vec3_cross(fitted.direction, truth.direction));
    const double diameter = 2 * fabs(fitted.radius - truth.radius);
    printf("%s: off by %.1e mm in place, %.1e radians, %.1e mm in diameter\n", basename(path),
           place, angle, diameter);
    return fits && place < MM_MOST && angle < RADIANS_MOST && diameter < MM_MOST;
}

int main(int argc, char **argv)
{
    bool all_agree = argc > 1;
    for (int i = 1; i < argc; i++)
        all_agree &= agrees(argv[i]);
    return all_agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
