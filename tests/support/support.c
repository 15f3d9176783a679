#include "support.h"
#include "api/api.h"

const engine_choice engines[ENGINES] = {{"native", NULL, NULL},
                                        {"0", "direct", "cpu"},
                                        {"0", "sorted", "gpu"},
                                        {"0", "direct", "gpu"},
                                        {"0", "sorted", "cpu"}};

void require_ok(const srdcl_error *error) {
    if (error->status != SRDCL_OK)
        fail_msg("%s", error->message);
}

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line) {
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%s:%d: %s is %.9g, not %.9g within %.3g", file, line, what, value, expected,
                 tolerance);
}

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory)
        abort();
    return memory;
}

srdcl_config *config_of(const char *words) {
    srdcl_config *config = NULL;
    srdcl_error error;
    if (srdcl_config_create(&config, &error) == SRDCL_OK)
        srd_config_from_words(config, words, &error);
    require_ok(&error);
    return config;
}

srd_point point_of(const char *words) {
    srdcl_config *config = config_of(words);
    srdcl_error error = {0};
    srd_plan plan;
    srd_plan_make(&plan, config, SRD_FOR_SIMULATION, &error);
    require_ok(&error);
    srd_point point = plan.points[0];
    point.geometry = NULL; /* these go with the plan */
    point.mixture = NULL;
    srd_plan_free(&plan);
    srdcl_config_destroy(config);
    return point;
}

srdcl_options options_of(engine_choice engine) {
    srdcl_options options = SRDCL_OPTIONS_INIT;
    options.device = engine.device;
    options.pipeline = engine.pipeline;
    options.shape = engine.shape;
    options.threads = engine.threads;
    options.work_group_size = engine.work_group_size;
    return options;
}

srdcl_results *run_on(engine_choice engine, const char *words) {
    const srdcl_options options = options_of(engine);
    srdcl_config *config = config_of(words);
    srdcl_results *results = NULL;
    srdcl_error error;
    srdcl_run(config, &options, &results, &error);
    srdcl_config_destroy(config);
    require_ok(&error);
    return results;
}

srdcl_results *run_quickly(const char *words) {
#ifdef SRD_SANITIZED
    return run_on(engines[1], words);
#else
    return run_on(engines[0], words);
#endif
}

void assert_agrees(const srdcl_results *results, size_t point, const char *path, double expected,
                   double expected_error, double precision) {
    const double value =
        srdcl_results_number(results, point, srd_label_print("%s.value", path).text);
    const double error =
        srdcl_results_number(results, point, srd_label_print("%s.error", path).text);
    if (!(fabs(value - expected) <= 4.0 * hypot(error, expected_error) &&
          error <= precision * fabs(expected)))
        fail_msg("point %zu: %s is %.6g +- %.2g, against %.6g +- %.2g", point, path, value, error,
                 expected, expected_error);
}

static void fetch(test_fluid *f) {
    srdcl_error error;
    srdcl_fluid_get_particles(f->fluid, f->r, f->v, &error);
    require_ok(&error);
}

test_fluid fluid_open(engine_choice engine, const char *words) {
    const srdcl_options options = options_of(engine);
    srdcl_config *config = config_of(words);
    srdcl_error error;
    test_fluid f = {.point = point_of(words)};
    srdcl_fluid_create(config, &options, &f.fluid, &error);
    srdcl_config_destroy(config);
    require_ok(&error);
    f.count = srdcl_fluid_particle_count(f.fluid);
    f.d = (size_t)srdcl_fluid_dimensions(f.fluid);
    f.r = zeroed(f.count * f.d, sizeof(double));
    f.v = zeroed(f.count * f.d, sizeof(double));
    fetch(&f);
    return f;
}

void fluid_close(test_fluid *f) {
    srdcl_fluid_destroy(f->fluid);
    free(f->r);
    free(f->v);
}

void fluid_put(test_fluid *f) {
    srdcl_error error;
    srdcl_fluid_set_particles(f->fluid, f->r, f->v, &error);
    require_ok(&error);
    fetch(f);
}

void fluid_advance(test_fluid *f, uint64_t steps) {
    srdcl_error error;
    srdcl_fluid_advance(f->fluid, steps, &error);
    require_ok(&error);
    fetch(f);
}

srdcl_fluxes fluid_fluxes(const test_fluid *f, uint64_t step) {
    srdcl_fluxes fluxes = {.size = sizeof fluxes};
    srdcl_error error;
    srdcl_fluid_fluxes(f->fluid, step, &fluxes, &error);
    require_ok(&error);
    return fluxes;
}

double next_uniform(u64 *seed) {
    return ((double)(srd_mix(0, ++*seed) >> 11) + 0.5) * 0x1p-53;
}

double next_normal(u64 *seed) {
    const double radius = sqrt(-2.0 * log(next_uniform(seed)));
    return radius * cos(2.0 * SRD_PI * next_uniform(seed));
}
