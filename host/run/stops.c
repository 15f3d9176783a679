#include "run/stops.h"

#include "engine/fluid.h"
#include "output/particle_files.h"
#include "run/task.h"

#include <stdlib.h>

/* Steps between a replica's frames, or 0. */
static u64 frame_interval(const srd_slot *slot) {
    const u64 snapshot = slot->lot->task->point->snapshot;
    return slot->replica.job.replica == 0 && snapshot != SRD_LAST_STEP_ONLY ? snapshot : 0;
}

u64 srd_slot_next_stop(const srd_slot *slot) {
    const srd_task *task = slot->lot->task;
    const srd_point *point = task->point;
    const u64 steps = srd_slot_steps(slot), measured = srd_measured_steps(point, steps);
    u64 stop = slot->lot->goal;
    if (srd_measures(point, SRD_PROFILE))
        stop = srd_min(stop,
                       point->warmup + srd_round_up(measured + 1,
                                                    srd_block_length(&task->layout, measured + 1)));
    const u64 interval = frame_interval(slot);
    if (interval)
        stop =
            srd_min(stop, point->warmup +
                              (steps < point->warmup ? 0 : srd_round_up(measured + 1, interval)));
    return stop;
}

static bool take_bins(srd_member *member, srd_slot *slot) {
    const u32 count = srd_point_bins(slot->lot->task->point);
    if (count == 0)
        return true;
    i64 *bins = srd_allocate((size_t)count * SRD_BIN_VALUES, sizeof *bins, member->error);
    if (bins && srd_engine_take_bins(member->engine, &slot->replica, count, bins, member->error))
        srd_record_add_bins(&slot->lot->task->layout, slot->record, bins);
    free(bins);
    return srd_ok(member->error);
}

/* `frame` is UINT64_MAX for none. */
static bool write_particles(srd_member *member, const srd_slot *slot, u64 frame, bool arrays) {
    const srd_point *point = slot->lot->task->point;
    const size_t values = (size_t)point->particles * point->dimensions;
    srdcl_error *error = member->error;
    if (!member->options.folder)
        return true;
    const srd_path folder = srd_task_folder(member, slot->lot->task);
    srd_particles particles = {srd_allocate(values, sizeof(double), error),
                               srd_allocate(values, sizeof(double), error)};
    if (srd_ok(error) && srd_particles_fetch(member->engine, point, &slot->replica, member->piece,
                                             &particles, error)) {
        if (frame != UINT64_MAX)
            srd_frame_write(folder.text, point, frame, slot->replica.step, &particles, error);
        if (arrays)
            srd_snapshot_write(folder.text, point, &particles, error);
    }
    free(particles.positions);
    free(particles.velocities);
    return srd_ok(error);
}

bool srd_slot_stopped(srd_member *member, srd_slot *slot) {
    const u64 steps = slot->record->steps, warmup = slot->lot->task->point->warmup;
    const u64 interval = frame_interval(slot);
    const bool frame_due = interval && steps >= warmup && (steps - warmup) % interval == 0;
    return take_bins(member, slot) &&
           (!frame_due || write_particles(member, slot, (steps - warmup) / interval, false));
}

bool srd_slot_ended(srd_member *member, const srd_slot *slot) {
    const srd_task *task = slot->lot->task;
    if (member->options.folder &&
        !srd_point_files_trim(srd_task_folder(member, task).text, task->point,
                              slot->replica.job.replica,
                              srd_measured_steps(task->point, slot->record->steps), member->error))
        return false;
    if (slot->replica.job.replica != 0 || !task->point->snapshot)
        return true;
    return write_particles(member, slot, frame_interval(slot) ? UINT64_MAX : 0, true);
}
