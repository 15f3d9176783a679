/* Times each side of the choices that the host makes for a GPU, beside what it would choose. */
#include "check.h"
#include "engine/engine.h"
#include "report/report.h"

typedef struct {
    const char *name;
    srd_method method;
} side;

/* clang-format off */
#define PLACES {{"local", {SRD_DIRECT_GPU, .local_cells = true}}, \
                {"global", {SRD_DIRECT_GPU, .global_cells = true}}, {"sorted", {SRD_SORTED}}}
#define GROUPS {{"64", {SRD_DIRECT_GPU, 64}}, {"128", {SRD_DIRECT_GPU, 128}}, {"256", {SRD_DIRECT_GPU, 256}}}
#define STAGES {{"one group", {SRD_DIRECT_GPU, .stage = SRD_STAGE_IN_ONE_GROUP}}, \
                {"spread", {SRD_DIRECT_GPU, .stage = SRD_STAGE_SPREAD}}}
#define SORT(steps) {#steps, {SRD_DIRECT_GPU, .sort_every = (steps)}}
/* clang-format on */

static const struct {
    check_job job;
    u32 replicas[7];
    side sides[6];
} choices[] = {
    {{"pipeline, in a large box", LARGE_BOX, "box=32"}, {1}, {{"sorted", {SRD_SORTED}}}},
    {{"pipeline, with long flights", LARGE_BOX "tau=2.3", "box=32"},
     {1},
     {{"sorted", {SRD_SORTED}}}},
    {{"cells and replicas, in a small box", SOLVENT "box=8", ""}, {1, 32, 64, 132, 1056}, PLACES},
    {{"cells and replicas, in a channel", CHANNEL "box=8x8x20 force.amplitude=0.005", ""},
     {4, 32, 132, 528},
     PLACES},
    {{"group size, in a large box", LARGE_BOX, "box=32"}, {1}, GROUPS},
    {{"group size, in small boxes", SOLVENT "box=8", ""}, {64, 1056}, GROUPS},
    {{"steps between sorts", LARGE_BOX, "box=32"},
     {1},
     {SORT(11), SORT(22), SORT(44), SORT(88), SORT(176)}},
    {{"replicas, for 200 beads", CHAINS(10, 20) "box=16", "box=12"}, {4, 16, 64, 132, 264, 528}},
    {{"the stage, for 4,000 beads", CHAINS(400, 10) "box=30", "density=1"}, {1, 32, 132}, STAGES},
    {{"the stage, for 1,000 beads", CHAINS(100, 10) "box=20", "density=1"},
     {1, 4, 32, 132},
     STAGES},
    {{"group size, for 200 beads", CHAINS(10, 20) "box=16", "box=12"},
     {132},
     {{"128", {SRD_DIRECT_GPU, 128}}}}};

static const char *step_name(size_t step) {
    return choices[step].job.name;
}

typedef struct {
    srd_backend *backend;
    const srd_point *point;
    double seconds;
} trial;

/* Gives NAN for cells that local memory cannot hold, and for more replicas than fit. */
static double time_side(const trial *t, srd_method method, u32 replicas, srd_label *label,
                        srdcl_error *error) {
    srd_batch batch;
    double rate = NAN;
    if (srd_batch_open(&batch, t->backend, method, t->point, 0, replicas, NULL, error)) {
        *label = srd_method_label(batch.engine);
        if (batch.count == replicas && (!method.local_cells || batch.engine->local.resident))
            rate = srd_batch_mean_rate(&batch, t->seconds,
                                       srd_max(batch.replicas->sort_interval, 1), error);
    }
    srd_batch_close(&batch);
    return rate;
}

static void add_row(srd_columns *table, const trial *t, const side *sides, u32 replicas,
                    srdcl_error *error) {
    srd_label chosen = {""}, other;
    const double usual = time_side(t, (srd_method){SRD_DIRECT_GPU}, replicas, &chosen, error);
    srd_columns_number(table, "%.0f", replicas);
    srd_columns_number(table, "%.3g", usual);
    for (; sides->name && srd_ok(error); sides++)
        srd_columns_number(table, "%.2f",
                           time_side(t, sides->method, replicas, &other, error) / usual);
    srd_columns_cell(table, chosen.text);
    srd_columns_end_row(table);
}

static void print_table(const check_setting *setting, size_t step, const trial *t,
                        srdcl_error *error) {
    srd_columns table = {.key_columns = 1, .stays_whole = true};
    srd_text text = {0};
    srd_columns_cell(&table, "replicas");
    srd_columns_cell(&table, "default");
    for (const side *s = choices[step].sides; s->name; s++)
        srd_columns_cell(&table, s->name);
    srd_columns_cell(&table, "the default is");
    srd_columns_end_row(&table);
    const u32 *replicas = choices[step].replicas;
    const size_t rows = setting->is_rehearsal ? 2 : SRD_COUNT(choices->replicas);
    for (u32 i = 0; i < rows && replicas[i] && srd_ok(error); i++)
        add_row(&table, t, choices[step].sides, setting->is_rehearsal ? i + 1 : replicas[i], error);
    srd_columns_print(&table, &text);
    report_text(&text, error);
}

static void run(const check_setting *setting, size_t step, srdcl_error *error) {
    srdcl_config config = {0};
    srd_plan plan = {0};
    srd_device_list devices;
    srd_backend *backend = NULL;
    if (read_job(setting, &choices[step].job, &config, error) &&
        srd_plan_make(&plan, &config, SRD_FOR_SIMULATION, error) &&
        srd_devices_from_options(&setting->options, &devices, error) &&
        (backend = srd_backend_open(devices.at, error))) {
        const srd_point point = srd_trial_point(plan.points, UINT32_MAX);
        print_table(setting, step, &(trial){backend, &point, setting->is_rehearsal ? 0.01 : 0.2},
                    error);
        srd_backend_close(backend);
    }
    srd_plan_free(&plan);
    srd_config_clear(&config);
}

const check_part choices_part = {
    "choices",
    "Choices: the default in updates a second, and each other side as a multiple of it",
    SRD_COUNT(choices),
    step_name,
    run,
    .step_seconds = 60,
    .share = 1.0};
