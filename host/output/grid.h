/* Text in aligned columns. */
#ifndef SRD_GRID_H
#define SRD_GRID_H
#include "base/text.h"

enum { SRD_SCREEN_WIDTH = 80 };

/* Cells are added left to right, and rows ended, to one text; srd_grid_print() lines them up. */
typedef struct {
    srd_text cells;
    size_t
        key_columns; /* name the rows, so a grid too wide for a screen repeats them in each part */
} srd_grid;

void srd_grid_cell(srd_grid *grid, const char *text);
void srd_grid_end_row(srd_grid *grid);

/* "-" unless the number is finite. */
void srd_grid_number(srd_grid *grid, const char *format, double number);

/* Appends the grid to `text`, and empties it. */
void srd_grid_print(srd_grid *grid, srd_text *text);

/* Appends words as whole lines that fit a screen. */
void srd_text_add_wrapped(srd_text *text, const char *words);

#endif
