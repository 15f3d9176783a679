/* The self-test: a device and the native build must give the same bits, and known answers. */
#include "api/api.h"
#include "engine/native_kernels.h"
#include "run/run.h"

#include <sys/utsname.h>

/* ---- Cases ---- */

#define SOLUTION "density=3 tau=0.05 kT=1.5 warmup=0 "
#define CHAINS "solutes={\"kind\":\"chain\",\"count\":30,\"beads\":10,\"bending\":1}"

/* Each costs a driver a compilation, so there are few. The first is that of a default run. Solutes
 * are so many that two work-groups can share them. */
static const struct {
    const char *name, *words;
    srd_features extra_features;
} cases[] = {
    {"a default run", "box=8"},
    {"long flights", "model=B box=16x4x32 density=1.1 alpha=70 mean_free_path=7.3"},
    {"a uniform flow", "model=A box=5x4x3 density=7 mean_free_path=2.3 flow=0.3,0,-1"},
    {"empty cells", "model=B box=13x13x13 density=0.4 alpha=70 tau=0.2"},
    {"the thermostat", "box=3x5x4 density=3 thermostat=cell alpha=40"},
    {"2D, with diffusion", "model=2D box=6x5 density=6 tau=0.4 flux_form=cell "
                           "measure=viscosity,self_diffusion,relaxation "
                           "snapshot=true warmup=2"},
    {"moving plates",
     "box=3x4x5 density=5 thermostat=cell walls.kind=plates walls.velocity=0.2 force.kind=sine "
     "force.amplitude=0.1 warmup=0"},
    {"a channel", "box=3x4x5 density=5 thermostat=cell walls.kind=plates force.kind=constant "
                  "force.amplitude=0.013 warmup=0"},
    {"the Andersen rule",
     "model=2D box=5x6 density=3 rule=andersen measure=viscosity,bulk_viscosity"},
    {"shear", "box=3x4x5 density=3 angular_momentum=true shear_rate=0.3 warmup=0"},
    {"angular momentum",
     "box=3x4x3 density=3 rule=andersen angular_momentum=true walls.kind=plates warmup=0"},
    {"solids",
     "box=5x4x4 density=4 tau=0.7 thermostat=cell force.kind=constant force.amplitude=0.01 "
     "warmup=0 "
     "solids={\"kind\":\"sphere\",\"radius\":1.4,\"centre\":[0.3,2,2]},{\"kind\":\"pipe\","
     "\"radius\":1.9}"},
    {"several buffers",
     "box=12x9x8 density=4 tau=0.1 kT=2 angular_momentum=true measure=viscosity,self_diffusion",
     SRD_BANKED},
    {"the caller's solutes", "box=4x3x5 density=4 tau=0.1 kT=2 thermostat=cell estimator=plain",
     SRD_LABELS | SRD_STEP_WITH},
    {"sheared chains", SOLUTION "box=9 thermostat=cell shear_rate=0.5 " CHAINS},
    {"pulled colloids", SOLUTION
     "box=10 rule=andersen angular_momentum=true " CHAINS
     ",{\"kind\":\"sphere\",\"count\":2,\"radius\":1.2,\"force\":[3,0,0],\"torque\":[0,2,0]}"},
    {"confined bodies", SOLUTION
     "box=10 thermostat=cell walls=plates solids={\"kind\":\"sphere\",\"radius\":2} " CHAINS
     ",{\"kind\":\"rigid\",\"count\":3,\"file\":[[0,0,0],[1,0,0],[0,1,0]]}"}};

static_assert(SRD_COUNT(cases) == SRD_TEST_CASES, "the header must count the cases");

const char *srd_test_case_name(size_t number) {
    return cases[number].name;
}

/* As srd_trace_take(). Only a GPU's direct pipeline has banks. It uses them if it takes the
 * device's buffers for small.
 */
static srd_label test_case_trace(const srd_test_case *test, srd_backend *backend, srd_method method,
                                 srd_trace *trace, srdcl_error *error) {
    const u64 largest = backend->device.largest_buffer;
    if ((test->extra_features & SRD_BANKED) && method.pipeline == SRD_DIRECT_GPU)
        backend->device.largest_buffer = 128 << 10;
    const srd_label label =
        srd_trace_take(backend, method, test->plan.points, test->extra_features & ~SRD_BANKED,
                       test->replicas, trace, error);
    backend->device.largest_buffer = largest;
    return label;
}

bool srd_test_case_open(srd_test_case *test, size_t number, srdcl_error *error) {
    const bool is_fluid = (cases[number].extra_features & SRD_STEP_WITH) != 0;
    *test = (srd_test_case){cases[number].name, cases[number].words,
                            .extra_features = cases[number].extra_features,
                            .replicas = is_fluid ? 1 : SRD_TRACE_REPLICAS};
    if (!srd_config_from_words(&test->config, test->words, error) ||
        !srd_plan_make(&test->plan, &test->config, SRD_FOR_SIMULATION, error))
        return false;
    srd_point *point = test->plan.points;
    point->takes_solutes = point->skips_fluxes = is_fluid;
    srd_point_derive(point);
    const srd_device native = srd_native_device();
    srd_backend *backend = srd_backend_open(&native, error);
    if (backend)
        test_case_trace(test, backend, (srd_method){SRD_DIRECT_CPU}, &test->expected, error);
    srd_backend_close(backend);
    return srd_ok(error);
}

void srd_test_case_close(srd_test_case *test) {
    srd_plan_free(&test->plan);
    srd_config_clear(&test->config);
}

/* ---- Known answers ---- */

typedef struct {
    const char *path;
    double value;
} answer;

/* The host's analysis is checked by short studies, whose results every build must give. */
static const struct {
    const char *words;
    answer answers[10];
} studies[] = {
    {"box=3 density=5 tau=0.5 steps=1500 replicas=2 estimator=plain "
     "measure=viscosity,thermal_diffusivity,self_diffusion,relaxation",
     {{"viscosity.value", 0.4345801307},
      {"viscosity.statistical_error", 0.0159346042},
      {"viscosity.collisional.value", 0.1473403409},
      {"viscosity.mixed.value", 0.004732890783},
      {"thermal_diffusivity.value", 0.4292170737},
      {"thermal_diffusivity.statistical_error", 0.02157591664},
      {"thermal_diffusivity.kinetic.value", 0.4016782245},
      {"self_diffusion.value", 0.3170973639},
      {"relaxation.value", 0.7815278006}}},
    {"box=4 density=3 tau=0.3 steps=1500 replicas=2",
     {{"viscosity.value", 0.4561033953},
      {"viscosity.statistical_error", 0.003750069317},
      {"viscosity.infinite_box.value", 0.4667897511},
      {"thermal_diffusivity.value", 0.3978791045},
      {"thermal_diffusivity.collisional.value", 0.06564759461}}},
    {"box=2x2x8 density=5 tau=0.1 thermostat=cell walls.kind=plates force.kind=constant "
     "force.amplitude=0.04 steps=3000",
     {{"profile.viscosity.value", 0.7152695332},
      {"profile.viscosity.error", 0.07049870566},
      {"profile.slip_length.value", 0.06329136784},
      {"profile.kT", 1.002852099}}},
};

/* Maths libraries may differ in a last digit. */
static bool check_answers(srd_text *report, const cJSON *point, const char *words,
                          const answer *a) {
    for (; a->path; a++) {
        const double found = srd_json_number_at(point, a->path);
        if (fabs(found / a->value - 1.0) < 1e-7)
            continue;
        srd_text_print(report,
                       "  FAILED: the host's analysis gives %s = %.10g, not %.10g\n    case: %s\n"
                       "    compiled by %s; try another compiler, or fewer flags\n",
                       a->path, found, a->value, words, __VERSION__);
        return false;
    }
    return true;
}

/* Adds a line to the report, and returns whether all were right. */
static bool check_known_answers(srd_text *report, srdcl_error *error) {
    srdcl_options options = SRDCL_OPTIONS_INIT;
    options.device = "native";
    bool right = true;
    for (size_t i = 0; i < SRD_COUNT(studies) && right; i++) {
        srdcl_config config = {0};
        srdcl_results *results = NULL;
        right =
            srd_config_from_words(&config, studies[i].words, error) &&
            srd_study_run(&config, &options, &results, error) &&
            check_answers(report, results->points[0].json, studies[i].words, studies[i].answers);
        srd_results_free(results);
        srd_config_clear(&config);
    }
    if (right)
        srd_text_print(report, "    and the host's analysis gives its known results\n");
    return right;
}

/* ---- The test ---- */

static void describe_failure(srd_text *report, const srd_device *device, const char *words) {
    struct utsname system = {0};
    uname(&system);
    srd_text_print(report,
                   "    For a bug report:\n      case: %s\n      srdcl %s, native kernels for %s, "
                   "on %s %s %s\n"
                   "      device: %s\n      platform: %s, driver %s\n"
                   "      %u compute units, groups up to %u, %llu bytes of local memory\n",
                   words, SRDCL_VERSION, srd_native_device().driver.text, system.sysname,
                   system.release, system.machine, device->name.text, device->platform.text,
                   device->driver.text, device->compute_units, device->max_group,
                   (unsigned long long)device->local_memory);
}

static bool check_case(srd_text *report, srd_backend *backend, srd_method method,
                       const srd_test_case *test) {
    enum { HASHES = SRD_TRACE_STAGES * SRD_TRACE_REPLICAS };
    srdcl_error trouble = {0};
    srd_trace found;
    const srd_label label = test_case_trace(test, backend, method, &found, &trouble);
    for (size_t i = 0; i < HASHES; i++) {
        const size_t stage = i / SRD_TRACE_REPLICAS, replica = i % SRD_TRACE_REPLICAS;
        const u64 ours = found.hash[stage][replica], right = test->expected.hash[stage][replica];
        if (ours == 0 || ours == right)
            continue;
        srd_text_print(report,
                       "  FAILED (%s): the first stage that differs is %s\n    in replica %zu, "
                       "expected %016llx, got %016llx\n",
                       label.text, srd_trace_stage_name(stage), replica, (unsigned long long)right,
                       (unsigned long long)ours);
        describe_failure(report, &backend->device, test->words);
        return false;
    }
    if (srd_ok(&trouble))
        return true;
    srd_text_print(report, "  FAILED (%s): %s\n", label.text, trouble.message);
    describe_failure(report, &backend->device, test->words);
    return false;
}

/* The largest group is tried with every case; the smaller ones take the first. A CPU's driver
 * compiles anew for each size, so it gets only those that the tuner can pick. */
static bool check_group_sizes(srd_text *report, srd_backend *backend, srd_method method,
                              const srd_test_case *test, srd_label *tried) {
    const u32 largest = srd_largest_group(&backend->device);
    const u32 least = backend->device.kind == SRD_DEVICE_GPU ? 1 : SRD_LEAST_TUNED_GROUP;
    if (method.wide || method.group_size)
        return true;
    for (method.group_size = largest / 2; method.group_size >= least; method.group_size /= 2)
        if (!check_case(report, backend, method, test))
            return false;
    *tried = srd_label_print(", groups of %u to %u", (u32)srd_min(least, largest), largest);
    return true;
}

/* What the device would run by default, what it would run in a large box, and the sorted pipeline,
 * unless the options narrow that. */
static size_t list_methods(const srd_device *device, const srdcl_options *options,
                           srd_method *methods, srdcl_error *error) {
    size_t count = 0;
    if (!srd_method_from_options(device, options, &methods[count++], error))
        return 0;
    if (methods[0].pipeline == SRD_DIRECT_GPU) {
        methods[0].local_cells = true;
        methods[count++] =
            (srd_method){SRD_DIRECT_GPU, options->work_group_size, .global_cells = true,
                         .sort_every = 7, .stage = SRD_STAGE_SPREAD};
    }
    if (srd_pipeline_is_open(options) && device->kind != SRD_DEVICE_NATIVE)
        methods[count++] =
            (srd_method){SRD_SORTED, options->work_group_size, false, methods[0].wide};
    return count;
}

/* The cases come one by one, so that each program is built once. A method ends at its first
 * failure. */
bool srd_check_cases(srd_text *report, const srd_device *device, const srdcl_options *options,
                     const srd_test_case *tests, size_t test_count, srdcl_error *error) {
    static const char *const names[] = {"direct pipeline, CPU shape", "direct pipeline, GPU shape",
                                        "sorted pipeline"};
    srd_method methods[3];
    srd_label sizes[3] = {0};
    bool failed[3] = {false};
    const size_t count = list_methods(device, options, methods, error);
    srd_backend *backend = count ? srd_backend_open(device, error) : NULL;
    if (!backend)
        return false;
    for (const srd_test_case *test = tests; test < tests + test_count; test++)
        for (size_t m = 0; m < count; m++)
            failed[m] = failed[m] || !check_case(report, backend, methods[m], test) ||
                        (test->name == srd_test_case_name(0) &&
                         !check_group_sizes(report, backend, methods[m], test, &sizes[m]));
    srd_backend_close(backend);
    for (size_t m = 0; m < count; m++)
        if (!failed[m])
            srd_text_print(report, "  ok: %s%s%s\n", names[methods[m].pipeline],
                           methods[m].global_cells ? ", cells in global memory" : "",
                           sizes[m].text);
    return !failed[0] && !failed[1] && !failed[2];
}

/* The native build is itself held to hashes that every build of this version must give. */
static bool check_native(srd_text *report, const srd_test_case *tests) {
    const u64 known = 0x7ff9376139b6b64fU;
    u64 hash = 0;
    for (size_t c = 0; c < SRD_TEST_CASES; c++)
        for (size_t stage = 0; stage < SRD_TRACE_STAGES; stage++)
            for (size_t r = 0; r < SRD_TRACE_REPLICAS; r++)
                hash = srd_mix(hash, tests[c].expected.hash[stage][r]);
    srd_text_print(report, "native build (%s)\n  %s: known answer %016llx\n",
                   srd_native_device().driver.text, hash == known ? "ok" : "FAILED",
                   (unsigned long long)known);
    if (hash != known)
        srd_text_print(report, "    got %016llx; was it compiled with fast-math?\n",
                       (unsigned long long)hash);
    return hash == known;
}

static bool check_devices(srd_text *report, const srd_device_list *devices,
                          const srdcl_options *options, const srd_test_case *tests,
                          srdcl_error *error) {
    bool passed = true;
    for (const srd_device *device = devices->at;
         device < devices->at + devices->count && srd_ok(error); device++) {
        if (device->kind == SRD_DEVICE_NATIVE)
            continue;
        srd_text_print(report, "device %s: %s (%s)\n", device->id.text, device->name.text,
                       device->platform.text);
        passed &= srd_check_cases(report, device, options, tests, SRD_TEST_CASES, error);
    }
    const bool has_gpu = srd_has_usable_gpu(devices);
    srd_text_print(report, "%s", has_gpu ? "" : "\nNo GPU was tested.\n");
    if (devices->card_trouble.text[0] || (!has_gpu && srd_is_choice(options->device, "auto")))
        srd_text_add_wrapped(report, srd_driver_advice(devices).text);
    return passed;
}

char *srd_selftest(const srdcl_options *options, srdcl_error *error) {
    srd_test_case *tests = srd_allocate(SRD_TEST_CASES, sizeof *tests, error);
    srd_device_list devices;
    srd_text report = {0};
    size_t opened = 0;
    bool passed = true;
    if (tests && srd_devices_to_examine(options, &devices, error))
        for (; opened < SRD_TEST_CASES && srd_ok(error); opened++)
            srd_test_case_open(&tests[opened], opened, error);
    if (opened == SRD_TEST_CASES && srd_ok(error)) {
        passed = check_native(&report, tests);
        passed &= check_known_answers(&report, error);
        passed &= check_devices(&report, &devices, options, tests, error);
    }
    for (size_t c = 0; c < opened; c++)
        srd_test_case_close(&tests[c]);
    free(tests);
    char *text = srd_text_finish(&report, srd_ok(error) ? error : &(srdcl_error){0});
    if (!passed)
        srd_error_set(error, SRDCL_FAILED,
                      "the self-test found a mismatch; do not trust results from where it failed");
    return text;
}
