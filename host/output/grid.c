#include "output/grid.h"

#include "base/numbers.h"

#include <stdlib.h>

enum { MOST_COLUMNS = 64 };

void srd_grid_cell(srd_grid *grid, const char *text) {
    srd_text_print(&grid->cells, "%s\t", text);
}

void srd_grid_end_row(srd_grid *grid) {
    srd_text_add(&grid->cells, "\n", 1);
}

void srd_grid_number(srd_grid *grid, const char *format, double number) {
    srd_grid_cell(grid, isfinite(number) ? srd_label_print(format, number).text : "-");
}

/* Measures the columns if `text` is NULL, and otherwise prints them. */
static void walk(const char *cell, size_t *widths, srd_text *text) {
    for (size_t column = 0; *cell;) {
        const size_t size = strcspn(cell, "\t\n");
        const bool ends_row = cell[size] == '\n', is_last = cell[size + 1] == '\n';
        if (!text)
            widths[column] = srd_max(widths[column], size);
        else if (ends_row)
            srd_text_add(text, "\n", 1);
        else
            srd_text_print(text, "%-*.*s", is_last ? 0 : (int)widths[column] + 2, (int)size, cell);
        column = ends_row ? 0 : srd_min(column + 1, MOST_COLUMNS - 1);
        cell += size + 1;
    }
}

void srd_grid_print(srd_grid *grid, srd_text *text) {
    size_t widths[MOST_COLUMNS] = {0};
    text->failed |= grid->cells.failed;
    if (grid->cells.data && !grid->cells.failed) {
        walk(grid->cells.data, widths, NULL);
        walk(grid->cells.data, widths, text);
    }
    free(grid->cells.data);
    *grid = (srd_grid){0};
}
