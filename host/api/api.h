/* What the public functions share, and what tools and tests use of them. */
#pragma once
#include "config/config.h"
#include "engine/engine.h"

/* ---- call.c ---- */

typedef struct {
    srdcl_error error;
    srdcl_options options; /* of this version's size, whatever the caller's */
    srd_locale locale;
} srd_call;

/* `has_arguments` says that no required pointer is NULL. Returns whether the call can go ahead;
 * srd_call_end() follows either way. */
bool srd_call_begin(srd_call *call, bool has_arguments, const srdcl_options *options);
srdcl_status srd_call_end(srd_call *call, srdcl_error *error);

/* ---- devices.c ---- */

char *srd_devices_report(srdcl_format format, srdcl_error *error);

/* The devices that the options name, or else every usable one. */
bool srd_devices_to_examine(const srdcl_options *options, srd_device_list *devices,
                            srdcl_error *error);

/* Fills an empty config from assignments joined by spaces. */
bool srd_config_from_words(srdcl_config *config, const char *words, srdcl_error *error);

/* ---- solute_advice.c ---- */

/* The warnings that a fluid's steps with solutes can earn. Each is given once. */
typedef struct {
    u32 earned, taken; /* a bit for each warning */
    size_t checked;    /* the most solutes with which the drift has been checked */
} srd_solute_advice;

/* Looks for signs of trouble after a step with these solutes. */
bool srd_advise_on_solutes(srd_solute_advice *advice, srd_batch *batch, srd_given_solutes given,
                           srdcl_error *error);

/* A warning that has not been given yet, or NULL. */
const char *srd_solute_advice_take(srd_solute_advice *advice);

/* ---- selftest.c ---- */

/* The self-test's cases: small boxes that between them have every feature. */
typedef struct {
    const char *name, *words;
    srdcl_config config;
    srd_plan plan; /* of one point */
    srd_features extra_features;
    u32 replicas;
    srd_trace expected; /* from the native build */
} srd_test_case;

enum { SRD_TEST_CASES = 17 };

const char *srd_test_case_name(size_t number);

/* The case must be closed even if this fails. */
bool srd_test_case_open(srd_test_case *test, size_t number, srdcl_error *error);
void srd_test_case_close(srd_test_case *test);

/* Gives the report even if a device fails. */
char *srd_selftest(const srdcl_options *options, srdcl_error *error);

/* The self-test of one device, with some of its cases. Returns whether it passed. */
bool srd_check_cases(srd_text *report, const srd_device *device, const srdcl_options *options,
                     const srd_test_case *tests, size_t count, srdcl_error *error);

/* ---- bench.c ---- */

char *srd_bench(const srdcl_config *config, const srdcl_options *options, srdcl_format format,
                srdcl_error *error);
