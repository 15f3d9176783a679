#include "run/advance.h"

#include "base/system.h"
#include "engine/fluid.h"
#include "output/particle_files.h"
#include "run/stops.h"
#include "run/task.h"

#include <stdlib.h>

typedef struct {
    srd_replica **replicas;
    u32 count, steps;
} launch;

static srd_slot *slot_of(const launch *l, u32 i) {
    return (srd_slot *)l->replicas[i];
}

static srd_observation observation(const srd_member *member, const launch *l, u32 i, u32 step) {
    const srd_slot *slot = slot_of(l, i);
    return srd_observe(slot->lot->task->point, &slot->replica.job.fluid,
                       member->engine->sums + ((size_t)i * l->steps + step) * SRD_CHANNELS);
}

static void save_series(srd_member *member, const launch *l, u32 i) {
    const srd_slot *slot = slot_of(l, i);
    const srd_task *task = slot->lot->task;
    const u64 first = srd_measured_steps(task->point, slot->record->steps);
    const u32 count =
        (u32)(srd_measured_steps(task->point, slot->record->steps + l->steps) - first);
    if (!task->point->save_series || !member->options.folder || count == 0)
        return;
    srd_observation *steps = srd_allocate(count, sizeof *steps, member->error);
    for (u32 step = 0; steps && step < count; step++)
        steps[step] = observation(member, l, i, l->steps - count + step);
    if (steps)
        srd_series_write(srd_task_folder(member, task).text, task->point, slot->replica.job.replica,
                         first, steps, count, member->error);
    free(steps);
}

/* Takes in the sums of the launch that finished last. */
static void absorb(srd_member *member, launch *l) {
    /* Idle OpenMP threads spin for a while, which a CPU device's own threads would pay for. */
    const bool spread =
        member->device->kind != SRD_DEVICE_CPU && member->options.threads != 1 && l->count > 1;
    (void)spread;
    for (u32 i = 0; i < l->count; i++)
        save_series(member, l, i);
#pragma omp parallel for if (spread)
    for (u32 i = 0; i < l->count; i++) {
        for (u32 step = 0; step < l->steps; step++) {
            const srd_observation seen = observation(member, l, i, step);
            srd_record_add_step(&slot_of(l, i)->lot->task->layout, slot_of(l, i)->record, &seen);
        }
    }
    for (u32 i = 0; i < l->count; i++) {
        srd_slot *slot = slot_of(l, i);
        member->own_updates += (double)l->steps * slot->replica.job.fluid.particles;
        if (slot->held && slot->record->steps == srd_slot_steps(slot) && srd_ok(member->error)) {
            srd_slot_stopped(member, slot);
            slot->held = false;
        }
    }
    l->count = 0;
}

/* A member that holds a whole point can tell by itself that the point must go on. Returns whether
 * some lot waits for a meeting. */
static bool review_own(srd_member *member) {
    bool waits = false;
    for (size_t i = 0; i < member->lot_count; i++) {
        srd_lot *lot = member->lots[i];
        srd_task *task = lot->task;
        if (lot->is_shared || !lot->slots[0] || srd_lot_waiting(lot) > 0)
            continue;
        if (lot->at_goal || task->point->target_error == 0.0 ||
            srd_task_review(task, member->error))
            waits = lot->at_goal = true;
        else
            lot->goal = srd_task_goal_from(task, lot->goal + 1);
    }
    return waits;
}

/* The oldest replicas that can move; or, if `settling`, only those in flight. */
static u64 choose(const srd_member *member, launch *l, bool settling) {
    u64 ahead = UINT64_MAX;
    l->count = 0;
    for (size_t i = 0; i < member->lot_count; i++) {
        const srd_lot *lot = member->lots[i];
        for (u32 r = 0; r < lot->count && l->count < member->engine->layout.batch; r++) {
            srd_slot *slot = lot->slots[r];
            if (!slot || slot->held || srd_slot_steps(slot) >= lot->goal ||
                (settling && !slot->replica.in_flight))
                continue;
            if (l->count == 0)
                ahead = srd_slot_next_stop(slot) - srd_slot_steps(slot);
            l->replicas[l->count++] = &slot->replica;
        }
    }
    return ahead;
}

static void plan_launch(const srd_member *member, launch *l, bool settling, double seconds) {
    const u64 ahead = choose(member, l, settling);
    if (l->count == 0)
        return;
    l->count = srd_engine_width(member->engine, l->count, ahead);
    u64 steps = settling ? 1 : srd_engine_stride(member->engine, l->replicas, l->count, seconds);
    for (u32 i = 0; i < l->count; i++)
        steps = srd_min(steps, srd_slot_next_stop(slot_of(l, i)) - srd_slot_steps(slot_of(l, i)));
    l->steps = (u32)steps;
    for (u32 i = 0; i < l->count; i++) {
        srd_slot *slot = slot_of(l, i);
        slot->held = slot->replica.settle =
            settling || srd_slot_steps(slot) + steps == srd_slot_next_stop(slot);
    }
}

/* The host takes in one launch's sums while the device runs the next. */
static void run_launches(srd_member *member, launch *next, launch *last, bool settling,
                         double end) {
    srdcl_error *error = member->error;
    for (bool stopping = false; srd_ok(error);) {
        const double left = end - srd_seconds();
        next->count = 0;
        if (!stopping && left > 0.0)
            plan_launch(member, next, settling, fmax(left, 0.01));
        if (next->count == 0 && last->count == 0)
            return;
        if (next->count > 0 &&
            !srd_engine_start(member->engine, next->replicas, next->count, next->steps, error))
            return;
        absorb(member, last);
        stopping |= review_own(member) && member->team->members == 1 && !settling;
        if (next->count > 0)
            srd_engine_wait(member->engine, error);
        const launch finished = *next;
        *next = *last;
        *last = finished;
    }
}

static bool run(srd_member *member, bool settling, double end) {
    const size_t batch = member->engine->layout.batch;
    srd_replica **lists = srd_allocate(2 * batch, sizeof(srd_replica *), member->error);
    if (!lists)
        return false;
    launch next = {lists, 0, 0}, last = {lists + batch, 0, 0};
    review_own(member);
    run_launches(member, &next, &last, settling, end);
    free(lists);
    return srd_ok(member->error);
}

bool srd_advance(srd_member *member, double seconds) {
    return run(member, false, srd_seconds() + seconds);
}

bool srd_settle_all(srd_member *member) {
    return run(member, true, INFINITY);
}
