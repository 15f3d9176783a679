/* The public functions for configs, studies, their results, and devices. */
#include "api/api.h"
#include "run/run.h"

srdcl_status srdcl_config_create(srdcl_config **config, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config, NULL))
        *config = srd_allocate(1, sizeof **config, &call.error);
    return srd_call_end(&call, error);
}

void srdcl_config_destroy(srdcl_config *config) {
    if (config)
        srd_config_clear(config);
    free(config);
}

srdcl_status srdcl_config_read_file(srdcl_config *config, const char *path, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && path, NULL))
        srd_config_read_file(config, path, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_read_text(srdcl_config *config, const char *text, size_t size,
                                    srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && text, NULL))
        srd_config_read_text(config, text, size, NULL, NULL, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_set(srdcl_config *config, const char *assignment, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && assignment, NULL))
        srd_config_assign(config, assignment, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_text(const srdcl_config *config, char **json, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && json, NULL)) {
        const srd_json keys = srd_json_new(&call.error);
        srd_config_write(keys, config);
        *json = srd_json_finish(keys);
    }
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_reference(srdcl_format format, char **text, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, text, NULL))
        *text = srd_key_reference(format, &call.error);
    return srd_call_end(&call, error);
}

const char *srdcl_version(void) {
    return SRDCL_VERSION;
}

void srdcl_free(char *text) {
    free(text);
}

static srdcl_status hand_over(srd_call *call, srdcl_results *made, srdcl_results **results,
                              srdcl_error *error) {
    if (results)
        *results = made;
    else
        srd_results_free(made);
    return srd_call_end(call, error);
}

srdcl_status srdcl_run(const srdcl_config *config, const srdcl_options *options,
                       srdcl_results **results, srdcl_error *error) {
    srd_call call;
    srdcl_results *made = NULL;
    if (srd_call_begin(&call, config, options))
        srd_study_run(config, &call.options, &made, &call.error);
    return hand_over(&call, made, results, error);
}

srdcl_status srdcl_resume(const srdcl_config *changes, const srdcl_options *options,
                          srdcl_results **results, srdcl_error *error) {
    srd_call call;
    srdcl_results *made = NULL;
    if (srd_call_begin(&call, options, options) &&
        (call.options.folder || srd_refuse(&call.error, "resuming needs the run's folder")))
        srd_study_resume(changes, &call.options, &made, &call.error);
    return hand_over(&call, made, results, error);
}

srdcl_status srdcl_dry_run(const srdcl_config *config, const srdcl_options *options, char **text,
                           srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && text, options))
        *text = srd_dry_run(config, &call.options, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_theory(const srdcl_config *config, const srdcl_options *options,
                          srdcl_format format, char **text, srdcl_error *error) {
    srd_call call;
    srd_plan plan = {0};
    char *made = NULL;
    if (srd_call_begin(&call, config && text, options) &&
        srd_plan_make(&plan, config, SRD_FOR_THEORY, &call.error)) {
        srd_advice_tell(&plan, &call.options);
        made = srd_theory_report(&plan, format, &call.error);
    }
    if (text)
        *text = made;
    srd_plan_free(&plan);
    return srd_call_end(&call, error);
}

size_t srdcl_results_count(const srdcl_results *results) {
    return results ? results->count : 0;
}

double srdcl_results_number(const srdcl_results *results, size_t point, const char *path) {
    return path && point < srdcl_results_count(results)
               ? srd_json_number_at(results->points[point].json, path)
               : NAN;
}

srdcl_status srdcl_results_text(const srdcl_results *results, srdcl_format format, char **text,
                                srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, results && text, NULL))
        *text = srd_results_render(results, format, &call.error);
    return srd_call_end(&call, error);
}

void srdcl_results_destroy(srdcl_results *results) {
    srd_results_free(results);
}

srdcl_status srdcl_devices(srdcl_format format, char **text, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, text, NULL))
        *text = srd_devices_report(format, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_selftest(const srdcl_options *options, char **report, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, report, options))
        *report = srd_selftest(&call.options, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_bench(const srdcl_config *config, const srdcl_options *options,
                         srdcl_format format, char **report, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, report, options))
        *report = srd_bench(config, &call.options, format, &call.error);
    return srd_call_end(&call, error);
}
