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

typedef struct {
    size_t widths[MOST_COLUMNS], count;
    size_t keys, first, end; /* the columns of the part being printed */
} columns;

static void measure(const char *cell, columns *c) {
    for (size_t column = 0; *cell;) {
        const size_t size = strcspn(cell, "\t\n");
        c->widths[column] = srd_max(c->widths[column], size);
        c->count = srd_max(c->count, column);
        column = cell[size] == '\n' ? 0 : srd_min(column + 1, MOST_COLUMNS - 1);
        cell += size + 1;
    }
}

static void print_part(const char *cell, const columns *c, srd_text *text) {
    for (size_t column = 0, gap = 0; *cell;) {
        const size_t size = strcspn(cell, "\t\n");
        const bool ends_row = cell[size] == '\n';
        if (ends_row) {
            srd_text_add(text, "\n", 1);
            gap = 0;
        } else if (column < c->keys || (column >= c->first && column < c->end)) {
            srd_text_print(text, "%*s%.*s", (int)gap, "", (int)size, cell);
            gap = c->widths[column] - size + 2;
        }
        column = ends_row ? 0 : srd_min(column + 1, MOST_COLUMNS - 1);
        cell += size + 1;
    }
}

/* As many columns as fit, but at least one, and never so many that a single one is left over. */
static size_t part_end(const columns *c) {
    size_t width = 0, end = c->first;
    for (size_t column = 0; column < c->keys; column++)
        width += c->widths[column] + 2;
    while (end < c->count && (end == c->first || width + c->widths[end] <= SRD_SCREEN_WIDTH))
        width += c->widths[end++] + 2;
    return end + 1 == c->count && end > c->first + 2 ? end - 1 : end;
}

void srd_grid_print(srd_grid *grid, srd_text *text) {
    columns c = {.keys = srd_min(grid->key_columns, MOST_COLUMNS - 1)};
    text->failed |= grid->cells.failed;
    if (grid->cells.data && !grid->cells.failed) {
        measure(grid->cells.data, &c);
        for (c.first = c.keys; c.first < c.count; c.first = c.end) {
            c.end = part_end(&c);
            srd_text_print(text, "%s", c.first > c.keys ? "\n" : "");
            print_part(grid->cells.data, &c, text);
        }
    }
    free(grid->cells.data);
    *grid = (srd_grid){0};
}

void srd_text_add_wrapped(srd_text *text, const char *words) {
    while (*words) {
        size_t size = strnlen(words, SRD_SCREEN_WIDTH + 1);
        if (size > SRD_SCREEN_WIDTH) {
            for (size = SRD_SCREEN_WIDTH; size > 0 && words[size] != ' ';)
                size--;
            size = size ? size : strcspn(words, " ");
        }
        srd_text_print(text, "%.*s\n", (int)size, words);
        words += size + (words[size] == ' ');
    }
}
