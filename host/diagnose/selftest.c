/* Runs a device and the native build through the same stages, and compares a hash of each. */
#include "diagnose/diagnose.h"

#include "engine/batch.h"
#include "engine/fluid.h"
#include "engine/native.h"

#include <stdlib.h>
#include <sys/utsname.h>

/* Three sets of features, so that few programs are compiled, and between them all the physics. */
static const char *const cases[] = {
    "model=A box=5x4x3 density=7 mean_free_path=2.3 flow=0.3,0,-1",
    "model=B box=13x13x13 density=0.4 alpha=70 tau=0.2",
    "model=2D box=6x5 density=6 flux_form=cell measure=viscosity,self_diffusion,relaxation "
    "snapshot=true warmup=2",
    "box=3x4x5 density=5 thermostat=cell walls.kind=plates walls.velocity=0.2 force.kind=sine "
    "force.amplitude=0.1 warmup=0",
};

enum {
    TRANSFER,
    STREAMING,
    KINETIC,
    CELL_MEANS,
    AXES,
    THERMOSTAT,
    COLLISION,
    COLLISIONAL,
    LATER_SUMS,
    LATER_STATE,
    BINS,
    STAGES
};
enum { LATER_STEPS = 20 };

static const char *const stage_names[STAGES] = {"copying particles to and from the device",
                                                "streaming and the grid shift",
                                                "the kinetic flux sums",
                                                "binning and the cells' mean velocities",
                                                "the random rotation axes",
                                                "the thermostat",
                                                "the rotation of particles",
                                                "the collisional flux sums",
                                                "the flux sums of later steps",
                                                "the particles after many steps",
                                                "the time averages"};

/* A stage that a pipeline keeps out of sight stays 0. */
typedef struct {
    u64 hash[STAGES];
} trace;

static u64 hash_words(u64 hash, const i64 *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        hash = srd_mix(hash, (u64)words[i]);
    return hash;
}

/* Unlike the census, this takes particles in flight, and whatever a faulty device made of them. */
static u64 hash_particles(srd_batch *batch, srdcl_error *error) {
    srd_piece *piece = batch->piece;
    u64 sum = 0;
    srd_piece_rewind(piece, batch->engine->shape.features, batch->point.particles);
    while (srd_ok(error) && srd_piece_next(piece) &&
           srd_piece_download(batch->engine, 0, piece, error)) {
        for (u32 i = 0; i < piece->count; i++) {
            u64 hash = 0;
            for (size_t f = 0; f < SRD_ORIGIN; f++) {
                const u32 bits =
                    piece->words[srd_particle_offset(i, piece->features) + srd_field_offset(f)];
                hash = srd_mix(hash, bits == 0x80000000U ? 0 : bits);
            }
            sum += hash;
        }
    }
    return sum;
}

static void hash_rules(srd_batch *batch, trace *t, srdcl_error *error) {
    srd_backend *backend = batch->engine->backend;
    const size_t words = (size_t)batch->replicas[0].job.fluid.cells * SRD_RULE_WORDS;
    u32 *rules = batch->piece->words;
    if (batch->engine->resident ||
        !backend->read(backend, SRD_BUFFER_RULES, 0, words * sizeof(u32), rules, error) ||
        !backend->finish(backend, error))
        return;
    for (size_t i = 0; i < words; i++) {
        const size_t field = i % SRD_RULE_WORDS, stage = CELL_MEANS + field / 3;
        if (field < 7)
            t->hash[stage] = srd_mix(t->hash[stage], rules[i] == 0x80000000U ? 0 : rules[i]);
    }
}

static bool launch(srd_batch *batch, u32 steps, bool settle, srdcl_error *error) {
    batch->replicas[0].settle = settle;
    return srd_engine_start(batch->engine, batch->list, 1, steps, error) &&
           srd_engine_wait(batch->engine, error);
}

static void trace_later_steps(srd_batch *batch, trace *t, srdcl_error *error) {
    const srd_engine *engine = batch->engine;
    for (u64 left = LATER_STEPS; left > 0; left -= engine->steps) {
        if (!srd_batch_launch(batch, left, error))
            return;
        t->hash[LATER_SUMS] =
            hash_words(t->hash[LATER_SUMS], engine->sums, (size_t)engine->steps * SRD_CHANNELS);
    }
    t->hash[LATER_STATE] = hash_particles(batch, error);
    const u32 count = srd_point_bins(&batch->point);
    i64 *bins = srd_allocate((size_t)count * SRD_BIN_VALUES, sizeof *bins, error);
    if (bins && count && srd_engine_take_bins(batch->engine, batch->replicas, count, bins, error))
        t->hash[BINS] = hash_words(0, bins, (size_t)count * SRD_BIN_VALUES);
    free(bins);
}

static srd_label trace_run(srd_backend *backend, srd_method method, const srd_point *point,
                           trace *t, srdcl_error *error) {
    srd_batch batch;
    srd_label label = srd_label_print("%s", srd_pipeline_name(method.pipeline));
    *t = (trace){0};
    if (srd_batch_open(&batch, backend, method, point, 0, 1, NULL, error)) {
        label = srd_method_label(batch.engine);
        t->hash[TRANSFER] = hash_particles(&batch, error);
    }
    if (srd_ok(error) && launch(&batch, 0, false, error)) {
        t->hash[STREAMING] = hash_particles(&batch, error);
        t->hash[KINETIC] = hash_words(0, batch.replicas[0].streamed, SRD_CHANNELS);
    }
    if (srd_ok(error) && launch(&batch, 1, true, error)) {
        hash_rules(&batch, t, error);
        t->hash[COLLISION] = hash_particles(&batch, error);
        t->hash[COLLISIONAL] = hash_words(0, batch.engine->sums, SRD_CHANNELS);
        trace_later_steps(&batch, t, error);
    }
    srd_batch_close(&batch);
    return label;
}

typedef struct {
    srdcl_config config;
    srd_plan plan;
    trace expected;
} test_case;

static void describe_failure(srd_text *report, const srd_device *device, const char *words) {
    struct utsname system = {0};
    uname(&system);
    srd_text_print(report,
                   "    For a bug report:\n      case: %s\n      srdcl %s, native kernels for %s, "
                   "on %s %s %s\n"
                   "      device: %s\n      platform: %s, driver %s\n"
                   "      %u compute units, groups up to %u, %llu bytes of local memory\n",
                   words, srdcl_version(), srd_native_best()->instruction_set, system.sysname,
                   system.release, system.machine, device->name.text, device->platform.text,
                   device->driver.text, device->compute_units, device->max_group,
                   (unsigned long long)device->local_memory);
}

static bool check_case(srd_text *report, srd_backend *backend, srd_method method,
                       const test_case *test, const char *words) {
    srdcl_error trouble = {0};
    trace found;
    const srd_label label = trace_run(backend, method, test->plan.points, &found, &trouble);
    int stage = 0;
    while (stage < STAGES &&
           (found.hash[stage] == 0 || found.hash[stage] == test->expected.hash[stage]))
        stage++;
    if (stage == STAGES && srd_ok(&trouble))
        return true;
    if (stage < STAGES)
        srd_text_print(report,
                       "  FAILED (%s): the first stage that differs is %s\n    expected %016llx, "
                       "got %016llx\n",
                       label.text, stage_names[stage],
                       (unsigned long long)test->expected.hash[stage],
                       (unsigned long long)found.hash[stage]);
    else
        srd_text_print(report, "  FAILED (%s): %s\n", label.text, trouble.message);
    describe_failure(report, &backend->device, words);
    return false;
}

/* What the device would run by default, and the sorted pipeline, unless the options narrow that. */
static size_t list_methods(const srd_device *device, const srdcl_options *options,
                           srd_method *methods, srdcl_error *error) {
    size_t count = 0;
    if (!srd_method_from_options(device, options, &methods[count++], error))
        return 0;
    if (methods[0].pipeline == SRD_DIRECT_GPU)
        methods[count++] = (srd_method){SRD_DIRECT_GPU, options->work_group_size, true};
    const bool open = !options->pipeline || strcmp(options->pipeline, "auto") == 0;
    if (open && device->kind != SRD_DEVICE_NATIVE)
        methods[count++] =
            (srd_method){SRD_SORTED, options->work_group_size, false, methods[0].wide};
    return count;
}

static bool check_device(srd_text *report, const srd_device *device, const srdcl_options *options,
                         const test_case *tests, srdcl_error *error) {
    static const char *const names[] = {"direct pipeline, CPU shape", "direct pipeline, GPU shape",
                                        "sorted pipeline"};
    srd_method methods[3];
    const size_t count = list_methods(device, options, methods, error);
    srd_backend *backend = count ? srd_backend_open(device, error) : NULL;
    bool passed = true;
    srd_text_print(report, "device %s: %s (%s)\n", device->id.text, device->name.text,
                   device->platform.text);
    for (size_t m = 0; backend && m < count; m++) {
        size_t c = 0;
        while (c < SRD_COUNT(cases) && check_case(report, backend, methods[m], &tests[c], cases[c]))
            c++;
        if (c == SRD_COUNT(cases))
            srd_text_print(report, "  ok: %s%s\n", names[methods[m].pipeline],
                           methods[m].global_cells ? ", cells in global memory" : "");
        passed &= c == SRD_COUNT(cases);
    }
    if (backend)
        backend->close(backend);
    return passed;
}

/* The native build is itself held to hashes that every build of this version must give. */
static bool check_native(srd_text *report, const test_case *tests) {
    const u64 known = 0xbe5475050ee3506eU;
    u64 hash = 0;
    for (size_t c = 0; c < SRD_COUNT(cases); c++)
        hash = hash_words(hash, (const i64 *)tests[c].expected.hash, STAGES);
    srd_text_print(report, "native build (%s)\n  %s: known answer %016llx\n",
                   srd_native_best()->instruction_set, hash == known ? "ok" : "FAILED",
                   (unsigned long long)known);
    if (hash != known)
        srd_text_print(report, "    got %016llx; was it compiled with fast-math?\n",
                       (unsigned long long)hash);
    return hash == known;
}

static bool prepare_cases(test_case *tests, srdcl_error *error) {
    const srd_device native = srd_native_device();
    srd_backend *backend = srd_backend_open(&native, error);
    for (size_t c = 0; backend && c < SRD_COUNT(cases); c++)
        if (srd_ok(error) && srd_config_from_words(&tests[c].config, cases[c], error) &&
            srd_plan_make(&tests[c].plan, &tests[c].config, SRD_FOR_SIMULATION, error))
            trace_run(backend, (srd_method){SRD_DIRECT_CPU, 0, false}, tests[c].plan.points,
                      &tests[c].expected, error);
    if (backend)
        backend->close(backend);
    return srd_ok(error);
}

char *srd_selftest(const srdcl_options *options, srdcl_error *error) {
    test_case tests[SRD_COUNT(cases)] = {0};
    srd_device_list devices;
    srd_text report = {0};
    if (srd_devices_to_examine(options, &devices, error) && prepare_cases(tests, error)) {
        bool passed = check_native(&report, tests);
        for (size_t i = 0; i < devices.count && srd_ok(error); i++)
            if (devices.at[i].kind != SRD_DEVICE_NATIVE)
                passed &= check_device(&report, &devices.at[i], options, tests, error);
        if (!passed)
            srd_error_set(error, SRDCL_FAILED,
                          "the self-test found a mismatch; do not trust that device's results");
    }
    for (size_t c = 0; c < SRD_COUNT(cases); c++) {
        srd_plan_free(&tests[c].plan);
        srd_config_clear(&tests[c].config);
    }
    return srd_text_finish(&report, error);
}
