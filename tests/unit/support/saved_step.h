/* A small STEP file with every sort of instance that the reader follows. */
#ifndef TESTS_UNIT_SUPPORT_SAVED_STEP_H
#define TESTS_UNIT_SUPPORT_SAVED_STEP_H

/* A tessellated block of 4 by 2 by 1 inches. Its faces are #11 to #16, the first at the bottom and
 * the second on top, and its annotations are #50, #60, #70 and #80. */
extern const char SAVED_STEP[];

#endif
