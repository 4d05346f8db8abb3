#include "lib/store/place_rows.h"

#include "lib/store/sql.h"

static bool is_pooled(const struct place_chart *chart, int64_t part)
{
    for (size_t row = 0; row < chart->row_count; row++)
        if (chart->rows[row].part == part)
            return true;
    return false;
}

void place_rows_add(struct store *store, struct chart_key key, const struct place_chart *chart)
{
    const struct place_row *row = &chart->rows[chart->row_count - 1];
    const struct bytes scores = {(const uint8_t *)row->scores, chart->model->width};
    const struct bytes heights = {(const uint8_t *)row->heights,
                                  chart->model->count * sizeof *row->heights};
    sql_run(store, "INSERT INTO place_rows VALUES (?1, ?2, ?3, ?4, ?5)", key.baseline,
            (int)key.label, row->part, scores, heights);
    const int64_t aged =
        sql_integer(store,
                    "SELECT part FROM place_rows WHERE baseline = ?1 AND label = ?2"
                    " ORDER BY part DESC LIMIT 1 OFFSET ?3",
                    key.baseline, (int)key.label,
                    key.label == NO_LABEL ? PLACE_ROWS_KEPT : PLACE_ROWS_KEPT_OF_LABEL);
    if (aged && !is_pooled(chart, aged))
        sql_run(store, "DELETE FROM place_rows WHERE baseline = ?1 AND label = ?2 AND part = ?3",
                key.baseline, (int)key.label, aged);
}

/* NULL unless the column has this size. */
static void *copy_column(struct store *store, sqlite3_stmt *row, int column, size_t size,
                         struct arena *arena)
{
    const void *blob = row ? sqlite3_column_blob(row, column) : NULL;
    if (!blob || (size_t)sqlite3_column_bytes(row, column) != size)
        return NULL;
    void *copy = arena_duplicate(arena, blob, size, 1);
    if (!copy)
        sql_check(store, SQLITE_NOMEM);
    return copy;
}

bool place_rows_restore(struct store *store, struct chart_key key, struct place_chart *chart)
{
    for (size_t i = 0; i < chart->row_count; i++) {
        struct place_row *row = &chart->rows[i];
        const bool recent = i + chart->recent_count >= chart->row_count;
        sqlite3_stmt *found = sql_first(store,
                                        "SELECT scores, iif(?3, heights, NULL) FROM place_rows"
                                        " WHERE baseline = ?1 AND label = ?4 AND part = ?2",
                                        key.baseline, row->part, recent, (int)key.label);
        row->scores = copy_column(store, found, 0, chart->model->width, &chart->arena);
        row->heights =
            copy_column(store, found, 1, chart->model->count * sizeof *row->heights, &chart->arena);
        if (!row->scores || (recent && !row->heights))
            return false;
    }
    return true;
}

size_t place_rows_latest(struct store *store, struct chart_key key, const struct place_model *model,
                         size_t most, struct arena *arena, struct place_row *out)
{
    size_t count = 0;
    for (sqlite3_stmt *row = sql_first(
             store,
             "SELECT r.part, r.heights FROM place_rows r CROSS JOIN parts p ON p.id = r.part"
             " WHERE r.baseline = ?1 AND r.label = ?3 AND p.voided ISNULL"
             " ORDER BY r.part DESC LIMIT ?2",
             key.baseline, most, (int)key.label);
         row; row = sql_next(store, row)) {
        out[count] = (struct place_row){
            row_integer(row, 0),
            .heights = copy_column(store, row, 1, model->count * sizeof *out->heights, arena)};
        count += out[count].heights != NULL;
    }
    return count;
}

json_t *place_rows_series(struct store *store, struct chart_key key, size_t place, size_t most)
{
    json_t *series = json_array();
    for (sqlite3_stmt *row =
             sql_first(store,
                       "SELECT r.part, p.serial, p.verdict, substr(r.heights, 1 + 2 * ?2, 2)"
                       " FROM place_rows r CROSS JOIN parts p ON p.id = r.part"
                       " WHERE r.baseline = ?1 AND r.label = ?4 AND p.voided ISNULL"
                       " ORDER BY r.part DESC LIMIT ?3",
                       key.baseline, place, most, (int)key.label);
         row; row = sql_next(store, row)) {
        uint16_t packed = height_pack(NAN);
        const void *blob = sqlite3_column_blob(row, 3);
        if (blob && sqlite3_column_bytes(row, 3) == sizeof packed)
            memcpy(&packed, blob, sizeof packed);
        json_array_append_new(
            series, json_pack("{so so so so}", "part", value_id(row_integer(row, 0)), "serial",
                              value_text(row_text(row, 1)), "verdict", value_text(row_text(row, 2)),
                              "shift_mm", value_number(height_unpack(packed))));
    }
    value_reverse(series);
    return series;
}
