/* What the C tests share. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H
#include "config/config.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* For main(): the argument "slow" picks the second group. */
#define RUN_QUICK_OR_SLOW(quick, slow)                                                             \
    (argc > 1 && strcmp(argv[1], "slow") == 0 ? cmocka_run_group_tests(slow, NULL, NULL)           \
                                              : cmocka_run_group_tests(quick, NULL, NULL))

void require_ok(const srdcl_error *error);
void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line);
#define assert_near(value, expected, tolerance)                                                    \
    check_near(value, expected, tolerance, #value, __FILE__, __LINE__)

/* Zeroed memory for free(); the test fails if there is none. */
void *zeroed(size_t count, size_t size);

/* From assignments joined by spaces. */
srdcl_config *config_of(const char *words);
srd_point point_of(const char *words);

/* A way to run: the native build first, then every pipeline and shape of the first
 * OpenCL device. */
typedef struct {
    const char *device, *pipeline, *shape;
    unsigned threads, work_group_size;
} engine_choice;

enum { ENGINES = 5 };
extern const engine_choice engines[ENGINES];
srdcl_options options_of(engine_choice engine);

srdcl_results *run_on(engine_choice engine, const char *words);

/* On the native build, or on OpenCL where sanitizers would make that too slow for statistics. */
srdcl_results *run_quickly(const char *words);

/* For a test of millions of steps, whose code shorter tests run too. */
#ifdef SRD_SANITIZED
#define skip_if_sanitized() skip()
#else
#define skip_if_sanitized() (void)0
#endif

/* Fails unless the estimate at `path` is within four errors of `expected`, which has its own. Its
 * error must be at most `precision` of it, or the check would mean little. */
void assert_agrees(const srdcl_results *results, size_t point, const char *path, double expected,
                   double expected_error, double precision);

/* A fluid, with room for its particles. */
typedef struct {
    srdcl_fluid *fluid;
    srd_point point;
    size_t count, d;
    double *r, *v;
} test_fluid;

test_fluid fluid_open(engine_choice engine, const char *words);
void fluid_close(test_fluid *f);
void fluid_put(test_fluid *f);
void fluid_advance(test_fluid *f, uint64_t steps); /* and fetches the particles */
srdcl_fluxes fluid_fluxes(const test_fluid *f, uint64_t step);

/* A seeded generator for test inputs, uniform in (0, 1). */
double next_uniform(u64 *seed);
double next_normal(u64 *seed);

#endif
