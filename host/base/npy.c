#include "base/npy.h"
#include "base/numbers.h"

#include <errno.h>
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

/* The text after "'name':", or "". */
static const char *header_field(const char *header, const char *name) {
    const char *at = strstr(header, name);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + 1 + strspn(at + 1, " ") : "";
}

static void parse_type(const char *type, srd_npy_input *input) {
    input->type = srd_excerpt(srd_label_print("%.*s", (int)strcspn(type, ","), type).text);
    if (strlen(type) < 5 || !strchr("<>|", type[1]) || !strchr("1248", type[3]) ||
        type[4] != type[0])
        return;
    input->big_endian = type[1] == '>';
    input->kind = type[2];
    input->item_size = (size_t)(type[3] - '0');
}

static void parse_shape(const char *shape, srd_npy_input *input) {
    const srd_label start =
        srd_excerpt(srd_label_print("%.*s", (int)strcspn(shape, ")"), shape).text);
    input->shape_text = srd_label_print("%.90s)", start.text);
    const char *at = shape[0] == '(' ? shape + 1 : "";
    size_t axes = 0;
    for (char *end = NULL; axes < SRD_COUNT(input->shape) && *at >= '0' && *at <= '9';
         at = end + strspn(end, "L, "))
        input->shape[axes++] = strtoull(at, &end, 10);
    input->axes = *at == ')' ? axes : 0;
}

static bool read_header(srd_npy_input *input, srdcl_error *error) {
    FILE *file = input->file;
    unsigned char start[12] = {0};
    char header[4096] = "";
    const bool known = fread(start, 1, 10, file) == 10 && memcmp(start, magic, 6) == 0 &&
                       (start[6] == 1 || fread(start + 10, 1, 2, file) == 2);
    const size_t size = start[8] | (size_t)start[9] << 8 | (size_t)(start[10] | start[11]) << 16;
    if (!known || size >= sizeof header || fread(header, 1, size, file) != size)
        return srd_refuse(error, "it is not a .npy file");
    parse_type(header_field(header, "descr"), input);
    parse_shape(header_field(header, "shape"), input);
    input->by_columns = header_field(header, "fortran_order")[0] == 'T';
    return true;
}

bool srd_npy_read_with(const char *path, srd_npy_reader *reader, void *result, srdcl_error *error) {
    srd_npy_input input = {fopen(path, "rb")};
    if (!input.file)
        return srd_refuse(error, "cannot read %s: %s", path, strerror(errno));
    const bool is_read = read_header(&input, error) && reader(&input, result, error);
    fclose(input.file);
    if (!is_read)
        srd_error_prefix(error, "%s: ", path);
    return is_read;
}

bool srd_npy_is_whole(const srd_npy_input *input, srdcl_error *error) {
    struct stat status;
    double bytes = (double)input->item_size;
    for (size_t axis = 0; axis < input->axes; axis++)
        bytes *= (double)input->shape[axis];
    return (fstat(fileno(input->file), &status) == 0 &&
            (double)(status.st_size - ftell(input->file)) >= bytes) ||
           srd_refuse(error, "it is shorter than its shape says");
}

bool srd_npy_take(const srd_npy_input *input, void *items, size_t count, srdcl_error *error) {
    return fread(items, input->item_size, count, input->file) == count ||
           srd_refuse(error, "it cannot be read to its end");
}

double srd_npy_value(const srd_npy_input *input, const unsigned char *bytes) {
    const size_t size = input->item_size;
    const bool is_negative = input->kind == 'i' && bytes[input->big_endian ? 0 : size - 1] >= 0x80;
    u64 bits = is_negative ? UINT64_MAX : 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | bytes[input->big_endian ? i : size - 1 - i];
    if (input->kind != 'f')
        return is_negative ? -1.0 - (double)~bits : (double)bits;
    return size == 4 ? srd_float_from_bits((u32)bits) : srd_double_from_bits(bits);
}

typedef struct {
    size_t fewest_rows, row_limit, most_columns, rows, columns;
    double *values;
} table;

static bool read_table(const srd_npy_input *input, void *result, srdcl_error *error) {
    table *t = result;
    const size_t rows = t->rows = input->shape[0], columns = t->columns = input->shape[1];
    if (input->kind != 'i' && input->kind != 'u' && (input->kind != 'f' || input->item_size < 4))
        return srd_refuse(error, "its type is %s, but must be float32, float64 or an integer",
                          input->type.text);
    if (input->axes != 2 || columns < 2 || columns > t->most_columns || rows < t->fewest_rows ||
        rows > t->row_limit)
        return srd_refuse(
            error, "its shape is %s, but must be (N, 3), or (N, 2) in 2D, with N from %zu to %zu",
            input->shape_text.text, t->fewest_rows, t->row_limit);
    if (!srd_npy_is_whole(input, error) ||
        !(t->values = srd_allocate(rows * columns, sizeof(double), error)))
        return false;
    for (size_t i = 0; i < rows * columns; i++) {
        unsigned char bytes[8] = {0};
        if (!srd_npy_take(input, bytes, 1, error))
            return false;
        t->values[input->by_columns ? i % rows * columns + i / rows : i] =
            srd_npy_value(input, bytes);
    }
    return true;
}

double *srd_npy_read(const char *path, size_t fewest_rows, size_t row_limit, size_t most_columns,
                     size_t *rows, size_t *columns, srdcl_error *error) {
    table t = {fewest_rows, row_limit, most_columns};
    if (!srd_npy_read_with(path, read_table, &t, error)) {
        free(t.values);
        return NULL;
    }
    *rows = t.rows;
    *columns = t.columns;
    return t.values;
}
