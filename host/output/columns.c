#include "output/columns.h"

#include "base/numbers.h"

#include <stdlib.h>

enum { MOST_COLUMNS = 64 };

void srd_columns_cell(srd_columns *table, const char *text) {
    srd_text_print(&table->cells, "%s\t", text);
}

void srd_columns_end_row(srd_columns *table) {
    srd_text_add(&table->cells, "\n", 1);
}

void srd_columns_number(srd_columns *table, const char *format, double number) {
    srd_columns_cell(table, isfinite(number) ? srd_label_print(format, number).text : "-");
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

void srd_columns_print(srd_columns *table, srd_text *text) {
    columns c = {.keys = srd_min(table->key_columns, MOST_COLUMNS - 1)};
    text->failed |= table->cells.failed;
    if (table->cells.data && !table->cells.failed) {
        measure(table->cells.data, &c);
        for (c.first = c.keys; c.first < c.count; c.first = c.end) {
            c.end = table->stays_whole ? c.count : part_end(&c);
            srd_text_print(text, "%s", c.first > c.keys ? "\n" : "");
            print_part(table->cells.data, &c, text);
        }
    }
    free(table->cells.data);
    *table = (srd_columns){0};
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
