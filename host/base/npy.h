/* NumPy's .npy files. */
#pragma once
#include "base/files.h"

enum { SRD_NPY_HEADER = 128 };

/* Writes the header of a float64 array. `shape` is a tuple's contents, such as "10, 3". */
void srd_npy_write_header(srd_file *file, const char *shape);

/* A float64 array that grows along its first axis. A step always goes to the same place in the
 * file, so a resumed run simply writes over whatever was made after its checkpoint. */
typedef struct {
    srd_path path;
    size_t rows, columns; /* of one step */
} srd_npy_series;

bool srd_npy_series_write(const srd_npy_series *series, uint64_t first, size_t count,
                          const double *values, srdcl_error *error);
bool srd_npy_series_trim(const srd_npy_series *series, uint64_t steps, srdcl_error *error);

/* A file that has been read up to its values. */
typedef struct {
    FILE *file;
    char kind; /* numpy's letter, or 0 for a type that is not one plain number */
    size_t item_size;
    size_t axes, shape[3]; /* no axes if it has more */
    bool big_endian, by_columns;
    srd_label type, shape_text; /* for messages */
} srd_npy_input;

/* A reader's messages get the path put before them. */
typedef bool srd_npy_reader(const srd_npy_input *input, void *result, srdcl_error *error);
bool srd_npy_read_with(const char *path, srd_npy_reader *reader, void *result, srdcl_error *error);
bool srd_npy_is_whole(const srd_npy_input *input, srdcl_error *error);
bool srd_npy_take(const srd_npy_input *input, void *items, size_t count, srdcl_error *error);

/* One item of any integer type, or of float32 or float64. */
double srd_npy_value(const srd_npy_input *input, const unsigned char *bytes);

/* Reads a table of floats or integers, with two columns or more, in either byte or index order. */
double *srd_npy_read(const char *path, size_t fewest_rows, size_t row_limit, size_t most_columns,
                     size_t *rows, size_t *columns, srdcl_error *error);
