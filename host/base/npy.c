#include "base/npy.h"

#include "base/numbers.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static const char magic[] = "\x93NUMPY";

void srd_npy_write_header(srd_file *file, const char *shape) {
    char header[SRD_NPY_HEADER + 1];
    const srd_label fields =
        srd_label_print("{'descr': '<f8', 'fortran_order': False, 'shape': (%s)}", shape);
    snprintf(header, sizeof header, "%s%c%c%c%c%-*s\n", magic, 1, 0, SRD_NPY_HEADER - 10, 0,
             SRD_NPY_HEADER - 11, fields.text);
    srd_file_write(file, header, SRD_NPY_HEADER);
}

static u64 series_bytes(const srd_npy_series *series, u64 steps) {
    return SRD_NPY_HEADER + steps * series->rows * series->columns * sizeof(double);
}

static bool close_series(srd_file *file, const srd_npy_series *series, u64 steps) {
    file->offset = 0;
    srd_npy_write_header(file, srd_label_print("%llu, %zu, %zu", (unsigned long long)steps,
                                               series->rows, series->columns)
                                   .text);
    return srd_file_close(file, NULL);
}

bool srd_npy_series_write(const srd_npy_series *series, u64 first, size_t count,
                          const double *values, srdcl_error *error) {
    srd_file file =
        srd_file_continue(series->path.text, first ? series_bytes(series, first) : 0, error);
    file.offset = series_bytes(series, first);
    srd_file_write(&file, values, series_bytes(series, count) - SRD_NPY_HEADER);
    return close_series(&file, series, first + count);
}

bool srd_npy_series_trim(const srd_npy_series *series, u64 steps, srdcl_error *error) {
    srd_file file = srd_file_continue(series->path.text, series_bytes(series, steps), error);
    srd_file_truncate(&file, series_bytes(series, steps));
    return close_series(&file, series, steps);
}

typedef struct {
    size_t rows, columns, item_size;
    bool big_endian, by_columns;
} npy_format;

/* The text after "'name':", or "". */
static const char *header_field(const char *header, const char *name) {
    const char *at = strstr(header, name);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + 1 + strspn(at + 1, " ") : "";
}

static bool parse_header(const char *header, size_t row_limit, npy_format *format,
                         srdcl_error *error) {
    const char *type = header_field(header, "descr"), *shape = header_field(header, "shape");
    if (strlen(type) < 5 || !strchr("<>", type[1]) || type[2] != 'f' || !strchr("48", type[3]) ||
        type[4] != type[0])
        return srd_refuse(
            error, "its type is %s, but must be float32 or float64",
            srd_excerpt(srd_label_print("%.*s", (int)strcspn(type, ","), type).text).text);
    format->big_endian = type[1] == '>';
    format->item_size = type[3] == '4' ? 4 : 8;
    format->by_columns = header_field(header, "fortran_order")[0] == 'T';
    char *end = NULL;
    format->rows = shape[0] == '(' ? strtoull(shape + 1, &end, 10) : 0;
    format->columns = end && *end == ',' ? strtoull(end + 1, &end, 10) : 0;
    if (!end || end[strspn(end, ", ")] != ')' || format->columns < 2 || format->columns > 3 ||
        format->rows < 2 || format->rows > row_limit)
        return srd_refuse(
            error, "its shape is %s), but must be (N, 3), or (N, 2) in 2D, with N from 2 to %zu",
            srd_excerpt(srd_label_print("%.*s", (int)strcspn(shape, ")"), shape).text).text,
            row_limit);
    return true;
}

static bool read_header(FILE *file, size_t row_limit, npy_format *format, srdcl_error *error) {
    unsigned char start[12] = {0};
    char header[4096] = "";
    const bool known = fread(start, 1, 10, file) == 10 && memcmp(start, magic, 6) == 0 &&
                       (start[6] == 1 || fread(start + 10, 1, 2, file) == 2);
    const size_t size = start[8] | (size_t)start[9] << 8 | (size_t)(start[10] | start[11]) << 16;
    if (!known || size >= sizeof header || fread(header, 1, size, file) != size)
        return srd_refuse(error, "it is not a .npy file");
    struct stat status;
    if (!parse_header(header, row_limit, format, error))
        return false;
    if (fstat(fileno(file), &status) != 0 ||
        (u64)(status.st_size - ftell(file)) < format->rows * format->columns * format->item_size)
        return srd_refuse(error, "it is shorter than its shape says");
    return true;
}

static double decode(const unsigned char *bytes, const npy_format *format) {
    u64 bits = 0;
    for (size_t i = 0; i < format->item_size; i++)
        bits = bits << 8 | bytes[format->big_endian ? i : format->item_size - 1 - i];
    const u32 narrow = (u32)bits;
    float single;
    memcpy(&single, &narrow, sizeof single);
    return format->item_size == 4 ? single : srd_double_from_bits(bits);
}

static double *read_values(FILE *file, const npy_format *format, srdcl_error *error) {
    const size_t count = format->rows * format->columns;
    double *values = srd_allocate(count, sizeof *values, error);
    for (size_t i = 0; values && i < count; i++) {
        unsigned char bytes[8];
        if (fread(bytes, format->item_size, 1, file) != 1) {
            srd_error_set(error, SRDCL_BAD_INPUT, "it cannot be read to its end");
            free(values);
            return NULL;
        }
        values[format->by_columns ? i % format->rows * format->columns + i / format->rows : i] =
            decode(bytes, format);
    }
    return values;
}

double *srd_npy_read(const char *path, size_t row_limit, size_t *rows, size_t *columns,
                     srdcl_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        srd_error_set(error, SRDCL_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    npy_format format = {0};
    double *values =
        read_header(file, row_limit, &format, error) ? read_values(file, &format, error) : NULL;
    fclose(file);
    if (!values)
        srd_error_prefix(error, "%s: ", path);
    *rows = format.rows;
    *columns = format.columns;
    return values;
}
