#include "schedule/advance.h"

#include "base/system.h"
#include "output/point_files.h"
#include "physics/lengths.h"
#include "schedule/cohort.h"
#include "schedule/pauses.h"

#include <stdlib.h>

typedef struct {
    srd_replica **replicas;
    u32 count, steps;
} launch;

static srd_running_replica *slot_of(const launch *l, u32 i) {
    return (srd_running_replica *)l->replicas[i];
}

static const i64 *rows_of(const srd_member *member, const launch *l, u32 i, u32 step) {
    return member->engine->sums +
           ((size_t)i * l->steps + step) * srd_channels_in_use(member->engine->slot_size.features);
}

static void write_steps(srd_member *member, const launch *l, u32 i) {
    const srd_running_replica *slot = slot_of(l, i);
    const srd_point *point = slot->cohort->active->point;
    const u64 first = srd_measured_steps(point, slot->record->steps);
    const u32 count = (u32)(srd_measured_steps(point, slot->record->steps + l->steps) - first);
    if (!member->options.folder || count == 0 || !srd_has_files(point))
        return;
    srd_path folder;
    const srd_replica_files files = srd_files_of(member, slot, &folder);
    srd_point_files_add_steps(&files, first, count, rows_of(member, l, i, l->steps - count));
}

/* Takes in the sums of the launch that finished last. */
static void absorb(srd_member *member, launch *l) {
    /* Idle OpenMP threads spin for a while, which a CPU device's own threads would pay for. */
    const bool spread =
        member->device->kind != SRD_DEVICE_CPU && member->options.threads != 1 && l->count > 1;
    (void)spread;
    for (u32 i = 0; i < l->count; i++)
        write_steps(member, l, i);
#pragma omp parallel for if (spread)
    for (u32 i = 0; i < l->count; i++)
        srd_record_add_steps(&slot_of(l, i)->cohort->active->records->layout, slot_of(l, i)->record,
                             rows_of(member, l, i, 0), l->steps);
    for (u32 i = 0; i < l->count; i++) {
        srd_running_replica *slot = slot_of(l, i);
        member->own_updates += (double)l->steps * slot->replica.job.constants.core.particles;
        if (slot->paused && slot->record->steps == srd_steps_launched(slot) &&
            srd_ok(member->error)) {
            srd_replica_paused(member, slot);
            slot->paused = false;
        }
    }
    l->count = 0;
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
        if (cohort->at_goal || active->point->target_error == 0.0 ||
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
    l->count = 0;
    for (size_t i = 0; i < member->cohort_count; i++) {
        const srd_cohort *cohort = member->cohorts[i];
        for (u32 r = 0; r < cohort->count && l->count < member->engine->buffers.launch_replicas;
             r++) {
            srd_running_replica *slot = cohort->slots[r];
            if (!slot || slot->paused || srd_steps_launched(slot) >= cohort->goal ||
                (settling && !slot->replica.in_flight))
                continue;
            if (l->count == 0)
                ahead = srd_next_pause(slot) - srd_steps_launched(slot);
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
        steps = srd_min(steps, srd_next_pause(slot_of(l, i)) - srd_steps_launched(slot_of(l, i)));
    l->steps = (u32)steps;
    for (u32 i = 0; i < l->count; i++) {
        srd_running_replica *slot = slot_of(l, i);
        slot->paused = slot->replica.settle =
            settling || srd_steps_launched(slot) + steps == srd_next_pause(slot);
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
    const size_t batch = member->engine->buffers.launch_replicas;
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
