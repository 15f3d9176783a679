/* The same bits on every engine, and the counting sort. */
#include "engine/engine.h"
#include "support.h"

/* results.json from "points" on, which is all that must not depend on where it ran. */
static char *points_on(engine_choice engine, const char *words) {
    srdcl_results *results = run_on(engine, words);
    srdcl_error error;
    char *text = NULL;
    srdcl_results_text(results, SRDCL_JSON, &text, &error);
    require_ok(&error);
    srdcl_results_destroy(results);
    const char *points = strstr(text, "\"points\"");
    assert_non_null(strstr(text, "state_hash"));
    return memmove(text, points, strlen(points) + 1);
}

static void assert_same_on(const engine_choice *choices, size_t count, const char *words) {
    char *expected = points_on((engine_choice){"native", .threads = 1}, words);
    for (size_t i = 0; i < count; i++) {
        char *found = points_on(choices[i], words);
        assert_string_equal(found, expected);
        srdcl_free(found);
    }
    srdcl_free(expected);
}

TEST(engines_agree_on_green_kubo) {
    assert_same_on(engines, ENGINES,
                   "box=3x5x7 density=2.5,4 model=A,B replicas=3 steps=300 first_step=4294967196");
}

TEST(engines_agree_on_everything_else) {
    assert_same_on(engines, ENGINES, "box=3x2x2 density=4 target_error=0.1 replicas=5");
    assert_same_on(engines, ENGINES,
                   "model=2D box=6x5 density=6 flux_form=cell steps=600 snapshot=true "
                   "measure=viscosity,self_diffusion,relaxation");
    assert_same_on(engines, ENGINES,
                   "box=3x4x5 density=5 thermostat=cell walls.kind=plates walls.velocity=0.2 "
                   "force.kind=constant,sine force.amplitude=0.1 steps=200 replicas=2");
}

TEST(engines_agree_on_every_rule) {
    assert_same_on(engines, ENGINES,
                   "rule=andersen box=3x5x3 density=2.3 steps=200 replicas=2 "
                   "measure=viscosity,bulk_viscosity");
    assert_same_on(
        engines, ENGINES,
        "model=2D box=7x5 density=2.3 angular_momentum=true shear_rate=0.1,-0.3 steps=200");
    assert_same_on(engines, ENGINES,
                   "rule=andersen angular_momentum=true box=3x3x5 density=2.5 walls=plates "
                   "force=constant force.amplitude=0.02 steps=200");
}

TEST(engines_agree_on_solids) {
    assert_same_on(
        engines, ENGINES,
        "box=6x5x7 density=3 tau=0.6 angular_momentum=true walls=plates force=constant "
        "force.amplitude=0.02 steps=100 warmup=20 solids={\"kind\":\"sphere\",\"radius\":2,"
        "\"centre\":[0,1,1]},{\"kind\":\"cylinder\",\"radius\":1.2}");
}

/* Large enough to be sorted, which moves the particles that draws belong to. */
TEST(a_sort_changes_no_draw) {
    static const engine_choice choices[] = {{"native", .threads = 3}, {"0", "sorted", "cpu"}};
    assert_same_on(choices, SRD_COUNT(choices),
                   "rule=andersen angular_momentum=true box=27 density=1.5 tau=0.2 shear_rate=0.5 "
                   "warmup=0 steps=70");
}

TEST(group_sizes_do_not_matter) {
    static const engine_choice choices[] = {{"0", "sorted", "gpu", 0, 1},
                                            {"0", "sorted", "gpu", 0, 32},
                                            {"0", "sorted", "cpu", 0, 8},
                                            {"0", "direct", "gpu", 0, 2},
                                            {"0", "direct", "gpu", 0, 64}};
    assert_same_on(choices, SRD_COUNT(choices), "box=9x7x11 density=3 steps=140");
}

/* Large enough for cores to share it, and for it to be sorted every 12 steps. */
TEST(thread_counts_do_not_matter) {
    static const engine_choice choices[] = {{"native", .threads = 2},
                                            {"native", .threads = 5},
                                            {"0", "direct", "cpu", 1},
                                            {"0", "direct", "cpu", 3},
                                            {"0", "sorted", "cpu"}};
    assert_same_on(choices, SRD_COUNT(choices),
                   "box=60x50x45 density=0.8 steps=14 mean_free_path=2");
    assert_same_on(
        choices, 2,
        "box=30x30x20 density=2 tau=0.5 steps=36 warmup=3 thermostat=cell walls.kind=plates "
        "walls.velocity=0.3 fields=true");
    assert_same_on(choices, 2, "box=32 density=0.6 steps=40 tau=0.7 measure=self_diffusion");
    assert_same_on(
        choices, 2,
        "box=40x30x30 density=2 steps=30 warmup=0 solids={\"kind\":\"sphere\",\"radius\":9}");
}

TEST(instruction_sets_do_not_matter) {
    static const char *const sets[] = {"baseline", "avx2", "best"};
    const srdcl_options options = options_of(engines[0]);
    for (size_t i = 0; i < SRD_COUNT(sets); i++) {
        srdcl_error error;
        char *report = NULL;
        setenv("SRDCL_INSTRUCTION_SET", sets[i], 1);
        assert_int_equal(srdcl_selftest(&options, &report, &error), SRDCL_OK);
        srdcl_free(report);
    }
    unsetenv("SRDCL_INSTRUCTION_SET");
}

TEST(a_point_is_the_same_alone_and_in_a_scan) {
    srdcl_results *scan = run_quickly("box=3 density=4,5 alpha=60,90 steps=500 replicas=2");
    srdcl_results *alone =
        run_quickly("box=3 density=5 alpha=60 steps=500 replicas=2 measure=viscosity");
    assert_true(srdcl_results_number(scan, 2, "viscosity.value") ==
                srdcl_results_number(alone, 0, "viscosity.value"));
    assert_true(srdcl_results_number(scan, 2, "energy_drift") ==
                srdcl_results_number(alone, 0, "energy_drift"));
    srdcl_results_destroy(scan);
    srdcl_results_destroy(alone);
}

/* Reads the sorted records of one step, which hold each particle's number in their last word. */
static void assert_sorted_permutation(const srd_batch *batch) {
    enum { FIELDS = 7 };
    const srd_core *core = &batch->replicas[0].job.constants.core;
    srd_backend *backend = batch->engine->backend;
    srdcl_error error = {0};
    u32 *records = zeroed(core->particles, FIELDS * sizeof(u32)), last_cell = 0;
    bool *seen = zeroed(core->particles, sizeof(bool));
    backend->copy(backend, SRD_READ, SRD_BUFFER_spare, 0, sizeof(u32) * FIELDS * core->particles,
                  records, &error);
    backend->finish(backend, &error);
    require_ok(&error);
    for (const u32 *record = records; record < records + (size_t)FIELDS * core->particles;
         record += FIELDS) {
        u32 cell = 0;
        for (int k = 2; k >= 0; k--)
            cell = cell * core->box[k] + (record[k] >> core->place_bits);
        assert_in_range(cell, last_cell, core->cells - 1);
        assert_in_range(record[FIELDS - 1], 0, core->particles - 1);
        assert_false(seen[record[FIELDS - 1]]);
        seen[record[FIELDS - 1]] = true;
        last_cell = cell;
    }
    free(records);
    free(seen);
}

static void check_sort(srd_backend *backend, srd_method method, const char *words,
                       bool in_one_cell) {
    srd_point point = point_of(words);
    srdcl_error error = {0};
    srd_batch batch;
    const srd_particles heap = {zeroed(point.particles, 3 * sizeof(double)),
                                zeroed(point.particles, 3 * sizeof(double))};
    point.initial.crowd = in_one_cell ? point.particles : 0;
    if (srd_batch_open(&batch, backend, method, &point, SRD_LABELS, 1, in_one_cell ? &heap : NULL,
                       &error))
        srd_batch_advance(&batch, 3, &error);
    require_ok(&error);
    assert_sorted_permutation(&batch);
    srd_batch_close(&batch);
    free(heap.positions);
    free(heap.velocities);
}

TEST(the_sort_is_a_permutation) {
    srd_device_list devices;
    srdcl_error error = {0};
    srd_backend *backend =
        srd_devices_choose("0", 0, &devices, &error) ? srd_backend_open(devices.at, &error) : NULL;
    require_ok(&error);
    for (int wide = 0; backend && wide < 2; wide++) {
        const srd_method method = {SRD_SORTED, 0, false, wide};
        check_sort(backend, method, "box=3x5x7 density=6", false);
        check_sort(backend, method, "box=30x20x11 density=0.05", false);
        check_sort(backend, method, "box=3x5x7 density=30", true);
        check_sort(backend, method, "box=1 density=777 flux_form=cell", false);
    }
    srd_backend_close(backend);
}

TEST(launches_stay_short) {
    const srd_point point = point_of("box=8");
    srd_device_list devices;
    srd_batch batch;
    srdcl_error error = {0};
    srd_devices_choose("native", 0, &devices, &error);
    srd_backend *backend = srd_backend_open(devices.at, &error);
    srd_batch_open(&batch, backend, (srd_method){SRD_DIRECT_CPU, 0, false, true}, &point, 0, 1,
                   NULL, &error);
    require_ok(&error);
    assert_int_equal(srd_engine_stride(batch.engine, batch.list, 1, 10.0), 1);
    batch.engine->launch_updates = 1e12;
    batch.engine->rate = 1000.5 * point.particles;
    assert_int_equal(srd_engine_stride(batch.engine, batch.list, 1, 10.0), 80);
    batch.engine->launch_updates = 2.0 * point.particles;
    assert_int_equal(srd_engine_stride(batch.engine, batch.list, 1, 10.0), 8);
    srd_batch_close(&batch);
    srd_backend_close(backend);
}

TEST(a_clear_far_into_a_buffer_clears_only_its_own_words) {
    const size_t bytes[SRD_BUFFERS] = {[SRD_BUFFER_spare] = (1UL << 30) + 4096},
                 far = (1UL << 30) + 20;
    u32 words[] = {1, 2, 3, 4};
    srd_device_list devices;
    srdcl_error error = {0};
    srd_devices_choose("0", 0, &devices, &error);
    require_ok(&error);
    srd_backend *backend = srd_backend_open(devices.at, &error);
    require_ok(&error);
    assert_true(
        backend->allocate(backend, bytes, &error) &&
        backend->copy(backend, SRD_WRITE, SRD_BUFFER_spare, far, sizeof words, words, &error) &&
        backend->copy(backend, SRD_CLEAR, SRD_BUFFER_spare, far + 4, 8, NULL, &error) &&
        backend->copy(backend, SRD_READ, SRD_BUFFER_spare, far, sizeof words, words, &error) &&
        backend->finish(backend, &error));
    assert_memory_equal(words, ((u32[]){1, 0, 0, 4}), sizeof words);
    srd_backend_close(backend);
}

TEST(the_tuning_trial_leaves_the_cache_where_the_run_does) {
    const srd_device device = {.cache = 40 << 20};
    const srd_point sparse = point_of("box=400 density=2"),
                    dense = point_of("box=16 density=50000"),
                    middling = point_of("box=128 density=10"), small = point_of("box=8");
    assert_in_range(srd_tuning_trial(&device, &sparse, 1).point.cells, 5e6, 2e7);
    assert_in_range(srd_tuning_trial(&device, &dense, 1).point.particles, 1e7, 3e7);
    assert_int_equal(srd_tuning_trial(&device, &middling, 1).point.cells, middling.cells);
    assert_int_equal(srd_tuning_trial(&device, &small, 864).replicas, 864);
}

/* The slow group compiles many kernels. */
int main(int argc, char **argv) {
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(engines_agree_on_green_kubo),
        cmocka_unit_test(instruction_sets_do_not_matter),
        cmocka_unit_test(a_point_is_the_same_alone_and_in_a_scan),
        cmocka_unit_test(launches_stay_short),
        cmocka_unit_test(the_tuning_trial_leaves_the_cache_where_the_run_does)};
    const struct CMUnitTest slow[] = {
        cmocka_unit_test(engines_agree_on_everything_else),
        cmocka_unit_test(engines_agree_on_every_rule),
        cmocka_unit_test(engines_agree_on_solids),
        cmocka_unit_test(a_sort_changes_no_draw),
        cmocka_unit_test(a_clear_far_into_a_buffer_clears_only_its_own_words),
        cmocka_unit_test(group_sizes_do_not_matter),
        cmocka_unit_test(thread_counts_do_not_matter),
        cmocka_unit_test(the_sort_is_a_permutation)};
    return RUN_QUICK_OR_SLOW(quick, slow);
}
