/* Whole runs to their targets, on the device and on the native build. */
#include "check.h"
#include "run/run.h"

/* The first four values come from outside: two from tests/data/reference.csv, one from a run of
 * the same fluid under shear, and the size of an ideal chain is exact. */
static const struct {
    check_job job;
    const char *quantity;
    double known, known_error;
    bool is_long; /* too long for a CPU, which then makes only the rehearsal's */
} jobs[] = {
    {{"viscosity",
      "box=8 density=5 mean_free_path=0.1 window=16 flux_form=particle estimator=plain replicas=64 "
      "steps=8000",
      "replicas=8 steps=4000"},
     "viscosity",
     0.0791,
     0.00026},
    {{"thermal diffusivity",
      ALPHA_SCAN "alpha=90 window=10 flux_form=particle estimator=plain replicas=64 steps=1500",
      "replicas=8 steps=800"},
     "thermal_diffusivity",
     5.6636,
     0.041},
    {{"Poiseuille flow", CHANNEL "box=8x8x20 density=10 force.amplitude=0.006 target_error=0.02",
      "box=4x4x20 steps=20000"},
     "profile.viscosity",
     0.8671,
     0.0017},
    {{"an ideal chain",
      SOLVENT "box=10 kT=2 thermostat=cell target_error=0.05 "
              "solutes={\"kind\":\"chain\",\"count\":40,\"beads\":4,"
              "\"bond\":\"harmonic\",\"excluded_volume\":false}",
      "target_error=0.1"},
     "solutes.0.gyration",
     (4 - 1.0 / 4) / 6},
    {{"the quickstart", ALPHA_SCAN "box=4 alpha=30:150:15 target_error=0.001",
      "alpha=90 target_error=0.01"},
     "viscosity"},
    {{"the alpha-scan", ALPHA_SCAN "alpha=30:150:15 target_error=0.001",
      "alpha=60,120 replicas=4 target_error=0.01"},
     "viscosity"},
    {{"the usual solvent",
      SOLVENT "box=8 measure=viscosity,thermal_diffusivity,self_diffusion target_error=0.003",
      "target_error=0.02"},
     "viscosity"},
    {{"a polymer solution", CHAINS(20, 8) "box=12 target_error=0.03", "steps=200 warmup=20"},
     "solutes.0.diffusion"},
    {{"a colloid", COLLOID "box=14 target_error=0.02", "steps=300 warmup=20"},
     "solutes.0.mobility"},
    {{"the alpha-scan to 0.01 %", ALPHA_SCAN "alpha=30:150:15 target_error=0.0001",
      "alpha=90 replicas=4 target_error=0.01"},
     "viscosity",
     .is_long = true}};

static const char *step_name(size_t step) {
    return jobs[step].job.name;
}

static srdcl_results *timed_run(const srdcl_config *config, const srdcl_options *options,
                                const char *where, srdcl_error *error) {
    const double start = srd_seconds();
    srdcl_results *results = NULL;
    if (!srd_study_run(config, options, &results, error))
        return NULL;
    report_print("  %-7s %.2f s from start to result, %.2f s of it for %.2g updates; %s\n", where,
                 srd_seconds() - start, results->seconds, results->updates, results->pipeline.text);
    return results;
}

static void check_value(size_t step, const cJSON *point, srdcl_error *error) {
    const cJSON *found = srd_json_find(point, jobs[step].quantity);
    const double value = srd_json_number_at(found, "value"),
                 own = srd_json_number_at(found, "error");
    const double off = fabs(value - jobs[step].known) / hypot(own, jobs[step].known_error);
    report_print("  %s = %.5g +- %.2g", jobs[step].quantity, value, own);
    if (jobs[step].known != 0.0)
        report_print(", which is %.1f errors from the known %.5g", off, jobs[step].known);
    report_print("\n");
    if (jobs[step].known != 0.0 && !(off < 4.0))
        srd_error_set(error, SRDCL_FAILED, "the value is wrong");
}

static void compare(const srdcl_results *ours, const srdcl_results *native, srdcl_error *error) {
    for (size_t i = 0; i < ours->count; i++) {
        const char *a = srd_json_string_at(ours->points[i].json, "state_hash"),
                   *b = srd_json_string_at(native->points[i].json, "state_hash");
        if (!a || !b || strcmp(a, b) != 0)
            srd_error_set(error, SRDCL_FAILED, "point %zu ends in another state than natively", i);
    }
}

static void run(const check_setting *setting, size_t step, srdcl_error *error) {
    srdcl_config config = {0};
    srdcl_options on_cpu = SRDCL_OPTIONS_INIT;
    srdcl_results *ours = NULL, *native = NULL;
    on_cpu.device = "native";
    if (read_job(setting, &jobs[step].job, &config, error) &&
        (ours = timed_run(&config, &setting->options, "device:", error)))
        check_value(step, ours->points[0].json, error);
    if (ours && srd_ok(error) && (setting->is_rehearsal || !jobs[step].is_long) &&
        (native = timed_run(&config, &on_cpu, "native:", error)))
        compare(ours, native, error);
    srd_results_free(ours);
    srd_results_free(native);
    srd_config_clear(&config);
}

const check_part answers_part = {
    "answers",
    "Answers: known values, and the time to a result, with the same final state as natively",
    SRD_COUNT(jobs),
    step_name,
    run,
    .step_seconds = 60,
    .share = 0.45};
