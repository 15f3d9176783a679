#include "schedule/admit.h"

#include "schedule/cohort.h"
#include "schedule/transfer.h"

static const double seconds_queued = 1.0;

static bool wants_work(const srd_member *member) {
    for (int m = 0; m < member->team->members; m++) {
        const srd_capacity *c = &member->capacities[m];
        if (c->held < c->replicas_to_fill ||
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

static double replica_work(const srd_active_point *active) {
    return active->expected_steps * active->point->particles;
}

/* Work that a fast member has no room for is better kept for it than given to a slow one. */
static bool has_room(const srd_member *member, const srd_active_point *active) {
    u64 free_slots = 0;
    for (int m = 0; m < member->team->members; m++)
        free_slots += member->capacities[m].slots - member->capacities[m].held;
    const srd_capacity *first = &member->capacities[earliest(member, replica_work(active), false)];
    return first->held < first->slots &&
           free_slots >=
               srd_min(srd_cohort_size(active->point), active->point->replicas - active->admitted);
}

static void share_out(srd_member *member, srd_cohort *cohort) {
    srd_active_point *active = cohort->active;
    srd_running_replica *slot = member->slots;
    for (u32 i = 0; i < cohort->count; i++) {
        const int owner = cohort->owners[i] = earliest(member, replica_work(active), true);
        member->capacities[owner].held++;
        member->capacities[owner].load += replica_work(active);
        cohort->is_shared |= owner != cohort->owners[0];
        if (owner == member->team->member || srd_leads(member))
            active->records->at[cohort->first + i] =
                srd_record_create(&active->records->layout, member->error);
        if (owner != member->team->member)
            continue;
        while (slot->cohort)
            slot++;
        *slot = (srd_running_replica){
            srd_replica_of(active->point, cohort->first + i, (u32)(slot - member->slots), 0),
            cohort, active->records->at[cohort->first + i], false};
        cohort->slots[i] = slot;
    }
}

bool srd_admit(srd_member *member) {
    const srd_similar_points *similar = member->similar;
    while ((member->admitting || member->next_point < similar->count) && wants_work(member)) {
        if (!member->admitting)
            member->admitting = srd_active_point_create(
                member->study->plan, similar->points[member->next_point++], member->error);
        srd_active_point *active = member->admitting;
        if (!srd_team_agree(member->team, member->error) || !active || !has_room(member, active))
            break;
        srd_cohort *cohort = srd_cohort_create(active, member->error);
        if (cohort) {
            member->cohorts[member->cohort_count++] = cohort;
            share_out(member, cohort);
        }
        if (active->admitted == active->point->replicas)
            member->admitting = NULL;
        if (!srd_team_agree(member->team, member->error) || !srd_cohort_load(member, cohort))
            break;
    }
    return srd_ok(member->error);
}
