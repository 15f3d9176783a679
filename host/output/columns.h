/* Text in aligned columns. */
#ifndef SRD_COLUMNS_H
#define SRD_COLUMNS_H
#include "base/text.h"

enum { SRD_SCREEN_WIDTH = 80 };

/* Cells are added left to right, and rows ended, to one text; srd_columns_print() lines them up. */
typedef struct {
    srd_text cells;
    size_t
        key_columns; /* name the rows, so a table too wide for a screen repeats them in each part */
    bool stays_whole; /* even if it is wider than the screen */
} srd_columns;

void srd_columns_cell(srd_columns *table, const char *text);
void srd_columns_end_row(srd_columns *table);

/* "-" unless the number is finite. */
void srd_columns_number(srd_columns *table, const char *format, double number);

/* Appends the table to `text`, and empties it. */
void srd_columns_print(srd_columns *table, srd_text *text);

/* Appends words as whole lines that fit a screen. */
void srd_text_add_wrapped(srd_text *text, const char *words);

#endif
