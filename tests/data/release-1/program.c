/* Calls every function of release 1, through release 1's header, and checks what comes back. */
#include "srdcl/srdcl.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static srdcl_error error;

static void require(int holds, int line) {
    if (holds)
        return;
    fprintf(stderr, "line %d failed: %s\n", line, error.message);
    exit(1);
}

#define REQUIRE(condition) require(condition, __LINE__)
#define OK(call) REQUIRE((call) == SRDCL_OK)

static void require_text(char *text, const char *part) {
    REQUIRE(text && strstr(text, part));
    srdcl_free(text);
}

static srdcl_action count_progress(void *user, const srdcl_progress *progress) {
    *(size_t *)user += progress->size >= sizeof *progress && progress->points == 2;
    return SRDCL_CONTINUE;
}

static srdcl_config *read_config(void) {
    static const char text[] = "{\"box\": 4, \"density\": 20}";
    srdcl_config *config = NULL;
    FILE *file = fopen("config.json", "w");
    REQUIRE(file && fputs("{\"mean_free_path\": 2.309}", file) >= 0 && fclose(file) == 0);
    OK(srdcl_config_create(&config, &error));
    OK(srdcl_config_read_file(config, "config.json", &error));
    OK(srdcl_config_read_text(config, text, strlen(text), &error));
    REQUIRE(srdcl_config_set(config, "alpha=200", &error) == SRDCL_BAD_INPUT);
    return config;
}

static void use_a_study(srdcl_options options) {
    const srdcl_team alone = {.size = sizeof alone, .members = 1};
    srdcl_config *config = read_config(), *longer = NULL;
    srdcl_results *results = NULL;
    char *text = NULL;
    size_t reports = 0;
    options.on_progress = count_progress;
    options.user = &reports;
    options.team = &alone;
    options.folder = "study";
    OK(srdcl_config_set(config, "alpha=90,130", &error));
    OK(srdcl_config_set(config, "steps=2000", &error));
    OK(srdcl_dry_run(config, &options, &text, &error));
    require_text(text, "alpha=130");
    OK(srdcl_theory(config, &options, SRDCL_JSON, &text, &error));
    require_text(text, "\"theory_2003\"");
    OK(srdcl_run(config, &options, NULL, &error));
    OK(srdcl_config_create(&longer, &error));
    OK(srdcl_config_set(longer, "steps=8000", &error));
    OK(srdcl_resume(longer, &options, &results, &error));
    REQUIRE(reports > 0 && srdcl_results_count(results) == 2);
    REQUIRE(srdcl_results_number(results, 0, "steps") == 8000.0);
    REQUIRE(fabs(srdcl_results_number(results, 0, "viscosity.value") - 2.0638) <
            4.0 * srdcl_results_number(results, 0, "viscosity.error"));
    OK(srdcl_results_text(results, SRDCL_TEXT, &text, &error));
    require_text(text, "Viscosity");
    srdcl_results_destroy(results);
    srdcl_config_destroy(longer);
    srdcl_config_destroy(config);
}

static void use_a_fluid(const srdcl_options *options) {
    static double positions[3 * 640], velocities[3 * 640];
    srdcl_config *config = NULL;
    srdcl_fluid *fluid = NULL;
    srdcl_fluxes fluxes = {.size = sizeof fluxes};
    uint64_t hash = 0;
    double stress = 0;
    OK(srdcl_config_create(&config, &error));
    OK(srdcl_config_set(config, "box=4", &error));
    OK(srdcl_fluid_create(config, options, &fluid, &error));
    REQUIRE(srdcl_fluid_particle_count(fluid) == 640 && srdcl_fluid_dimensions(fluid) == 3);
    OK(srdcl_fluid_get_particles(fluid, positions, velocities, &error));
    OK(srdcl_fluid_set_particles(fluid, positions, velocities, &error));
    OK(srdcl_fluid_advance(fluid, 60, &error));
    OK(srdcl_fluid_fluxes(fluid, 0, &fluxes, &error));
    for (size_t i = 0; i < 640; i++)
        stress -= velocities[3 * i] * velocities[3 * i + 1];
    REQUIRE(fabs(fluxes.stress_kinetic[0] - stress) < 0.01);
    OK(srdcl_fluid_state_hash(fluid, &hash, &error));
    printf("%016llx\n", (unsigned long long)hash);
    srdcl_fluid_destroy(fluid);
    srdcl_config_destroy(config);
}

static void use_the_reports(const srdcl_options *options) {
    srdcl_config *config = read_config();
    char *text = NULL;
    REQUIRE(strncmp(srdcl_version(), "1.", 2) == 0);
    OK(srdcl_config_reference(SRDCL_MARKDOWN, &text, &error));
    require_text(text, "| `alpha` |");
    OK(srdcl_devices(SRDCL_JSON, &text, &error));
    require_text(text, "\"native\"");
    OK(srdcl_selftest(options, &text, &error));
    require_text(text, "ok: ");
    OK(srdcl_bench(config, options, SRDCL_JSON, &text, &error));
    require_text(text, "\"updates_per_second\"");
    srdcl_config_destroy(config);
}

int main(void) {
    srdcl_options options = SRDCL_OPTIONS_INIT;
    options.device = "native";
    use_a_study(options);
    use_a_fluid(&options);
    use_the_reports(&options);
    return 0;
}
