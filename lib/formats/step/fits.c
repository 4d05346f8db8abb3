/* The figures are those of ISO 286-1, in micrometres, for sizes up to and including each step. */
#include "lib/formats/step/fits.h"

#include "lib/base/arith.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAIN_STEPS = 13, FINE_STEPS = 25, GRADE_FIRST = 3, GRADE_TABLED_LAST = 11, GRADE_LAST = 18 };

/* clang-format off */
static const double MAIN_SIZES[MAIN_STEPS] = {3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500};
static const double FINE_SIZES[FINE_STEPS] = {3, 6, 10, 14, 18, 24, 30, 40, 50, 65, 80, 100, 120,
                                              140, 160, 180, 200, 225, 250, 280, 315, 355, 400, 450, 500};

static const double GRADES[][MAIN_STEPS] = {
    {2, 2.5, 2.5, 3, 4, 4, 5, 6, 8, 10, 12, 13, 15},
    {3, 4, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20},
    {4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27},
    {6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40},
    {10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63},
    {14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97},
    {25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155},
    {40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250},
    {60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400},
};

/* How far a shaft's nearer limit lies from the size: below it up to h, and above it from k. */
static const struct deviation {
    char letter;
    bool is_fine;
    double by_step[FINE_STEPS];
} DEVIATIONS[] = {
    {'a', true, {270, 270, 280, 290, 290, 300, 300, 310, 320, 340, 360, 380, 410,
                 460, 520, 580, 660, 740, 820, 920, 1050, 1200, 1350, 1500, 1650}},
    {'b', true, {140, 140, 150, 150, 150, 160, 160, 170, 180, 190, 200, 220, 240,
                 260, 280, 310, 340, 380, 420, 480, 540, 600, 680, 760, 840}},
    {'c', true, {60, 70, 80, 95, 95, 110, 110, 120, 130, 140, 150, 170, 180,
                 200, 210, 230, 240, 260, 280, 300, 330, 360, 400, 440, 480}},
    {'d', false, {20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230}},
    {'e', false, {14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135}},
    {'f', false, {6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68}},
    {'g', false, {2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20}},
    {'h', false, {0}},
    {'k', false, {0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5}},
    {'m', false, {2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23}},
    {'n', false, {4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40}},
    {'p', false, {6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68}},
    {'r', true, {10, 15, 19, 23, 23, 28, 28, 34, 34, 41, 43, 51, 54,
                 63, 65, 68, 77, 80, 84, 94, 98, 108, 114, 126, 132}},
    {'s', true, {14, 19, 23, 28, 28, 35, 35, 43, 43, 53, 59, 71, 79,
                 92, 100, 108, 122, 130, 140, 158, 170, 190, 208, 232, 252}},
    {'u', true, {18, 23, 28, 33, 33, 41, 48, 60, 70, 87, 102, 124, 144,
                 170, 190, 210, 236, 258, 284, 315, 350, 390, 435, 490, 540}},
};
/* clang-format on */

/* A size that was converted from inches may lie a hair above its step. */
static size_t step_of(const double *sizes, double size)
{
    size_t step = 0;
    while (size > sizes[step] + 1e-6)
        step++;
    return step;
}

/* From grade 7 on, five grades make a factor of ten. */
static double width_of(long grade, double size)
{
    return grade > GRADE_TABLED_LAST ? 10 * width_of(grade - 5, size)
                                     : GRADES[grade - GRADE_FIRST][step_of(MAIN_SIZES, size)];
}

static double deviation_of(char letter, double size)
{
    for (const struct deviation *d = DEVIATIONS; d < &DEVIATIONS[COUNT_OF(DEVIATIONS)]; d++)
        if (d->letter == letter)
            return d->by_step[step_of(d->is_fine ? FINE_SIZES : MAIN_SIZES, size)];
    return NAN;
}

/* A hole from K on mirrors the shaft. In the finer grades it is moved up by the step from the grade
 * before, so that it fits a shaft of that grade as the basic hole fits the lettered shaft. */
static double upper_of_tight_hole(char letter, long grade, double size)
{
    const double mirrored = -deviation_of(letter, size);
    if (step_of(MAIN_SIZES, size) == 0)
        return mirrored;
    if (grade > (letter <= 'n' ? 8 : 7))
        return letter == 'k' || letter == 'n' ? 0 : mirrored;
    if (letter == 'm' && grade == 6 && MAIN_SIZES[step_of(MAIN_SIZES, size)] == 315)
        return -9; /* the standard's one exception */
    return mirrored + width_of(grade, size) - width_of(grade - 1, size);
}

bool fit_limits(const char *class_name, double size_mm, double *lower_mm, double *upper_mm)
{
    const size_t letters = strcspn(class_name, "0123456789");
    char *end;
    const long grade = strtol(class_name + letters, &end, 10);
    if (*end || grade <= GRADE_FIRST || grade > GRADE_LAST ||
        !(size_mm > 0 && size_mm <= MAIN_SIZES[MAIN_STEPS - 1]))
        return false;
    const char letter = (char)tolower(*class_name);
    const bool is_hole = letter != *class_name;
    const double width = width_of(grade, size_mm), deviation = deviation_of(letter, size_mm);
    double lower;
    if (letters == 2 && strncasecmp(class_name, "js", 2) == 0)
        lower = -width / 2;
    else if (letters != 1 || isnan(deviation))
        return false;
    else if (letter <= 'h')
        lower = is_hole ? deviation : -deviation - width;
    else if (is_hole)
        lower = upper_of_tight_hole(letter, grade, size_mm) - width;
    else
        lower = letter == 'k' && grade > 7 ? 0 : deviation;
    *lower_mm = size_mm + lower / 1000;
    *upper_mm = size_mm + (lower + width) / 1000;
    return true;
}
