/* Times whole studies, host analysis included, and then their kernels one by one. */
#include "api/api.h"
#include "engine/native_kernels.h"
#include "run/run.h"

/* ---- Tables ---- */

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

/* ---- Timing ---- */

enum { REPEATS = 3 };
static const double repeat_seconds = 0.5;

typedef struct {
    const char *name, *words;
} standard_case;

/* Each has the plain estimator unless it says otherwise. A name that starts with "batch" gets as
 * many replicas as fill the device. */
#define SOLVENT "density=5 tau=0.1 "
#define DENSE "box=32 density=10 tau=0.1 "
static const standard_case standard_cases[] = {
    {"paper", "box=32 density=20 alpha=90 mean_free_path=2.309"},
    {"batch", "box=8 density=20 alpha=90 mean_free_path=2.309"},
    {"large", "box=64 density=10 alpha=90 mean_free_path=0.1"},
    {"solvent", SOLVENT "box=32 thermostat=cell"},
    {"small", SOLVENT "box=4 replicas=16"},
    {"channel", SOLVENT "box=8x8x20 replicas=4 thermostat=cell walls.kind=plates "
                        "force.kind=constant force.amplitude=0.005"},
    {"sphere",
     SOLVENT "box=24 replicas=2 thermostat=cell solids={\"kind\":\"sphere\",\"radius\":6} "
             "force.kind=constant force.amplitude=0.002"},
    {"batch-residual", "box=8 density=20 alpha=90 mean_free_path=2.309 estimator=residual"},
    {"thermostat", DENSE "thermostat=cell"},
    {"shear", DENSE "thermostat=cell shear_rate=0.2"},
    {"andersen", DENSE "rule=andersen"},
    {"angular", DENSE "thermostat=cell angular_momentum=true"},
    {"andersen-angular", DENSE "rule=andersen angular_momentum=true"}};

/* This one is timed from its first particle to its result, and only once on each device. */
static const standard_case whole_case = {"ten-steps", "box=128 density=10 steps=10"};

/* One case on one device and pipeline. */
typedef struct {
    const srd_point *point;
    const srd_device *device;
    srdcl_options options;
    double bandwidth;
    u32 replicas;
    srdcl_error *error;
    bool is_whole; /* set-up counts too */
} setting;

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values) {
    qsort(values, REPEATS, sizeof *values, ascending);
    return values[REPEATS / 2];
}

/* Bytes read and written a second, over a buffer far larger than any cache. */
static double measure_bandwidth(const srd_device *device, srdcl_error *error) {
    const srdcl_options defaults = SRDCL_OPTIONS_INIT;
    const u64 bytes = srd_min(384 << 20, srd_min(device->largest_buffer, device->memory / 2));
    const srd_slot_size slot_size = {
        .features = SRD_FLUXES, .particles = (u32)(bytes / 24 / 16 * 16), .cells = 1};
    srd_method method;
    srd_backend *backend = srd_method_from_options(device, &defaults, &method, error)
                               ? srd_backend_open(device, error)
                               : NULL;
    srd_engine *engine = backend ? srd_engine_create(backend, method, slot_size, 1, error) : NULL;
    double rates[REPEATS] = {0};
    for (int i = -1; engine && i < REPEATS; i++) {
        const double start = srd_seconds();
        if (srd_engine_queue_bandwidth(engine, error) && backend->finish(backend, error) && i >= 0)
            rates[i] = 48.0 * slot_size.particles / (srd_seconds() - start);
    }
    srd_engine_destroy(engine);
    srd_backend_close(backend);
    return median(rates);
}

/* The least that an update moves to and from global memory; docs/performance.md has the count. */
static double traffic_of(const srd_engine *engine, const srd_point *point) {
    const double particle = 4.0 * srd_particle_fields(engine->slot_size.features),
                 m = srd_occupancy(point);
    if (engine->method.pipeline == SRD_SORTED)
        return 5.0 * particle + 8.0 + 96.0 / m;
    return 2.0 * particle + (engine->local.resident ? 0.0 : 128.0 / m);
}

static void profile_kernels(srd_json row, srd_batch *batch, u64 steps, srdcl_error *error) {
    double seconds[SRD_KERNELS] = {0};
    batch->engine->kernel_seconds = seconds;
    srd_batch_advance(batch, steps, error);
    batch->engine->kernel_seconds = NULL;
    const srd_json kernels = srd_json_object(row, "kernel_seconds_per_step");
    for (srd_kernel k = 0; k < SRD_KERNELS; k++)
        if (seconds[k] > 0.0)
            srd_json_number(kernels, srd_kernel_name(k), seconds[k] / (double)steps);
}

/* Warms the device up, and returns the steps of one repeat: a whole number of sort intervals. */
static u64 pilot(srd_json row, const setting *s) {
    srd_backend *backend = srd_backend_open(s->device, s->error);
    srd_batch batch = {0};
    srd_method method;
    u64 steps = 0;
    if (backend && srd_method_from_options(s->device, &s->options, &method, s->error) &&
        srd_batch_open(&batch, backend, method, s->point, 0, s->replicas, NULL, s->error)) {
        const double particles = (double)s->point->particles * batch.count;
        const u64 interval = srd_sort_interval(s->point, method.pipeline);
        const double rate = srd_batch_time(&batch, 0.1, s->error);
        steps = srd_ok(s->error)
                    ? (u64)fmax(8.0, repeat_seconds * rate / s->point->particles / s->replicas)
                    : 1;
        steps = s->is_whole ? 1 : interval ? srd_round_up(steps, interval) + 1 : steps;
        srd_json_string(row, "method", srd_method_label(batch.engine).text);
        srd_json_number(row, "memory_bytes_per_particle",
                        srd_total_bytes(&batch.engine->buffers) / particles);
        srd_json_number(row, "traffic_bytes_per_update", traffic_of(batch.engine, s->point));
        if (srd_ok(s->error))
            profile_kernels(row, &batch, steps, s->error);
    }
    srd_batch_close(&batch);
    srd_backend_close(backend);
    return steps;
}

static double time_study(const setting *s, u64 steps) {
    const double start = srd_seconds();
    srd_point point = *s->point;
    point.steps = steps;
    point.warmup = 0;
    point.target_error = 0;
    point.replicas = s->replicas;
    srd_plan plan = {.points = &point, .count = 1};
    srdcl_results *results = NULL;
    srd_study_run_plan(&plan, &s->options, &results, s->error);
    const double rate =
        results ? results->updates / (s->is_whole ? srd_seconds() - start : results->seconds) : NAN;
    srd_results_free(results);
    return rate;
}

static double add_row(srd_json rows, const char *name, const setting *s, double native_rate) {
    const srd_json row = srd_json_object(rows, NULL);
    srd_json_string(row, "case", name);
    srd_json_string(row, "device", s->device->id.text);
    srd_json_string(row, "name", s->device->name.text);
    srd_json_string(row, "pipeline",
                    s->device->kind == SRD_DEVICE_NATIVE ? "native" : s->options.pipeline);
    srd_json_number(row, "particles", s->point->particles);
    srd_json_number(row, "replicas", s->replicas);
    const u64 piloted = pilot(row, s), steps = s->is_whole ? s->point->steps : piloted;
    double rates[REPEATS] = {0};
    for (int i = 0; i < REPEATS && srd_ok(s->error); i++)
        rates[i] = s->is_whole && i > 0 ? rates[0] : time_study(s, steps);
    const double rate = median(rates);
    srd_json_number(row, "steps", (double)steps);
    srd_json_number(row, "updates_per_second", rate);
    srd_json_number(row, "speedup",
                    s->device->kind == SRD_DEVICE_NATIVE ? 1.0 : rate / native_rate);
    srd_json_number(row, "bandwidth", s->bandwidth);
    srd_json_number(row, "bandwidth_share",
                    rate * srd_json_number_at(row.node, "traffic_bytes_per_update") / s->bandwidth);
    return rate;
}

typedef struct {
    srd_device_list devices; /* the native build first */
    double bandwidths[SRD_MAX_DEVICES];
    const srdcl_options *options;
    srd_json rows;
} bench;

/* A small device skips it, and a CPU's sorted pipeline would be slow. */
static bool suits_whole_case(const srd_device *device, const srd_point *point, bool sorted) {
    srd_slot_size size = {0};
    srd_slot_size_include(&size, point);
    return (!sorted || device->kind == SRD_DEVICE_GPU) && device->kind != SRD_DEVICE_OTHER &&
           srd_slots_that_fit(device, SRD_SORTED, size, 1) == 1;
}

static void add_case(const bench *b, const char *name, const srd_point *point, bool fills_device) {
    static const char *const pipelines[] = {"direct", "sorted"};
    const char *only = b->options->pipeline && strcmp(b->options->pipeline, "auto") != 0
                           ? b->options->pipeline
                           : NULL;
    double native_rate = NAN;
    for (size_t i = 0; i < 2 * b->devices.count && srd_ok(b->rows.error); i++) {
        const srd_device *device = &b->devices.at[i / 2];
        const bool native = device->kind == SRD_DEVICE_NATIVE;
        if (native ? i % 2 == 1 : only && strcmp(only, pipelines[i % 2]) != 0)
            continue;
        setting s = {point,
                     device,
                     SRDCL_OPTIONS_INIT,
                     b->bandwidths[i / 2],
                     fills_device ? (device->kind == SRD_DEVICE_GPU ? 8 : 2) * device->compute_units
                                  : (u32)point->replicas,
                     b->rows.error,
                     strcmp(name, whole_case.name) == 0};
        if (s.is_whole && !suits_whole_case(device, point, i % 2 == 1))
            continue;
        s.options.device = device->id.text;
        s.options.pipeline = pipelines[i % 2];
        s.options.shape = native ? NULL : b->options->shape;
        s.options.threads = b->options->threads;
        s.options.work_group_size = b->options->work_group_size;
        srd_tell(b->options, SRDCL_NOTE, "timing %s on device %s, %s", name, device->id.text,
                 s.options.pipeline);
        const double rate = add_row(b->rows, name, &s, native_rate);
        native_rate = native ? rate : native_rate;
    }
}

static void add_config(const bench *b, const srdcl_config *config, const char *name) {
    srd_plan plan;
    if (srd_plan_make(&plan, config, SRD_FOR_SIMULATION, b->rows.error))
        for (size_t i = 0; i < plan.count; i++)
            add_case(b, plan.scanned_count ? srd_plan_label(&plan, i).text : name, &plan.points[i],
                     strncmp(name, "batch", 5) == 0);
    srd_plan_free(&plan);
}

static bool gather_devices(bench *b, srdcl_error *error) {
    srd_device_list named;
    srd_method checked;
    if (!srd_devices_to_examine(b->options, &named, error) ||
        !srd_method_from_options(named.at, b->options, &checked, error))
        return false;
    b->devices.at[b->devices.count++] = srd_native_device();
    for (size_t i = 0; i < named.count && b->devices.count < SRD_MAX_DEVICES; i++)
        if (named.at[i].kind != SRD_DEVICE_NATIVE)
            b->devices.at[b->devices.count++] = named.at[i];
    for (size_t i = 0; i < b->devices.count && srd_ok(error); i++) {
        srd_device_limit_threads(&b->devices.at[i], b->options->threads);
        b->bandwidths[i] = measure_bandwidth(&b->devices.at[i], error);
    }
    return srd_ok(error);
}

char *srd_bench(const srdcl_config *config, const srdcl_options *options, srdcl_format format,
                srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_number(root, "format", 1);
    srd_json_string(root, "version", SRDCL_VERSION);
    bench b = {.options = options, .rows = srd_json_array(root, "results")};
    if (gather_devices(&b, error) && config)
        add_config(&b, config, "config");
    for (size_t i = 0; !config && i <= SRD_COUNT(standard_cases) && srd_ok(error); i++) {
        const standard_case *c = i < SRD_COUNT(standard_cases) ? &standard_cases[i] : &whole_case;
        srdcl_config standard = {0};
        if (srd_config_from_words(&standard, "estimator=plain", error) &&
            srd_config_from_words(&standard, c->words, error))
            add_config(&b, &standard, c->name);
        srd_config_clear(&standard);
    }
    if (format == SRDCL_JSON || !srd_ok(error))
        return srd_json_finish(root);
    srd_text text = {0};
    print_rates(&text, b.rows.node);
    print_kernels(&text, b.rows.node);
    cJSON_Delete(root.node);
    return srd_text_finish(&text, error);
}
