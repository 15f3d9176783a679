/* An engine keeps replicas in the slots of one device, and advances any of them together. */
#include "engine/engine.h"
#include "config/config.h"

srd_backend *srd_backend_open(const srd_device *device, srdcl_error *error) {
    return device->kind == SRD_DEVICE_NATIVE ? srd_native_open(device, error)
                                             : srd_opencl_open(device, error);
}

void srd_backend_close(srd_backend *backend) {
    if (!backend)
        return;
    srd_workers_free(backend->workers);
    backend->close(backend);
}

const char *srd_pipeline_name(srd_pipeline pipeline) {
    return pipeline == SRD_SORTED ? "sorted" : "direct";
}

static srd_queue queue_of(const srd_engine *engine, u32 count, srdcl_error *error) {
    return (srd_queue){engine->backend,        engine->method, engine->slot_size,
                       engine->buffers.launch, count,          engine->local,
                       engine->kernel_seconds, error};
}

bool srd_engine_queue_bandwidth(srd_engine *engine, srdcl_error *error) {
    const srd_queue queue = queue_of(engine, 1, error);
    return srd_pipeline_queue_bandwidth(&queue);
}

/* An empty launch, since some drivers finish compiling a kernel only when it is first used. */
static bool warm_up(srd_engine *engine, srdcl_error *error) {
    srd_replica nobody = {
        .job.constants.core = {.box = {1, 1, 1}, .tiles = {1, 1, 1}, .place_bits = 16},
        .settle = true,
        .sort_interval = 1};
    srd_replica *const list[] = {&nobody};
    const bool ran = srd_engine_start(engine, list, 1, 1, error) && srd_engine_wait(engine, error);
    engine->rate = engine->launch_updates = 0;
    return ran;
}

bool srd_engine_set_method(srd_engine *engine, srd_method wish, srdcl_error *error) {
    engine->method = wish;
    return srd_pipeline_prepare(engine->backend, engine->slot_size, &engine->buffers,
                                &engine->method, &engine->local, error) &&
           warm_up(engine, error);
}

static bool allocate_launches(srd_engine *engine, srdcl_error *error) {
    const size_t *bytes = engine->buffers.bytes;
    const size_t jobs = srd_round_up(bytes[SRD_BUFFER_jobs], 64),
                 series = srd_round_up(bytes[SRD_BUFFER_series], 64),
                 each = jobs + series + srd_round_up(bytes[SRD_BUFFER_faults], 64);
    srd_backend *backend = engine->backend;
    if (backend->device.kind == SRD_DEVICE_GPU &&
        !(engine->room.bytes = backend->pin(backend, SRD_FOR_TRANSFERS, SRD_TRANSFER_BYTES, error)))
        return false;
    char *pinned = backend->pin(backend, SRD_FOR_LAUNCHES, SRD_MARKS * each, error);
    for (size_t i = 0; pinned && i < SRD_MARKS; i++, pinned += each)
        engine->launches[i] = (srd_host_launch){
            srd_allocate(engine->buffers.launch_replicas, sizeof(srd_replica *), error),
            .jobs = (srd_job *)pinned, .series = (i64 *)(pinned + jobs),
            .faults = (u32 *)(pinned + jobs + series)};
    return srd_ok(error);
}

srd_particle_piece *srd_piece_create(srdcl_error *error) {
    srd_particle_piece *piece = aligned_alloc(_Alignof(srd_particle_piece), sizeof *piece);
    if (!piece)
        srd_error_set(error, SRDCL_FAILED, "out of memory");
    return piece;
}

srd_engine *srd_engine_create(srd_backend *backend, srd_method method, srd_slot_size slot_size,
                              u32 slots, srdcl_error *error) {
    assert((slot_size.features & ~SRD_ALL_FEATURES(|)) == 0);
    assert(SRD_CELL_FITS(slot_size.features));
    srd_engine *engine = srd_allocate(1, sizeof *engine, error);
    if (!engine)
        return NULL;
    engine->backend = backend;
    engine->slot_size = slot_size;
    engine->buffers = srd_buffer_sizes_of(&backend->device, method.pipeline, slot_size, slots);
    if ((engine->piece = srd_piece_create(error)) && allocate_launches(engine, error) &&
        backend->allocate(backend, engine->buffers.bytes, error) &&
        srd_engine_set_method(engine, method, error))
        return engine;
    srd_engine_destroy(engine);
    return NULL;
}

void srd_engine_destroy(srd_engine *engine) {
    if (!engine)
        return;
    srdcl_error ignored = {0};
    engine->backend->finish(engine->backend, &ignored); /* it may still be writing to our memory */
    for (size_t i = 0; i < SRD_MARKS; i++)
        free(engine->launches[i].replicas);
    free(engine->piece);
    free(engine);
}

srd_replica srd_replica_of(const srd_point *point, u32 number, u32 slot, u64 steps_done) {
    const u64 measure_from = point->first_step + point->warmup;
    return (srd_replica){.job = {.constants = srd_constants_of(point),
                                 .slot = slot,
                                 .replica = number,
                                 .measure_low = (u32)measure_from,
                                 .measure_high = (u32)(measure_from >> 32)},
                         .step = point->first_step + steps_done};
}

static bool sorts(const srd_engine *engine, const srd_replica *replica) {
    return engine->buffers.sorts && !engine->local.resident && replica->sort_interval > 0;
}

static double particles_in(srd_replica *const *replicas, u32 count) {
    double particles = 0;
    for (u32 i = 0; i < count; i++)
        particles += replicas[i]->job.constants.core.particles;
    return particles;
}

/* Launches start at one step and grow at most fourfold, so a wrong rate cannot make a long one. */
static double affordable_updates(const srd_engine *engine, double seconds) {
    return fmin(engine->rate * fmin(seconds, SRD_LAUNCH_SECONDS), 4.0 * engine->launch_updates);
}

/* A CPU does better with few replicas for many steps, as each then stays in its core's cache. */
u32 srd_engine_width(const srd_engine *engine, u32 count, u64 steps_ahead) {
    if (engine->method.pipeline != SRD_DIRECT_CPU)
        return count;
    const double cores = engine->backend->device.compute_units;
    const double each = (double)engine->slot_size.particles * (double)srd_min(steps_ahead, 256);
    const double rounds = floor(affordable_updates(engine, SRD_LAUNCH_SECONDS) / (each * cores));
    /* Several launches to a review also let the host take in one while the next runs. */
    return (u32)fmin(count, srd_clamp(rounds, 1.0, 8.0) * cores);
}

u32 srd_engine_stride(const srd_engine *engine, srd_replica *const *replicas, u32 count,
                      double seconds) {
    const double updates = affordable_updates(engine, seconds);
    const srd_queue queue = queue_of(engine, count, NULL);
    u64 steps = (u64)srd_clamp(updates / particles_in(replicas, count), 1.0,
                               fmin(engine->buffers.max_steps, srd_pipeline_step_limit(&queue)));
    for (u32 i = 0; i < count; i++)
        if (sorts(engine, replicas[i]))
            steps = srd_min(steps, replicas[i]->steps_to_sort ? replicas[i]->steps_to_sort
                                                              : replicas[i]->sort_interval);
    return (u32)steps;
}

u32 srd_engine_busy_units(const srd_engine *engine, u32 count) {
    const srd_queue queue = queue_of(engine, count, NULL);
    return (u32)srd_min(srd_pipeline_groups(&queue), engine->backend->device.compute_units);
}

/* Describes so many more steps to the device. Returns whether a sort is due. A replica that awaits
 * its kicks goes back to the step that they belong to, and starts after that step's cells. */
static bool fill_jobs(const srd_engine *engine, srd_host_launch *launch,
                      srd_replica *const *replicas, u32 steps) {
    const u32 unfinished = replicas[0]->awaits_kicks ? 1 : 0;
    const bool has_solutes = replicas[0]->solutes.count > 0;
    assert(launch->count == 1 || !(unfinished || has_solutes));
    launch->steps = steps + unfinished;
    launch->first_part = srd_sweep_part(unfinished);
    launch->end_part = srd_sweep_part(launch->steps) + (has_solutes ? 0 : 1);
    bool sort_due = false;
    for (u32 i = 0; i < launch->count; i++)
        sort_due |= sorts(engine, replicas[i]) && replicas[i]->steps_to_sort == 0;
    for (u32 i = 0; i < launch->count; i++) {
        srd_replica *replica = launch->replicas[i] = replicas[i];
        srd_job *job = &launch->jobs[i];
        assert(replica->job.slot < engine->buffers.slots);
        assert(replica->job.constants.core.particles <= engine->slot_size.particles);
        assert(replica->job.constants.core.cells <= engine->slot_size.cells);
        *job = replica->job;
        job->step_low = (u32)(replica->step - unfinished);
        job->step_high = (u32)((replica->step - unfinished) >> 32);
        job->starts_settled = !replica->in_flight;
        job->keeps_draws = job->starts_settled || !sort_due;
        job->ends_settled = replica->settle && !has_solutes;
        job->solute_rows = replica->solutes.count;
        replica->step += steps;
        replica->in_flight = !job->ends_settled;
        replica->awaits_kicks = has_solutes;
        if (sort_due)
            replica->steps_to_sort = replica->sort_interval;
        replica->steps_to_sort -= (u32)srd_min(replica->steps_to_sort, steps);
    }
    return sort_due;
}

static size_t series_words(const srd_engine *engine, const srd_host_launch *launch) {
    return (size_t)srd_row_length(engine->slot_size.features) * engine->buffers.launch.copies *
           (launch->steps + 1);
}

/* Any solutes go to the device before the kernels, and come back after them. The device links their
 * rows to their cells in a round of the stages. */
static bool queue_kernels(const srd_engine *engine, const srd_host_launch *launch,
                          srdcl_error *error) {
    srd_backend *backend = engine->backend;
    const srd_solute_rows rows = launch->replicas[0]->solutes;
    const size_t first = sizeof(u32) * engine->buffers.launch.cell_stride,
                 size = sizeof(u32) * rows.count * srd_solute_row(engine->slot_size.features);
    srd_queue queue = queue_of(engine, launch->count, error);
    queue.launch.steps = launch->steps;
    queue.launch.first_part = launch->first_part;
    queue.launch.end_part = launch->end_part;
    if (rows.count == 0)
        return srd_pipeline_queue(&queue);
    queue.slot_size.stages =
        srd_larger_stage(queue.slot_size.stages, (srd_stage_size){1, rows.count});
    return backend->copy(backend, SRD_WRITE, SRD_BUFFER_solutes, first, size, rows.words, error) &&
           srd_pipeline_queue(&queue) &&
           backend->copy(backend, SRD_READ, SRD_BUFFER_solutes, first, size, rows.words, error);
}

bool srd_engine_start(srd_engine *engine, srd_replica *const *replicas, u32 count, u32 steps,
                      srdcl_error *error) {
    srd_backend *backend = engine->backend;
    assert(count > 0 && count <= engine->buffers.launch_replicas);
    assert(engine->started < engine->finished + SRD_MARKS);
    const u32 mark = engine->started++ % SRD_MARKS;
    srd_host_launch *launch = &engine->launches[mark];
    launch->count = count;
    launch->started = srd_seconds();
    engine->room.held = 0;
    const bool sort_due = fill_jobs(engine, launch, replicas, steps);
    assert(launch->steps <= engine->buffers.max_steps);
    const size_t series_bytes = sizeof(i64) * series_words(engine, launch) * count;
    const size_t fault_bytes = sizeof(u32) * count;
    const srd_queue queue = queue_of(engine, count, error);
    const bool queued =
        backend->copy(backend, SRD_WRITE, SRD_BUFFER_jobs, 0, sizeof(srd_job) * count, launch->jobs,
                      error) &&
        backend->copy(backend, SRD_CLEAR, SRD_BUFFER_series, 0, series_bytes, NULL, error) &&
        backend->copy(backend, SRD_CLEAR, SRD_BUFFER_faults, 0, fault_bytes, NULL, error) &&
        (!sort_due || srd_pipeline_queue_tile_sort(&queue)) &&
        queue_kernels(engine, launch, error) &&
        backend->copy(backend, SRD_READ, SRD_BUFFER_series, 0, series_bytes, launch->series,
                      error) &&
        backend->copy(backend, SRD_READ, SRD_BUFFER_faults, 0, fault_bytes, launch->faults,
                      error) &&
        backend->mark(backend, mark, error);
    launch->queued = srd_seconds();
    return queued;
}

/* The first of these that is found is the likeliest cause of the others. */
static const char *solute_fault(u32 faults) {
    if (faults & SRD_FAULT_BOND)
        return "a FENE bond of the solutes broke";
    if (faults & SRD_FAULT_WALL)
        return "solutes were pushed into a plate or a solid";
    if (faults & SRD_FAULT_FORCE)
        return "a force between solutes grew past what its sums can hold";
    return (faults & SRD_FAULT_DRIFT) ? "solutes moved too fast" : NULL;
}

void srd_faults_explain(u32 faults, u64 step, const srd_core *core, srdcl_error *error) {
    const unsigned long long by = step;
    if (solute_fault(faults))
        srd_error_set(
            error, SRDCL_FAILED,
            "unstable by step %llu: %s. Give them more substeps, or a gentler force or flow", by,
            solute_fault(faults));
    else if (faults & SRD_FAULT_SPEED)
        srd_error_set(error, SRDCL_FAILED,
                      "overflow by step %llu: a velocity is NaN or above %g sqrt(kT), the most "
                      "that the sums can hold. A driven fluid needs walls or a sine force, a "
                      "thermostat, and a gentler drive",
                      by, sqrt((double)core->speed_limit_squared));
    else if (faults)
        srd_error_set(error, SRDCL_FAILED,
                      "overflow by step %llu: a cell holds more than %u particles, the most that "
                      "its sums can hold",
                      by, core->crowd_limit);
}

static bool check_faults(const srd_engine *engine, u32 index, srdcl_error *error) {
    const srd_host_launch *launch = engine->last;
    const srd_job *job = &launch->jobs[index];
    if (engine->goes_on)
        launch->replicas[index]->faults |= launch->faults[index];
    else
        srd_faults_explain(launch->faults[index],
                           ((u64)job->step_high << 32 | job->step_low) + launch->steps,
                           &job->constants.core, error);
    return engine->goes_on || !launch->faults[index];
}

/* Adds up the rows of the cores that shared a replica, in place. */
static void fold_copies(i64 *rows, size_t passes, size_t copies, size_t length) {
    for (size_t pass = 0; pass < passes && copies > 1; pass++) {
        for (size_t c = 0; c < length; c++) {
            i64 total = 0;
            for (size_t copy = 0; copy < copies; copy++)
                total += rows[(pass * copies + copy) * length + c];
            rows[pass * length + c] = total;
        }
    }
}

/* The first step's flight may have been in the launch before, and the last flight is kept for the
 * next. */
static bool join_passes(const srd_engine *engine, u32 index, srdcl_error *error) {
    const srd_host_launch *launch = engine->last;
    const srd_job *job = &launch->jobs[index];
    const srd_features features = engine->slot_size.features;
    const size_t length = srd_row_length(features),
                 flight = srd_row_place(features, SRD_IN_FLIGHT, 0);
    const size_t flight_bytes = sizeof(i64) * (length - flight);
    i64 *rows = launch->series + index * series_words(engine, launch);
    fold_copies(rows, launch->steps + 1, engine->buffers.launch.copies, length);
    for (size_t pass = job->starts_settled ? 0 : 1; srd_sweep_part((u32)pass) < launch->end_part;
         pass++)
        if (rows[pass * length + length - 1] != job->constants.core.particles)
            return srd_fail(error, "%s did not finish a launch; run `srdcl selftest` on it",
                            engine->backend->device.name.text);
    if (!job->starts_settled)
        memcpy(rows + flight, launch->replicas[index]->streamed, flight_bytes);
    memcpy(launch->replicas[index]->streamed, rows + launch->steps * length + flight, flight_bytes);
    return true;
}

const i64 *srd_engine_row(const srd_engine *engine, u32 index, u32 step) {
    assert(index < engine->last->count && step <= engine->last->steps);
    const srd_features features = engine->slot_size.features;
    return engine->last->series + index * series_words(engine, engine->last) +
           (size_t)step * srd_row_length(features) + srd_row_place(features, SRD_IN_FLIGHT, 0);
}

/* The native back end has done the work by the time that it is queued. */
static void time_launch(srd_engine *engine, const srd_host_launch *launch) {
    const u32 sweeps = srd_min(launch->steps, (launch->end_part - launch->first_part) / 2);
    const double updates = particles_in(launch->replicas, launch->count) * sweeps;
    const double now = srd_seconds();
    const double seconds = engine->backend->device.kind == SRD_DEVICE_NATIVE
                               ? launch->queued - launch->started
                               : now - fmax(launch->started, engine->finished_at);
    engine->finished_at = now;
    engine->launch_updates = fmax(engine->launch_updates, updates);
    /* A host that comes late sees one long launch, and then one that seems to take no time. */
    if (updates > 0)
        engine->rate =
            fmin(updates / fmax(seconds, 1e-6), engine->rate > 0 ? 4.0 * engine->rate : INFINITY);
}

bool srd_engine_wait(srd_engine *engine, srdcl_error *error) {
    assert(srd_engine_is_running(engine));
    const u32 mark = engine->finished++ % SRD_MARKS;
    const srd_host_launch *launch = engine->last = &engine->launches[mark];
    if (!engine->backend->await(engine->backend, mark, error))
        return false;
    time_launch(engine, launch);
    for (u32 i = 0; i < launch->count; i++)
        if (!check_faults(engine, i, error) || !join_passes(engine, i, error))
            return false;
    return true;
}

bool srd_engine_sort(srd_engine *engine, srd_replica *replica, srdcl_error *error) {
    assert(!replica->in_flight);
    if (!sorts(engine, replica))
        return true;
    srd_backend *backend = engine->backend;
    const srd_queue queue = queue_of(engine, 1, error);
    replica->steps_to_sort = replica->sort_interval;
    engine->room.held = 0;
    const bool queued = backend->copy(backend, SRD_WRITE, SRD_BUFFER_jobs, 0, sizeof(srd_job),
                                      &replica->job, error) &&
                        srd_pipeline_queue_tile_sort(&queue);
    return backend->finish(backend, error) && queued;
}
