/* The public functions for a single fluid. */
#include "api/api.h"
#include "measure/coefficient.h"
#include "run/run.h"
#include "solutes/overlaps.h"

enum { STEPS_KEPT = 65536 };
#define EXTRA_FEATURES (SRD_LABELS | SRD_STEP_WITH)

struct srdcl_fluid {
    srd_backend *backend;
    srd_batch batch;
    srdcl_fluxes *history;    /* a ring, by step of the last advance */
    srd_record_layout layout; /* only what is needed to read the sums */
    u64 advanced;
    srd_solute_space solutes;
    srd_contents contents;
    cJSON *parameters; /* as it was made */
    srd_solute_advice advice;
    bool broken;
};

/* Nobody knows how long a fluid will run, so it is always worth tuning for. */
static bool prepare_device(srd_backend *backend, const srdcl_options *options,
                           const srd_point *point, srd_method *method, srdcl_error *error) {
    srd_workload work = {.point = point, .slots = 1, .updates = INFINITY};
    srd_slot_size_include(&work.slot_size, point);
    work.slot_size.features |= EXTRA_FEATURES;
    if (srd_slots_that_fit(&backend->device, method->pipeline, work.slot_size, 1) == 0)
        return srd_refuse_too_big(&backend->device, method->pipeline, point, error);
    return srd_method_tune(backend, options, &work, method, error) &&
           srd_device_check(backend, options, &work, *method, error);
}

static bool open_fluid(srdcl_fluid *fluid, const srd_plan *plan, const srdcl_options *options,
                       srdcl_error *error) {
    srd_point point = plan->points[0];
    srd_device_list devices;
    srd_method method;
    if (plan->count > 1)
        return srd_refuse(error, "a fluid is one point, but the config scans %zu", plan->count);
    fluid->parameters = srd_json_new(error).node;
    srd_point_write((srd_json){fluid->parameters, error}, &point);
    /* A fluid observes the fluxes alone. Relaxation stays, as it sets the start. */
    FOR_MEASUREMENTS_OF (&point, i)
        point.measure.has[i] = i == srd_measurement_named("relaxation") ||
                               i == srd_measurement_named("bulk_viscosity");
    srd_point_set(&point, srd_key_named("fields"), false);
    srd_point_set(&point, srd_key_named("save_series"), srd_is_plain_fluid(&point));
    point.takes_solutes = true;
    point.skips_fluxes = options->skips_fluxes != 0;
    point.initial.positions = point.initial.velocities = NULL;
    srd_point_derive(&point);
    return srd_ok(error) && srd_devices_from_options(options, &devices, error) &&
           srd_method_from_options(devices.at, options, &method, error) &&
           (fluid->history = srd_allocate(STEPS_KEPT, sizeof(srdcl_fluxes), error)) &&
           (fluid->backend = srd_backend_open(devices.at, error)) &&
           prepare_device(fluid->backend, options, &point, &method, error) &&
           srd_batch_open(&fluid->batch, fluid->backend, method, &point, EXTRA_FEATURES, 1,
                          srd_plan_initial(plan), error);
}

/* Makes a fluid from a config. If that came from a saved fluid, `saved` is its file. */
static srdcl_fluid *make_fluid(const srdcl_config *config, const srd_fluid_file *saved,
                               const srdcl_options *options, srdcl_error *error) {
    srd_plan plan;
    srdcl_fluid *fluid = srd_plan_if_it_fits(&plan, config, options, error)
                             ? srd_allocate(1, sizeof *fluid, error)
                             : NULL;
    if (fluid) {
        fluid->contents = plan.contents;
        plan.contents = (srd_contents){0};
    }
    if (fluid && saved)
        srd_fluid_file_adjust(saved, plan.points, error);
    if (fluid && !(open_fluid(fluid, &plan, options, error) &&
                   (!saved || srd_fluid_file_fill(saved, &fluid->batch, error)))) {
        srdcl_fluid_destroy(fluid);
        fluid = NULL;
    }
    if (fluid) {
        plan.points[0] = fluid->batch.point; /* which measures nothing, and so earns less advice */
        srd_advice_tell(&plan, options);
    }
    srd_plan_free(&plan);
    return fluid;
}

srdcl_status srdcl_fluid_create(const srdcl_config *config, const srdcl_options *options,
                                srdcl_fluid **fluid, srdcl_error *error) {
    srd_call call;
    srdcl_fluid *made = srd_call_begin(&call, config && fluid, options)
                            ? make_fluid(config, NULL, &call.options, &call.error)
                            : NULL;
    if (fluid)
        *fluid = made;
    return srd_call_end(&call, error);
}

srdcl_status srdcl_fluid_load(const char *path, const srdcl_options *options, srdcl_fluid **fluid,
                              srdcl_error *error) {
    srd_call call;
    srdcl_config config = {.is_stored = true};
    srdcl_fluid *made = NULL;
    srd_fluid_file *file = srd_call_begin(&call, path && fluid, options)
                               ? srd_fluid_file_open(path, &call.error)
                               : NULL;
    cJSON *keys = file ? cJSON_Parse(srd_fluid_file_config(file)) : NULL;
    if (file && srd_config_read_json(&config, keys, path, NULL, &call.error))
        made = make_fluid(&config, file, &call.options, &call.error);
    if (fluid)
        *fluid = made;
    srd_config_clear(&config);
    cJSON_Delete(keys);
    srd_fluid_file_close(file);
    return srd_call_end(&call, error);
}

void srdcl_fluid_destroy(srdcl_fluid *fluid) {
    if (!fluid)
        return;
    srd_batch_close(&fluid->batch);
    srd_backend_close(fluid->backend);
    srd_solute_space_free(&fluid->solutes);
    srd_contents_free(fluid->contents);
    cJSON_Delete(fluid->parameters);
    free(fluid->history);
    free(fluid);
}

size_t srdcl_fluid_particle_count(const srdcl_fluid *fluid) {
    return fluid ? fluid->batch.point.particles : 0;
}

int srdcl_fluid_dimensions(const srdcl_fluid *fluid) {
    return fluid ? (int)fluid->batch.point.dimensions : 0;
}

uint64_t srdcl_fluid_step(const srdcl_fluid *fluid) {
    return fluid && fluid->batch.replicas ? fluid->batch.replicas->step : 0;
}

static bool begin(srd_call *call, const srdcl_fluid *fluid, bool has_arguments) {
    return srd_call_begin(call, fluid && has_arguments, NULL) && fluid &&
           (!fluid->broken ||
            srd_fail(&call->error, "this fluid has failed, and can only be destroyed"));
}

/* Begins a call that reads the solvent, which a step with solutes has left unfinished. */
static bool begin_reading(srd_call *call, srdcl_fluid *fluid, bool has_arguments) {
    if (!begin(call, fluid, has_arguments))
        return false;
    fluid->broken = !srd_batch_settle(&fluid->batch, &call->error);
    return !fluid->broken;
}

srdcl_status srdcl_fluid_get_particles(srdcl_fluid *fluid, double *positions, double *velocities,
                                       srdcl_error *error) {
    srd_call call;
    srd_particles particles;
    particles.positions = positions;
    particles.velocities = velocities;
    if (begin_reading(&call, fluid, positions || velocities))
        srd_particles_fetch(fluid->batch.engine, &fluid->batch.point, fluid->batch.replicas,
                            &particles, &call.error);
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
    point.brings_state = true;
    point.scheme.speed_limit = 0;
    srd_point_derive(&point);
    if (point.features != batch->point.features) {
        srd_backend *backend = batch->engine->backend;
        const srd_method method = batch->engine->method;
        point.first_step = batch->replicas[0].step;
        srd_batch_close(batch);
        return srd_batch_open(batch, backend, method, &point, EXTRA_FEATURES, 1,
                              &initial->particles, error);
    }
    batch->point = point;
    batch->replicas[0] = srd_replica_of(&point, 0, 0, batch->replicas[0].step - point.first_step);
    return srd_particles_start(batch->engine, &point, batch->replicas, &initial->particles, &totals,
                               error) &&
           srd_engine_arrange(batch->engine, &point, batch->replicas, error);
}

static srd_mover *fetch_movers(srdcl_fluid *fluid, srdcl_error *error) {
    srd_batch *batch = &fluid->batch;
    if (!batch->point.mixture) {
        srd_error_set(error, SRDCL_BAD_INPUT, "this fluid was made without solutes");
        return NULL;
    }
    fluid->broken = !srd_batch_settle(batch, error);
    return fluid->broken ? NULL
                         : srd_movers_fetch(batch->engine, &batch->point, batch->replicas, error);
}

/* Velocities that fit the same sums need no new start, and no sort. Returns whether it is done with
 * them, for good or ill. */
static bool put_velocities_alone(srd_batch *batch, const srd_initial *given, srdcl_error *error) {
    srd_point point = batch->point;
    if (given->particles.positions || (point.features & SRD_SHEAR))
        return false;
    if (!srd_initial_finite(given->particles.velocities, given->count, given->dimensions,
                            "velocities", error) ||
        !srd_initial_check_speeds(given, &point, error))
        return true;
    point.scheme.speed_limit = 0;
    if (srd_speed_limit(&point) != srd_speed_limit(&batch->point))
        return false;
    srd_velocities_put(batch->engine, &batch->point, batch->replicas, given->particles.velocities,
                       error);
    return true;
}

/* An array that is not given stays as it is, and so do the solutes. */
static void restart_particles(srdcl_fluid *fluid, srd_initial given, srdcl_error *error) {
    srd_batch *batch = &fluid->batch;
    srd_particles *all = &given.particles, kept = {0};
    double *room = NULL;
    if (!all->positions || !all->velocities) {
        room = srd_allocate(given.count * given.dimensions, sizeof *room, error);
        *(all->positions ? &kept.velocities : &kept.positions) = room;
        *(all->positions ? &all->velocities : &all->positions) = room;
    }
    if (room)
        srd_particles_fetch(batch->engine, &batch->point, batch->replicas, &kept, error);
    srd_mover *movers = srd_ok(error) && batch->point.mixture ? fetch_movers(fluid, error) : NULL;
    if (srd_ok(error) && replace_particles(batch, &given, error) && movers)
        srd_movers_put(batch->engine, &batch->point, batch->replicas, movers, error);
    free(movers);
    free(room);
}

srdcl_status srdcl_fluid_set_particles(srdcl_fluid *fluid, const double *positions,
                                       const double *velocities, srdcl_error *error) {
    srd_call call;
    if (begin_reading(&call, fluid, positions || velocities)) {
        const srd_initial given = {{(double *)positions, (double *)velocities},
                                   fluid->batch.point.particles,
                                   fluid->batch.point.dimensions};
        if (!put_velocities_alone(&fluid->batch, &given, &call.error))
            restart_particles(fluid, given, &call.error);
        fluid->advice.checked = 0;
        fluid->broken = call.error.status == SRDCL_FAILED;
    }
    return srd_call_end(&call, error);
}

size_t srdcl_fluid_solute_count(const srdcl_fluid *fluid) {
    return fluid ? srd_mover_count(fluid->batch.point.mixture) : 0;
}

srdcl_status srdcl_fluid_solute_groups(const srdcl_fluid *fluid, char **json, srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, json)) {
        const srd_json list = srd_json_root(cJSON_CreateArray(), &call.error);
        FOR_GROUPS_OF (fluid->batch.point.mixture, group)
            srd_group_describe(srd_json_object(list, NULL), &fluid->batch.point, group);
        *json = srd_json_finish(list);
    }
    return srd_call_end(&call, error);
}

srdcl_status srdcl_fluid_get_solutes(srdcl_fluid *fluid, double *positions, double *velocities,
                                     double *orientations, double *angular_velocities,
                                     srdcl_error *error) {
    srd_call call;
    srd_solute_arrays arrays;
    arrays.positions = positions;
    arrays.velocities = velocities;
    arrays.orientations = orientations;
    arrays.angular_velocities = angular_velocities;
    srd_mover *movers = begin(&call, fluid, true) ? fetch_movers(fluid, &call.error) : NULL;
    if (movers)
        srd_movers_give(&fluid->batch.point, movers, arrays);
    free(movers);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_fluid_set_solutes(srdcl_fluid *fluid, const double *positions,
                                     const double *velocities, const double *orientations,
                                     const double *angular_velocities, srdcl_error *error) {
    srd_call call;
    const srd_solute_arrays arrays = {(double *)positions, (double *)velocities,
                                      (double *)orientations, (double *)angular_velocities};
    srd_mover *movers = begin(&call, fluid, true) ? fetch_movers(fluid, &call.error) : NULL;
    srd_mover *was = movers ? fetch_movers(fluid, &call.error) : NULL;
    if (was && srd_movers_take(&fluid->batch.point, arrays, movers, &call.error)) {
        const srd_batch *batch = &fluid->batch;
        const double offset =
            srd_image_offset(&batch->replicas->job.constants, batch->replicas->step);
        srd_chains_join(&batch->point, offset, was, movers);
        if (srd_movers_check(&batch->point, offset, false, movers, &call.error))
            fluid->broken =
                !srd_movers_put(batch->engine, &batch->point, batch->replicas, movers, &call.error);
    }
    free(was);
    free(movers);
    return srd_call_end(&call, error);
}

static srdcl_fluxes public_fluxes(const srd_record_layout *layout, const i64 *row) {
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
    return (point->features & (SRD_FLUXES | SRD_SHEAR)) && !point->skips_fluxes &&
           !srd_is_suspension(point);
}

static void keep_fluxes(srdcl_fluid *fluid) {
    const srd_engine *engine = fluid->batch.engine;
    for (u32 step = 0; step < engine->last->steps && has_fluxes(&fluid->batch.point); step++)
        fluid->history[(fluid->advanced + step) % STEPS_KEPT] =
            public_fluxes(&fluid->layout, srd_engine_row(engine, 0, step));
    fluid->advanced += engine->last->steps;
}

srdcl_status srdcl_fluid_advance(srdcl_fluid *fluid, uint64_t steps, srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, true)) {
        fluid->layout =
            srd_sums_layout_of(&fluid->batch.point, srd_constants_of(&fluid->batch.point));
        for (fluid->advanced = 0;
             fluid->advanced < steps &&
             srd_batch_launch(&fluid->batch, steps - fluid->advanced, &call.error);)
            keep_fluxes(fluid);
        fluid->broken = !srd_ok(&call.error);
    }
    return srd_call_end(&call, error);
}

srdcl_status srdcl_fluid_step_with(srdcl_fluid *fluid, size_t count, const double *positions,
                                   double *velocities, const double *masses, srdcl_error *error) {
    srd_call call;
    srd_given_solutes given = {count, positions, masses};
    given.velocities = velocities;
    if (begin(&call, fluid, count == 0 || (positions && velocities && masses))) {
        const u64 step = srdcl_fluid_step(fluid);
        srd_step_with_solutes(&fluid->batch, &fluid->solutes, given, &call.error);
        if (srdcl_fluid_step(fluid) != step) {
            fluid->advanced = 0;
            fluid->broken = !srd_ok(&call.error);
            if (!fluid->broken && srd_drift_removal_is_due(&fluid->batch.point, step + 1))
                fluid->broken = !srd_drift_remove_with(&fluid->batch, given, &call.error);
            if (!fluid->broken)
                srd_advise_on_solutes(&fluid->advice, &fluid->batch, given, &call.error);
        }
    }
    return srd_call_end(&call, error);
}

const char *srdcl_fluid_take_warning(srdcl_fluid *fluid) {
    return fluid ? srd_solute_advice_take(&fluid->advice) : NULL;
}

srdcl_status srdcl_fluid_parameters(const srdcl_fluid *fluid, char **json, srdcl_error *error) {
    srd_call call;
    if (begin(&call, fluid, json))
        *json = srd_json_document(fluid->parameters, &call.error);
    return srd_call_end(&call, error);
}

/* The file has the particles and kT itself. */
static char *config_to_save(const srdcl_fluid *fluid, srdcl_error *error) {
    const srd_json config = srd_json_root(cJSON_Duplicate(fluid->parameters, true), error);
    srd_json_remove(config, "initial");
    srd_json_remove(config, "kT");
    srd_embed_masks(srd_json_member(config, "solids"), fluid->batch.point.geometry);
    srd_groups_embed(srd_json_member(config, "solutes"), &fluid->batch.point);
    return srd_json_finish(config);
}

srdcl_status srdcl_fluid_save(srdcl_fluid *fluid, const char *path, srdcl_error *error) {
    srd_call call;
    char *config = begin_reading(&call, fluid, path) ? config_to_save(fluid, &call.error) : NULL;
    if (config)
        srd_fluid_file_write(path, config, &fluid->batch, &call.error);
    free(config);
    return srd_call_end(&call, error);
}

static bool read_fluxes(const srdcl_fluid *fluid, u64 step, srdcl_fluxes *fluxes,
                        srdcl_error *error) {
    const srd_point *point = &fluid->batch.point;
    if (point->skips_fluxes)
        return srd_refuse(error, "the fluid was made with the option skips_fluxes");
    if (!has_fluxes(point))
        return srd_refuse(error,
                          "a fluid with solutes, walls, solids or a force has no fluxes I2 and I5");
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
    if (begin_reading(&call, fluid, hash) &&
        srd_totals_take(fluid->batch.engine, &fluid->batch.point, fluid->batch.replicas, &totals,
                        &call.error))
        *hash = srd_state_hash_add(0, &totals);
    return srd_call_end(&call, error);
}
