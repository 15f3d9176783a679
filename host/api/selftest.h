/* The self-test: a device and the native build must give the same bits, and known answers. */
#pragma once
#include "api/devices.h"
#include "config/plan.h"
#include "engine/trace.h"

/* ---- Cases ---- */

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

/* ---- The test ---- */

/* Runs a device and the native build through the same stages, and compares a hash of each. */

/* Gives the report even if a device fails. */
char *srd_selftest(const srdcl_options *options, srdcl_error *error);

/* The self-test of one device, with some of its cases. Returns whether it passed. */
bool srd_check_cases(srd_text *report, const srd_device *device, const srdcl_options *options,
                     const srd_test_case *tests, size_t count, srdcl_error *error);
