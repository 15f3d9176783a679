/* Makes a fluid, gives it a push, steps it, and reads its stress.
 *     cc fluid.c $(pkg-config --cflags --libs srdcl) */
#include <srdcl/srdcl.h>

#include <stdio.h>

enum { PARTICLES = 4 * 4 * 4 * 10, STEPS = 100 };

static double positions[PARTICLES][3], velocities[PARTICLES][3];

static void push_and_watch(srdcl_fluid *fluid, srdcl_error *error) {
    srdcl_fluxes fluxes;
    double mean = 0;
    fluxes.size = sizeof fluxes;
    if (srdcl_fluid_get_particles(fluid, positions[0], velocities[0], error))
        return;
    for (int i = 0; i < PARTICLES; i++)
        velocities[i][0] += 0.5;
    if (srdcl_fluid_set_particles(fluid, positions[0], velocities[0], error) ||
        srdcl_fluid_advance(fluid, STEPS, error) ||
        srdcl_fluid_fluxes(fluid, STEPS - 1, &fluxes, error) ||
        srdcl_fluid_get_particles(fluid, positions[0], velocities[0], error))
        return;
    for (int i = 0; i < PARTICLES; i++)
        mean += velocities[i][0] / PARTICLES;
    printf("mean velocity %.4f, xy stress %.2f\n", mean,
           fluxes.stress_kinetic[0] + fluxes.stress_collisional[0]);
}

int main(void) {
    srdcl_config *config = NULL;
    srdcl_fluid *fluid = NULL;
    srdcl_error error;
    if (!srdcl_config_create(&config, &error) && !srdcl_config_set(config, "box=4", &error) &&
        !srdcl_fluid_create(config, NULL, &fluid, &error))
        push_and_watch(fluid, &error);
    if (error.status != SRDCL_OK)
        fprintf(stderr, "%s\n", error.message);
    srdcl_fluid_destroy(fluid);
    srdcl_config_destroy(config);
    return (int)error.status;
}
