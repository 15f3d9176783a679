#include "diagnose/bench_table.h"

#include "base/numbers.h"
#include "output/columns.h"

static void add_names(srd_columns *table, const cJSON *row) {
    static const char *const names[] = {"case", "device", "pipeline"};
    for (size_t i = 0; i < SRD_COUNT(names); i++)
        srd_columns_cell(table, row ? srd_json_string_at(row, names[i]) : names[i]);
}

static void print_rates(srd_text *text, const cJSON *rows) {
    static const struct {
        const char *heading, *field, *format;
        double scale;
    } columns[] = {{"replicas", "replicas", "%.0f", 1},
                   {"updates/s", "updates_per_second", "%.3g", 1},
                   {"speed-up", "speedup", "%.2f", 1},
                   {"bytes held/particle", "memory_bytes_per_particle", "%.0f", 1},
                   {"bytes moved/update", "traffic_bytes_per_update", "%.0f", 1},
                   {"bandwidth", "bandwidth", "%.1f GB/s", 1e-9},
                   {"share", "bandwidth_share", "%.0f %%", 100}};
    srd_columns table = {.key_columns = 3};
    add_names(&table, NULL);
    for (size_t c = 0; c < SRD_COUNT(columns); c++)
        srd_columns_cell(&table, columns[c].heading);
    srd_columns_end_row(&table);
    for (const cJSON *row = rows->child; row; row = row->next) {
        add_names(&table, row);
        for (size_t c = 0; c < SRD_COUNT(columns); c++)
            srd_columns_number(&table, columns[c].format,
                               columns[c].scale * srd_json_number_at(row, columns[c].field));
        srd_columns_end_row(&table);
    }
    srd_columns_print(&table, text);
}

static void print_kernels(srd_text *text, const cJSON *rows) {
    srd_columns table = {.key_columns = 3};
    for (const cJSON *row = rows->child; row; row = row->next) {
        const cJSON *kernel = NULL;
        add_names(&table, row);
        cJSON_ArrayForEach (kernel, srd_json_find(row, "kernel_seconds_per_step"))
            srd_columns_cell(
                &table, srd_label_print("%s %.3g", kernel->string, 1e3 * kernel->valuedouble).text);
        srd_columns_end_row(&table);
    }
    srd_text_print(text, "\nMilliseconds a step in each kernel, waiting after every launch\n");
    srd_columns_print(&table, text);
}

char *srd_bench_table(const cJSON *rows, srdcl_error *error) {
    srd_text text = {0};
    print_rates(&text, rows);
    print_kernels(&text, rows);
    return srd_text_finish(&text, error);
}
