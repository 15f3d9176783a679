/* NumPy's .npy files. */
#ifndef SRD_NPY_H
#define SRD_NPY_H
#include "base/files.h"

enum { SRD_NPY_HEADER = 128 };

/* Writes the header of a float64 array. `shape` is a tuple's contents, such as "10, 3". */
void srd_npy_write_header(srd_file *file, const char *shape);

/* Reads a table of two or three columns of float32 or float64, in either byte or index order. */
double *srd_npy_read(const char *path, size_t row_limit, size_t *rows, size_t *columns,
                     srdcl_error *error);

#endif
