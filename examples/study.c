/* Runs a scan to 2 %, and reads its viscosities.
 *     cc study.c $(pkg-config --cflags --libs srdcl) */
#include <srdcl/srdcl.h>

#include <stdio.h>
#include <string.h>

/* Returning SRDCL_CANCEL would stop the study. */
static srdcl_action show_progress(void *user, const srdcl_progress *progress) {
    fprintf((FILE *)user, "%3.0f %%\r", 100.0 * progress->fraction);
    return SRDCL_CONTINUE;
}

int main(void) {
    const char *text = "{\"box\": 4, \"density\": 5, \"target_error\": 0.02}";
    srdcl_options options = SRDCL_OPTIONS_INIT;
    srdcl_config *config = NULL;
    srdcl_results *results = NULL;
    srdcl_error error;
    options.on_progress = show_progress;
    options.user = stderr;

    if (srdcl_config_create(&config, &error) ||
        srdcl_config_read_text(config, text, strlen(text), &error) ||
        srdcl_config_set(config, "alpha=60:120:30", &error) ||
        srdcl_run(config, &options, &results, &error))
        fprintf(stderr, "%s\n", error.message);

    for (size_t i = 0; i < srdcl_results_count(results); i++)
        printf("alpha %g: viscosity %.3f +- %.3f\n",
               srdcl_results_number(results, i, "parameters.alpha"),
               srdcl_results_number(results, i, "viscosity.value"),
               srdcl_results_number(results, i, "viscosity.error"));
    srdcl_results_destroy(results);
    srdcl_config_destroy(config);
    return (int)error.status;
}
