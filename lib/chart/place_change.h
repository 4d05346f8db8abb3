/* Where the usual surface of one baseline lies clearly off that of another. */
#ifndef LIB_CHART_PLACE_CHANGE_H
#define LIB_CHART_PLACE_CHANGE_H

#include "lib/chart/place_chart.h"

/* `changes` has the difference at each of the later baseline's places, mm. The counts are those of
 * the two baselines' parts. Returns how many places it found, strongest first. */
size_t place_changes_find(const struct place_model *model, const float *changes, size_t parts,
                          size_t earlier_parts, struct shifted_place out[SPOTS_MOST]);

#endif
