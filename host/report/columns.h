/* Text in aligned columns, and the numbers in their cells. */
#pragma once
#include "base/json.h"

enum { SRD_SCREEN_WIDTH = 80, SRD_MOST_COLUMNS = 64 };

/* Cells are added left to right, and rows ended, to one text; srd_columns_print() lines them up. */
typedef struct {
    srd_text cells;
    size_t key_columns; /* they name the rows, so each part of a wide table repeats them */
    bool stays_whole;   /* even if it is wider than the screen */
} srd_columns;

void srd_columns_cell(srd_columns *table, const char *text);
void srd_columns_end_row(srd_columns *table);

/* Adds a whole row, up to a NULL. */
void srd_columns_row(srd_columns *table, const char *const *cells);
#define SRD_ROW(table, ...) srd_columns_row(table, (const char *const[]){__VA_ARGS__, NULL})

/* "-" unless the number is finite. */
void srd_columns_number(srd_columns *table, const char *format, double number);

/* Appends the table to `text`, and empties it. Returns its width. */
size_t srd_columns_print(srd_columns *table, srd_text *text);

/* Appends words as whole lines that fit a screen. */
void srd_text_add_wrapped(srd_text *text, const char *words);

/* ---- Tables of points ---- */

/* The text for a part of a point's JSON, which may be NULL. It is empty if there is nothing to
 * say. */
typedef srd_label srd_cell(const cJSON *node);

srd_cell srd_cell_number;    /* to six digits */
srd_cell srd_cell_estimate;  /* a value and its error, both to the error's second digit */
srd_cell srd_cell_concise;   /* 0.7883(13) for 0.7883 +- 0.0013; a star if it is not converged */
srd_cell srd_cell_deviation; /* from its theory, in percent */

/* A table with a row for each of a document's "points", which begins with their scanned values. */
typedef struct {
    const cJSON *document;
    struct {
        const char *heading;
        srd_label path;
        srd_cell *cell;
    } at[SRD_MOST_COLUMNS];
    size_t count;
    bool stays_whole;
} srd_point_table;

/* Adds a column for a member of the object at `path`, unless all its cells would be empty. Either
 * may be "". Returns whether it did. */
bool srd_table_add(srd_point_table *table, const char *heading, const char *path,
                   const char *member, srd_cell *cell);

/* Prints it under its title, if it has columns. Returns its width. */
size_t srd_table_print(const srd_point_table *table, const char *title, srd_text *text);
