/* A member's own work between two meetings of the team. */
#include "run/member.h"

/* Steps between the frames of a replica's particles, or 0. */
static u64 frame_interval(const srd_slot *slot) {
    const u64 snapshot = slot->point->snapshot;
    return slot->replica.job.replica == 0 && snapshot != SRD_LAST_STEP_ONLY ? snapshot : 0;
}

/* The steps between the frames that the replica's observables write, or 0. */
static u64 mean_interval(const srd_slot *slot) {
    return slot->replica.job.replica == 0 ? slot->point->traits.frame_steps : 0;
}

/* The cohort's goal, or before it the end of a block of time or of a frame. A point that has
 * failed stops after the next step. */
static u64 next_pause(const srd_slot *slot) {
    const srd_active_point *active = slot->active;
    const srd_point *point = active->point;
    const u64 steps = srd_steps_launched(slot), measured = srd_measured_steps(point, steps);
    if (active->faults)
        return steps + 1;
    u64 pause =
        srd_min(slot->cohort->goal, steps + srd_steps_to_drift_removal(point, slot->replica.step));
    if (point->traits.bins_by_block)
        pause = srd_min(pause, point->warmup + srd_block_end(&active->records->layout, measured));
    if (mean_interval(slot))
        pause = srd_min(pause, point->warmup + srd_round_up(measured + 1, mean_interval(slot)));
    const u64 interval = frame_interval(slot);
    if (interval)
        pause =
            srd_min(pause, point->warmup +
                               (steps < point->warmup ? 0 : srd_round_up(measured + 1, interval)));
    return pause;
}

static bool take_bins(srd_member *member, srd_slot *slot) {
    const u32 count = srd_bin_count(slot->point);
    if (count == 0)
        return true;
    i64 *bins = srd_allocate((size_t)count * SRD_BIN_VALUES, sizeof *bins, member->error);
    if (bins && srd_engine_take_bins(member->engine, &slot->replica, count, bins, member->error))
        srd_record_add_bins(&slot->active->records->layout, slot->record, bins);
    free(bins);
    return srd_ok(member->error);
}

/* Writes the particles as a frame of the trajectory, unless that is UINT64_MAX, and as `arrays`. */
static bool write_particles(srd_member *member, const srd_slot *slot, u64 frame, bool arrays) {
    const srd_point *point = slot->point;
    const size_t values = (size_t)point->particles * point->dimensions;
    srdcl_error *error = member->error;
    double *room = srd_allocate(2 * values, sizeof *room, error);
    srd_particles particles = {room, room ? room + values : NULL};
    if (room && srd_particles_fetch(member->engine, point, &slot->replica, &particles, error)) {
        if (frame != UINT64_MAX)
            srd_frame_write(slot->active->folder.text, point, frame, slot->replica.step, &particles,
                            error);
        if (arrays)
            srd_snapshot_write(slot->active->folder.text, point, &particles, error);
    }
    free(room);
    return srd_ok(error);
}

static bool write_movers(srd_member *member, const srd_slot *slot, u64 frame) {
    srd_mover *movers =
        srd_movers_fetch(member->engine, slot->point, &slot->replica, member->error);
    if (movers)
        srd_trajectory_write(slot->active->folder.text, slot->point, frame, movers, member->error);
    free(movers);
    return srd_ok(member->error);
}

static bool write_frame(srd_member *member, const srd_slot *slot, u64 frame) {
    return slot->point->mixture ? write_movers(member, slot, frame)
                                : write_particles(member, slot, frame, false);
}

static bool write_means(srd_member *member, const srd_slot *slot) {
    const u64 measured = srd_measured_steps(slot->point, slot->record->steps),
              interval = mean_interval(slot);
    if (!member->options.folder || interval == 0 || measured == 0 || measured % interval != 0)
        return true;
    const srd_replica_files files = srd_files_of(member, slot);
    return srd_point_files_add_frame(&files, slot->record);
}

/* Velocities that the user gave may have a drift from the start. */
static bool remove_drift(srd_member *member, const srd_slot *slot) {
    const srd_point *point = slot->point;
    const bool is_due = slot->record->steps > 0
                            ? srd_drift_removal_is_due(point, slot->replica.step)
                            : (point->features & SRD_SHEAR) && point->initial.velocities;
    return !is_due || srd_drift_remove(member->engine, point, &slot->replica, (srd_vector){{0}},
                                       member->error);
}

bool srd_replica_paused(srd_member *member, srd_slot *slot) {
    const u64 steps = slot->record->steps, warmup = slot->point->warmup;
    const u64 interval = frame_interval(slot);
    const bool frame_due = interval && steps >= warmup && (steps - warmup) % interval == 0;
    if (!take_bins(member, slot) || slot->active->faults)
        return srd_ok(member->error);
    return remove_drift(member, slot) && write_means(member, slot) &&
           (!frame_due || !member->options.folder ||
            write_frame(member, slot, (steps - warmup) / interval));
}

bool srd_replica_ended(srd_member *member, const srd_slot *slot) {
    if (slot->replica.job.replica != 0 || !slot->point->snapshot || !member->options.folder)
        return true;
    if (slot->point->mixture)
        return (frame_interval(slot) || write_movers(member, slot, 0)) &&
               write_particles(member, slot, 0, true);
    return write_particles(member, slot, frame_interval(slot) ? UINT64_MAX : 0, true);
}

typedef struct {
    srd_replica **replicas;
    u32 count, steps;
} launch;

static srd_slot *slot_of(srd_replica *const *replicas, u32 i) {
    return (srd_slot *)replicas[i];
}

static void write_steps(srd_member *member, const srd_host_launch *l, u32 i) {
    const srd_slot *slot = slot_of(l->replicas, i);
    const srd_point *point = slot->point;
    const u64 first = srd_measured_steps(point, slot->record->steps);
    const u32 count = (u32)(srd_measured_steps(point, slot->record->steps + l->steps) - first);
    if (!member->options.folder || count == 0 || !srd_has_files(point) || slot->active->faults)
        return;
    const srd_replica_files files = srd_files_of(member, slot);
    srd_point_files_add_steps(&files, first, count,
                              srd_engine_row(member->engine, i, l->steps - count));
}

static void add_steps(const void *context, u32 i) {
    const srd_engine *engine = context;
    const srd_slot *slot = slot_of(engine->last->replicas, i);
    srd_record_add_steps(&slot->active->records->layout, slot->record, srd_engine_row(engine, i, 0),
                         engine->last->steps);
}

/* Takes in the sums of the launch that finished last. */
static void absorb(srd_member *member) {
    const srd_host_launch *l = member->engine->last;
    /* Idle workers spin for a while, which a CPU device's own threads would pay for. */
    const u32 threads = member->device->kind == SRD_DEVICE_CPU ? 1
                        : member->options.threads              ? member->options.threads
                                                               : srd_default_threads();
    for (u32 i = 0; i < l->count; i++) {
        srd_active_point *active = slot_of(l->replicas, i)->active;
        if (!active->faults && (active->faults = l->replicas[i]->faults))
            active->fault_step = l->replicas[i]->step;
        write_steps(member, l, i);
    }
    srd_workers_run(&member->backend->workers, threads, l->count, add_steps, member->engine);
    for (u32 i = 0; i < l->count; i++) {
        srd_slot *slot = slot_of(l->replicas, i);
        member->own_updates += (double)l->steps * slot->replica.job.constants.core.particles;
        if (slot->paused && slot->record->steps == srd_steps_launched(slot) &&
            srd_ok(member->error)) {
            srd_replica_paused(member, slot);
            slot->paused = false;
        }
    }
}

/* A member that holds a whole point can tell by itself that the point must go on. Returns whether
 * some cohort waits for a meeting. */
static bool review_own(srd_member *member) {
    bool waits = false;
    for (size_t i = 0; i < member->cohort_count; i++) {
        srd_cohort *cohort = member->cohorts[i];
        srd_active_point *active = cohort->active;
        if (cohort->is_shared || !cohort->slots[0] || srd_cohort_waiting(cohort) > 0)
            continue;
        if (cohort->at_goal || active->faults || active->point->target_error == 0.0 ||
            srd_active_point_review(active, member->error))
            waits = cohort->at_goal = true;
        else
            cohort->goal = srd_review_from(active->point, cohort->goal + 1);
    }
    return waits;
}

/* The oldest replicas that can move; or, if `settling`, only those in flight. */
static u64 choose(const srd_member *member, launch *l, bool settling) {
    u64 ahead = UINT64_MAX;
    for (size_t i = 0; i < member->cohort_count; i++) {
        const srd_cohort *cohort = member->cohorts[i];
        for (u32 r = 0; r < cohort->count && l->count < member->engine->buffers.launch_replicas;
             r++) {
            srd_slot *slot = cohort->slots[r];
            if (!slot || slot->paused || !srd_has_steps_to_make(slot) ||
                (settling && !slot->replica.in_flight))
                continue;
            if (l->count == 0)
                ahead = next_pause(slot) - srd_steps_launched(slot);
            l->replicas[l->count++] = &slot->replica;
        }
    }
    return ahead;
}

/* Replicas that reach a review together would leave a GPU idle while the host judges them. So
 * where half of them still fill it, the other half take their turn meanwhile. */
static u32 leave_half(const srd_member *member, const launch *l) {
    u32 held = 0;
    for (size_t i = 0; i < member->cohort_count; i++)
        held += member->cohorts[i]->count;
    u32 half = (held / (u32)member->team->members + 1) / 2;
    if (member->device->kind != SRD_DEVICE_GPU || half < 2 * member->device->compute_units ||
        half >= l->count || slot_of(l->replicas, 0)->point->target_error == 0.0)
        return l->count;
    while (half < l->count &&
           slot_of(l->replicas, half)->cohort == slot_of(l->replicas, half - 1)->cohort)
        half++;
    return half;
}

static void plan_launch(const srd_member *member, launch *l, bool settling) {
    const u64 ahead = choose(member, l, settling);
    if (l->count == 0)
        return;
    l->count = srd_engine_width(member->engine, leave_half(member, l), ahead);
    u64 steps =
        settling ? 1 : srd_engine_stride(member->engine, l->replicas, l->count, SRD_LAUNCH_SECONDS);
    for (u32 i = 0; i < l->count; i++) {
        const srd_slot *slot = slot_of(l->replicas, i);
        steps = srd_min(steps, next_pause(slot) - srd_steps_launched(slot));
    }
    l->steps = (u32)steps;
    for (u32 i = 0; i < l->count; i++) {
        srd_slot *slot = slot_of(l->replicas, i);
        slot->paused = slot->replica.settle =
            settling || srd_steps_launched(slot) + steps == next_pause(slot);
    }
}

/* The host takes in one launch's sums while the device runs the next. When time is up that launch
 * runs on through the meeting, unless a cohort is about to leave. */
void srd_advance(srd_member *member, bool settling, double seconds) {
    const double end = settling ? INFINITY : srd_seconds() + seconds;
    srd_engine *engine = member->engine;
    srdcl_error *error = member->error;
    for (bool waits = review_own(member), stopping = false; srd_ok(error);) {
        const bool was_running = srd_engine_is_running(engine), is_late = srd_seconds() >= end;
        launch next = {member->launching};
        if (!stopping && !is_late)
            plan_launch(member, &next, settling);
        if (next.count == 0 && (!was_running || (is_late && !waits)))
            return;
        if (next.count > 0 &&
            !srd_engine_start(engine, next.replicas, next.count, next.steps, error))
            return;
        if (!was_running || !srd_engine_wait(engine, error))
            continue;
        absorb(member);
        waits = review_own(member);
        stopping |= waits && member->team->members == 1 && !settling;
    }
}
