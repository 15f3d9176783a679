/* The self-test, case by case, so that their programs compile side by side. */
#include "base/system.h"
#include "check.h"

/* The solutes take longest to compile, so they start first. The host's own check comes last. */
static const char *step_name(size_t step) {
    return step < SRD_TEST_CASES ? srd_test_case_name(SRD_TEST_CASES - 1 - step)
                                 : "the native build";
}

static void check_host(srdcl_error *error) {
    srdcl_options options = SRDCL_OPTIONS_INIT;
    options.device = "native";
    char *text = srd_selftest(&options, error);
    if (text && !srd_ok(error))
        report_print("%s", text);
    else if (text)
        report_print("ok: the native build and the analysis give their known answers\n");
    free(text);
}

static void run(const check_setting *setting, size_t step, srdcl_error *error) {
    if (step == SRD_TEST_CASES) {
        check_host(error);
        return;
    }
    const double start = srd_seconds();
    srd_test_case test;
    srd_device_list devices;
    srd_text details = {0};
    const bool passed = srd_test_case_open(&test, SRD_TEST_CASES - 1 - step, error) &&
                        srd_devices_from_options(&setting->options, &devices, error) &&
                        srd_check_cases(&details, devices.at, &setting->options, &test, 1, error);
    if (passed) {
        report_print("ok: %s (%.1f s)\n", test.name, srd_seconds() - start);
        free(details.data);
    } else {
        report_text(&details, error);
        srd_error_set(error, SRDCL_FAILED, "the device does not give the native build's bits");
    }
    srd_test_case_close(&test);
}

const check_part selftest_part = {
    "selftest",
    "Self-test: every feature in every pipeline, bit for bit against the native build",
    SRD_TEST_CASES + 1,
    step_name,
    run,
    .step_seconds = 120,
    .share = 0.6,
    .is_parallel = true};
