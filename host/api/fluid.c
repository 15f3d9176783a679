/* The public functions for a single fluid. */
#include "api/call.h"

#include "config/plan.h"
#include "engine/batch.h"
#include "engine/method.h"
#include "observables/fluxes.h"
#include "observables/normal_stress.h"
#include "observables/shear_stress.h"
#include "physics/modules.h"
#include "physics/records.h"
#include "physics/summary.h"

#include <stdlib.h>

enum { STEPS_KEPT = 65536 };

struct srdcl_fluid {
    srd_backend *backend;
    srd_batch batch;
    srdcl_fluxes *history;    /* a ring, by step of the last advance */
    srd_record_layout layout; /* only what is needed to read the sums */
    u64 advanced;
    bool broken;
};

static bool open_fluid(srdcl_fluid *fluid, const srd_plan *plan, const srdcl_options *options,
                       srdcl_error *error) {
    srd_point point = plan->points[0];
    srd_device_list devices;
    srd_method method;
    if (plan->count > 1)
        return srd_refuse(error, "a fluid is one point, but the config scans %zu", plan->count);
    /* A fluid observes the fluxes alone. Relaxation stays, as it sets the start. */
    point.measure &= srd_measurement_bit("relaxation") | srd_measurement_bit("bulk_viscosity");
    srd_point_set(&point, srd_key_named("fields"), false);
    srd_point_set(&point, srd_key_named("save_series"), !srd_is_driven(&point));
    point.initial.positions = point.initial.velocities = NULL;
    srd_point_derive(&point);
    return srd_devices_from_options(options, &devices, error) &&
           srd_method_from_options(devices.at, options, &method, error) &&
           (fluid->history = srd_allocate(STEPS_KEPT, sizeof(srdcl_fluxes), error)) &&
           (fluid->backend = srd_backend_open(devices.at, error)) &&
           srd_batch_open(&fluid->batch, fluid->backend, method, &point, SRD_LABELS, 1,
                          srd_plan_initial(plan), error);
}

srdcl_status srdcl_fluid_create(const srdcl_config *config, const srdcl_options *options,
                                srdcl_fluid **fluid, srdcl_error *error) {
    srd_call call;
    srd_plan plan = {0};
    srdcl_fluid *made = NULL;
    if (srd_call_begin(&call, config && fluid, options) &&
        srd_plan_make(&plan, config, SRD_FOR_SIMULATION, &call.error) &&
        (made = srd_allocate(1, sizeof *made, &call.error)) &&
        !open_fluid(made, &plan, &call.options, &call.error)) {
        srdcl_fluid_destroy(made);
        made = NULL;
    }
    if (fluid)
        *fluid = made;
    srd_plan_free(&plan);
    return srd_call_end(&call, error);
}

void srdcl_fluid_destroy(srdcl_fluid *fluid) {
    if (!fluid)
        return;
    srd_batch_close(&fluid->batch);
    if (fluid->backend)
        fluid->backend->close(fluid->backend);
    free(fluid->history);
    free(fluid);
}

size_t srdcl_fluid_particle_count(const srdcl_fluid *fluid) {
    return fluid ? fluid->batch.point.particles : 0;
}

int srdcl_fluid_dimensions(const srdcl_fluid *fluid) {
    return fluid ? (int)fluid->batch.point.dimensions : 0;
}

static bool begin(srd_call *call, const srdcl_fluid *fluid, bool has_arguments) {
    return srd_call_begin(call, fluid && has_arguments, NULL) && fluid &&
           (!fluid->broken ||
            srd_fail(&call->error, "this fluid has failed, and can only be destroyed"));
}

srdcl_status srdcl_fluid_get_particles(srdcl_fluid *fluid, double *positions, double *velocities,
                                       srdcl_error *error) {
    srd_call call;
    srd_particles particles;
    particles.positions = positions;
    particles.velocities = velocities;
    if (begin(&call, fluid, positions && velocities))
        srd_particles_fetch(fluid->batch.engine, &fluid->batch.point, fluid->batch.replicas,
                            fluid->batch.piece, &particles, &call.error);
    return srd_call_end(&call, error);
}

/* New particles may need more room in the sums, so the kernels' constants are made again.
 * Very fast ones can even need other kernels. */
static bool replace_particles(srd_batch *batch, const srd_initial *initial, srdcl_error *error) {
    srd_point point = batch->point;
    srd_particle_totals totals;
    if (!srd_initial_finite(initial->particles.positions, initial->count, initial->dimensions,
                            "positions", error) ||
        !srd_initial_finite(initial->particles.velocities, initial->count, initial->dimensions,
                            "velocities", error) ||
        !srd_initial_check(initial, &point, error))
        return false;
    srd_point_derive(&point);
    if (point.features != batch->point.features) {
        srd_backend *backend = batch->engine->backend;
        const srd_method method = batch->engine->method;
        point.first_step = batch->replicas[0].step;
        srd_batch_close(batch);
        return srd_batch_open(batch, backend, method, &point, SRD_LABELS, 1, &initial->particles,
                              error);
    }
    batch->point = point;
    batch->replicas[0] = srd_replica_of(&point, 0, 0, batch->replicas[0].step - point.first_step);
    return srd_particles_start(batch->engine, &point, batch->replicas, &initial->particles,
                               batch->piece, &totals, error);
}

srdcl_status srdcl_fluid_set_particles(srdcl_fluid *fluid, const double *positions,
                                       const double *velocities, srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, positions && velocities)) {
        const srd_initial initial = {{(double *)positions, (double *)velocities},
                                     fluid->batch.point.particles,
                                     fluid->batch.point.dimensions};
        replace_particles(&fluid->batch, &initial, &call.error);
        fluid->broken = call.error.status == SRDCL_FAILED;
    }
    return srd_call_end(&call, error);
}

static srdcl_fluxes fluxes_in(const srd_record_layout *layout, const i64 *row) {
    const srd_point *point = layout->point;
    srd_flux_sample seen = {0};
    double normal[3][2] = {0};
    if (point->features & SRD_FLUXES)
        srd_fluxes_of(layout, srd_own_sums_of(layout, SRD_MODULE_fluxes, row), 1, &seen);
    if (point->features & SRD_SHEAR) {
        const srd_own_sums sums = srd_own_sums_of(layout, SRD_MODULE_shear_stress, row);
        double *parts = seen.at[point->dimensions - 2];
        srd_shear_stress_of(layout, &sums, parts);
        parts[0] *= point->kT;
        parts[1] *= point->kT;
    }
    const srd_own_sums sums = srd_own_sums_of(layout, SRD_MODULE_normal_stress, row);
    for (u32 axis = 0; axis < point->dimensions && (point->features & SRD_NORMAL_STRESS); axis++)
        srd_normal_stress_of(layout, &sums, axis, normal[axis]);
    srdcl_fluxes fluxes = {0};
    for (int c = 0; c < 6; c++) {
        fluxes.stress_kinetic[c] = seen.at[c][0];
        fluxes.stress_collisional[c] = seen.at[c][1];
    }
    for (int c = 0; c < 3; c++) {
        fluxes.heat_kinetic[c] = seen.at[SRD_FIRST_HEAT_COMPONENT + c][0];
        fluxes.heat_collisional[c] = seen.at[SRD_FIRST_HEAT_COMPONENT + c][1];
        fluxes.normal_kinetic[c] = point->kT * normal[c][0];
        fluxes.normal_collisional[c] = point->kT * normal[c][1];
    }
    return fluxes;
}

static bool has_fluxes(const srd_point *point) {
    return (point->features & (SRD_FLUXES | SRD_SHEAR)) != 0;
}

static void keep_fluxes(srdcl_fluid *fluid) {
    const srd_engine *engine = fluid->batch.engine;
    for (u32 step = 0; step < engine->last->steps && has_fluxes(&fluid->batch.point); step++)
        fluid->history[(fluid->advanced + step) % STEPS_KEPT] =
            fluxes_in(&fluid->layout, srd_engine_row(engine, 0, step));
    fluid->advanced += engine->last->steps;
}

srdcl_status srdcl_fluid_advance(srdcl_fluid *fluid, uint64_t steps, srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, true)) {
        fluid->layout = srd_sums_layout_of(&fluid->batch.point);
        for (fluid->advanced = 0;
             fluid->advanced < steps &&
             srd_batch_launch(&fluid->batch, steps - fluid->advanced, &call.error);)
            keep_fluxes(fluid);
        fluid->broken = !srd_ok(&call.error);
    }
    return srd_call_end(&call, error);
}

static bool read_fluxes(const srdcl_fluid *fluid, u64 step, srdcl_fluxes *fluxes,
                        srdcl_error *error) {
    const srd_point *point = &fluid->batch.point;
    if (!has_fluxes(point))
        return srd_refuse(error, "a fluid with walls or a force has no fluxes I2 and I5");
    if (step >= fluid->advanced || fluid->advanced - step > STEPS_KEPT)
        return srd_refuse(
            error, "step %llu is not among the last %d of the %llu that the last advance made",
            (unsigned long long)step, STEPS_KEPT, (unsigned long long)fluid->advanced);
    if (fluxes->size < sizeof fluxes->size)
        return srd_refuse(error, "the fluxes' size must be set to sizeof(srdcl_fluxes)");
    srdcl_fluxes whole = fluid->history[step % STEPS_KEPT];
    whole.size = fluxes->size;
    memcpy(fluxes, &whole, srd_min(fluxes->size, sizeof whole));
    return true;
}

srdcl_status srdcl_fluid_fluxes(const srdcl_fluid *fluid, uint64_t step, srdcl_fluxes *fluxes,
                                srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, fluxes))
        read_fluxes(fluid, step, fluxes, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_fluid_state_hash(srdcl_fluid *fluid, uint64_t *hash, srdcl_error *error) {
    srd_call call;
    srd_particle_totals totals;
    if (begin(&call, fluid, hash) && srd_totals_take(fluid->batch.engine, fluid->batch.replicas,
                                                     fluid->batch.piece, &totals, &call.error))
        *hash = srd_state_hash_add(0, &totals);
    return srd_call_end(&call, error);
}
