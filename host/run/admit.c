#include "run/admit.h"

#include "run/store.h"
#include "run/task.h"

static const double seconds_queued = 1.0;

static bool wants_work(const srd_member *member) {
    for (int m = 0; m < member->team->members; m++) {
        const srd_capacity *c = &member->capacities[m];
        if (c->held < c->appetite ||
            (member->team->members > 1 && c->load < seconds_queued * c->speed))
            return true;
    }
    return false;
}

/* The member that would finish the extra work first. */
static int earliest(const srd_member *member, double work, bool needs_room) {
    int best = -1;
    double best_time = INFINITY;
    for (int m = 0; m < member->team->members; m++) {
        const srd_capacity *c = &member->capacities[m];
        const double time = (c->load + work) / c->speed;
        if (time < best_time && (!needs_room || c->held < c->slots)) {
            best = m;
            best_time = time;
        }
    }
    return best;
}

static double replica_work(const srd_task *task) {
    return task->expected_steps * task->point->particles;
}

/* Work that a fast member has no room for is better kept for it than given to a slow one. */
static bool has_room(const srd_member *member, const srd_task *task) {
    u64 free_slots = 0;
    for (int m = 0; m < member->team->members; m++)
        free_slots += member->capacities[m].slots - member->capacities[m].held;
    const srd_capacity *first = &member->capacities[earliest(member, replica_work(task), false)];
    return first->held < first->slots &&
           free_slots >= srd_min(srd_lot_size(task->point), task->point->replicas - task->admitted);
}

static void share_out(srd_member *member, srd_lot *lot) {
    srd_task *task = lot->task;
    srd_slot *slot = member->slots;
    for (u32 i = 0; i < lot->count; i++) {
        const int owner = lot->owners[i] = earliest(member, replica_work(task), true);
        member->capacities[owner].held++;
        member->capacities[owner].load += replica_work(task);
        lot->is_shared |= owner != lot->owners[0];
        if (owner == member->team->member || srd_leads(member))
            task->records[lot->first + i] = srd_record_create(&task->layout, member->error);
        if (owner != member->team->member)
            continue;
        while (slot->lot)
            slot++;
        *slot =
            (srd_slot){srd_replica_of(task->point, lot->first + i, (u32)(slot - member->slots), 0),
                       lot, task->records[lot->first + i], false};
        lot->slots[i] = slot;
    }
}

bool srd_admit(srd_member *member) {
    const srd_stage *stage = member->stage;
    while ((member->admitting || member->next_point < stage->count) && wants_work(member)) {
        if (!member->admitting)
            member->admitting = srd_task_create(member->study->plan,
                                                stage->points[member->next_point++], member->error);
        srd_task *task = member->admitting;
        if (!srd_team_agree(member->team, member->error) || !task || !has_room(member, task))
            break;
        srd_lot *lot = srd_lot_create(task, member->error);
        if (lot) {
            member->lots[member->lot_count++] = lot;
            share_out(member, lot);
        }
        if (task->admitted == task->point->replicas)
            member->admitting = NULL;
        if (!srd_team_agree(member->team, member->error) || !srd_lot_load(member, lot))
            break;
    }
    return srd_ok(member->error);
}
