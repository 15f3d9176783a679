#include "diagnose/bench_table.h"

#include "base/numbers.h"
#include "output/grid.h"

static void add_names(srd_grid *grid, const cJSON *row) {
    static const char *const names[] = {"case", "device", "pipeline"};
    for (size_t i = 0; i < SRD_COUNT(names); i++)
        srd_grid_cell(grid, row ? srd_json_string_at(row, names[i]) : names[i]);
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
    srd_grid grid = {.key_columns = 3};
    add_names(&grid, NULL);
    for (size_t c = 0; c < SRD_COUNT(columns); c++)
        srd_grid_cell(&grid, columns[c].heading);
    srd_grid_end_row(&grid);
    for (const cJSON *row = rows->child; row; row = row->next) {
        add_names(&grid, row);
        for (size_t c = 0; c < SRD_COUNT(columns); c++)
            srd_grid_number(&grid, columns[c].format,
                            columns[c].scale * srd_json_number_at(row, columns[c].field));
        srd_grid_end_row(&grid);
    }
    srd_grid_print(&grid, text);
}

static void print_kernels(srd_text *text, const cJSON *rows) {
    srd_grid grid = {.key_columns = 3};
    for (const cJSON *row = rows->child; row; row = row->next) {
        const cJSON *kernel = NULL;
        add_names(&grid, row);
        cJSON_ArrayForEach (kernel, srd_json_find(row, "kernel_seconds_per_step"))
            srd_grid_cell(
                &grid, srd_label_print("%s %.3g", kernel->string, 1e3 * kernel->valuedouble).text);
        srd_grid_end_row(&grid);
    }
    srd_text_print(text, "\nMilliseconds a step in each kernel, waiting after every launch\n");
    srd_grid_print(&grid, text);
}

char *srd_bench_table(const cJSON *rows, srdcl_error *error) {
    srd_text text = {0};
    print_rates(&text, rows);
    print_kernels(&text, rows);
    return srd_text_finish(&text, error);
}
