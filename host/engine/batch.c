/* The simplest use of an engine: replicas of one point, all advanced together. */
#include "config/config.h"
#include "engine/engine.h"

bool srd_batch_open(srd_batch *batch, srd_backend *backend, srd_method method,
                    const srd_point *point, srd_features extra_features, u32 count,
                    const srd_particles *initial, srdcl_error *error) {
    srd_slot_size slot_size = {0};
    srd_slot_size_include(&slot_size, point);
    slot_size.features |= extra_features;
    slot_size.sorts_on[method.pipeline] |= method.sort_every > 0 && method.pipeline != SRD_SORTED;
    *batch = (srd_batch){0};
    if (!srd_geometry_hold(point->geometry, error))
        return false;
    batch->point = *point;
    const u32 slots = srd_slots_that_fit(&backend->device, method.pipeline, slot_size, count);
    if (slots == 0)
        return srd_refuse_too_big(&backend->device, method.pipeline, point, error);
    batch->count =
        srd_buffer_sizes_of(&backend->device, method.pipeline, slot_size, slots).launch_replicas;
    batch->replicas = srd_allocate(batch->count, sizeof(srd_replica), error);
    batch->list = srd_allocate(batch->count, sizeof(srd_replica *), error);
    if (!srd_ok(error) ||
        !(batch->engine = srd_engine_create(backend, method, slot_size, batch->count, error)))
        return false;
    for (u32 i = 0; i < batch->count; i++) {
        srd_particle_totals totals;
        batch->replicas[i] = srd_replica_of(point, i, i, 0);
        batch->list[i] = &batch->replicas[i];
        if (!srd_particles_start(batch->engine, point, batch->list[i], initial, &totals, error) ||
            !srd_engine_arrange(batch->engine, point, batch->list[i], error))
            return false;
    }
    return true;
}

void srd_batch_close(srd_batch *batch) {
    srd_engine_destroy(batch->engine);
    srd_geometry_release(batch->point.geometry);
    free(batch->replicas);
    free(batch->list);
    *batch = (srd_batch){0};
}

bool srd_batch_run(srd_batch *batch, u32 steps, bool settle, srdcl_error *error) {
    for (u32 i = 0; i < batch->count; i++)
        batch->replicas[i].settle = settle;
    return srd_engine_start(batch->engine, batch->list, batch->count, steps, error) &&
           srd_engine_wait(batch->engine, error);
}

bool srd_batch_settle(srd_batch *batch, srdcl_error *error) {
    return !batch->replicas->awaits_kicks || srd_batch_run(batch, 0, true, error);
}

bool srd_batch_launch(srd_batch *batch, u64 steps, srdcl_error *error) {
    if (!srd_batch_settle(batch, error))
        return false;
    const u32 stride =
        srd_engine_stride(batch->engine, batch->list, batch->count, SRD_LAUNCH_SECONDS);
    steps = srd_min(steps, srd_steps_to_drift_removal(&batch->point, batch->replicas->step));
    srd_batch_run(batch, (u32)srd_min(steps, stride), steps <= stride, error);
    for (u32 i = 0; i < batch->count && srd_ok(error); i++)
        if (srd_drift_removal_is_due(&batch->point, batch->replicas[i].step))
            srd_drift_remove(batch->engine, &batch->point, batch->list[i], (srd_vector){{0}},
                             error);
    return srd_ok(error);
}

bool srd_batch_advance(srd_batch *batch, u64 steps, srdcl_error *error) {
    for (; steps > 0; steps -= batch->engine->last->steps)
        if (!srd_batch_launch(batch, steps, error))
            return false;
    return true;
}

/* Launches start at one step. On a busy machine the first few take little but waiting, so this goes
 * on while they gain. */
double srd_batch_time(srd_batch *batch, double seconds, srdcl_error *error) {
    const double end = srd_seconds() + seconds;
    double best = 0;
    for (int without_gain = 0; without_gain < 2 || srd_seconds() < end; without_gain++) {
        if (!srd_batch_launch(batch, UINT64_MAX, error))
            return NAN;
        without_gain = batch->engine->rate > 1.3 * best ? 0 : without_gain;
        best = fmax(best, batch->engine->rate);
    }
    return srd_batch_advance(batch, 1, error) ? best : NAN;
}

double srd_batch_mean_rate(srd_batch *batch, double seconds, u64 period, srdcl_error *error) {
    const double updates = (double)batch->point.particles * batch->count;
    const double best = srd_batch_time(batch, 0.25 * seconds, error);
    if (!srd_ok(error) || !srd_batch_advance(batch, period, error))
        return NAN;
    const u64 steps = srd_round_up((u64)(seconds * best / updates) + 1, period);
    const double start = srd_seconds();
    return srd_batch_advance(batch, steps, error)
               ? (double)steps * updates / (srd_seconds() - start)
               : NAN;
}

srd_point srd_trial_point(const srd_point *point, u32 most_particles) {
    srd_point trial = *point;
    trial.warmup = 0;
    trial.brings_state = false;
    srd_point_set(&trial, srd_key_named("force.amplitude"), 0); /* it cannot then run away */
    for (u32 axis = 0; trial.particles > most_particles && trial.cells > 8; axis = (axis + 1) % 3) {
        trial.box[axis] = (trial.box[axis] + 1) / 2;
        trial.own[SRD_MODULE_solids][0].shapes = NULL;
        trial.own[SRD_MODULE_suspension][SRD_GROUPS_KEY].shapes = NULL;
        trial.geometry = NULL;
        trial.mixture = NULL;
        trial.pores = (srd_pores){0};
        trial.cells = trial.box[0] * trial.box[1] * trial.box[2];
        trial.particles = (u32)fmax(2.0, round(srd_occupancy(point) * trial.cells));
    }
    srd_point_derive(&trial);
    return trial;
}
