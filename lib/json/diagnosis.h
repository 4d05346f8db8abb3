/* A diagnosis as the API and `inspect --json` show it. */
#ifndef LIB_JSON_DIAGNOSIS_H
#define LIB_JSON_DIAGNOSIS_H

#include "lib/inspect/diagnosis.h"
#include "lib/json/value.h"

/* The members of the part object that come from the inspection, but for `defect_vertices`.
 * `settings` are those that the diagnosis was made under. NULL if memory ran out. */
json_t *diagnosis_to_json(const struct diagnosis *diagnosis, const struct settings *settings);

/* The same members for a part that has no diagnosis: null, 0 or empty. */
json_t *diagnosis_blank_json(void);

/* Gives an undecided part that has no advice of its own the one that suits its reason. */
void part_add_advice(json_t *part);

/* Appends the text of `part` with `defect_vertices` as its last member. The list can run to
 * millions, so it never becomes a JSON tree. A NUL follows the text. */
void part_dump(const json_t *part, const uint32_t *defect_vertices, size_t count,
               struct buffer *out);

/* Appends the whole part object of a scan that no daemon received: its `id`, `serial` and the like
 * are null. A NUL follows the text. */
void diagnosis_dump_part(const struct diagnosis *diagnosis, const struct settings *settings,
                         struct buffer *out);

/* Whether a part object has deviations from CAD that can be trusted. */
bool part_is_measured(const json_t *part);
/* Whether its extremes are those of the filtered surface, and not of single vertices. */
bool part_is_filtered(const json_t *part);
/* The deviations of its zone of that name, or of the whole for NULL. Borrowed; NULL if none. */
const json_t *part_deviation(const json_t *part, const char *zone);

/* What a reader of its results must know, such as that it was scrapped. The text ends with a NUL.
 */
struct buffer part_remarks(const json_t *part);

#endif
