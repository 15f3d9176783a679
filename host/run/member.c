/* The work that one member of a team has in hand. */
#include "run/member.h"
#include "run/run.h"

u32 srd_cohort_size(const srd_point *point) {
    return point->target_error > 0.0 ? (u32)point->replicas : srd_checkpoint_replicas(point, 0);
}

typedef struct {
    srd_features features; /* points can share an engine if these two are equal */
    u64 size_class;
    double cost;
    size_t index;
} entry;

static int compare_entries(const void *left, const void *right) {
    const entry *a = left, *b = right;
    if (a->features != b->features)
        return a->features < b->features ? -1 : 1;
    if (a->size_class != b->size_class)
        return a->size_class < b->size_class ? -1 : 1;
    if (a->cost != b->cost)
        return a->cost > b->cost ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

static entry entry_of(const srd_point *point, size_t index, bool costly_first) {
    const u64 size_class = (u64)(point->traits.bins > srd_height(point)) << 16 |
                           (u64)ilogb(point->particles) << 8 | (u64)ilogb(point->cells);
    return (entry){point->features, size_class,
                   costly_first ? srd_expected_steps(point) * point->particles : 0.0, index};
}

static void fill_sets(srd_schedule *schedule, const srd_plan *plan, const entry *entries,
                      size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || entries[i].features != entries[i - 1].features ||
            entries[i].size_class != entries[i - 1].size_class)
            schedule->sets[schedule->set_count++].points = schedule->order + i;
        srd_similar_points *similar = &schedule->sets[schedule->set_count - 1];
        const srd_point *point = &plan->points[entries[i].index];
        schedule->order[i] = entries[i].index;
        similar->count++;
        similar->replicas += point->replicas;
        similar->largest_cohort = (u32)srd_max(similar->largest_cohort, srd_cohort_size(point));
        srd_slot_size_include(&similar->slot_size, point);
    }
}

bool srd_schedule_make(srd_schedule *schedule, const srd_plan *plan, const bool *finished,
                       bool costly_first, srdcl_error *error) {
    entry *entries = srd_allocate(plan->count, sizeof *entries, error);
    *schedule = (srd_schedule){srd_allocate(plan->count, sizeof(size_t), error),
                               srd_allocate(plan->count, sizeof(srd_similar_points), error), 0};
    if (entries && schedule->order && schedule->sets) {
        size_t count = 0;
        for (size_t i = 0; i < plan->count; i++)
            if (!finished || !finished[i])
                entries[count++] = entry_of(&plan->points[i], i, costly_first);
        qsort(entries, count, sizeof *entries, compare_entries);
        fill_sets(schedule, plan, entries, count);
    }
    free(entries);
    return srd_ok(error);
}

void srd_schedule_free(srd_schedule *schedule) {
    free(schedule->order);
    free(schedule->sets);
    *schedule = (srd_schedule){0};
}

u32 srd_slots_wanted(const srd_similar_points *similar, const srd_device *device,
                     srd_pipeline pipeline, int members) {
    /* A member of a team queues some work ahead, so as not to wait for the next meeting. */
    const u64 ahead = members > 1 ? srd_min(256, (1U << 22) / similar->slot_size.particles) : 0;
    const u64 wanted = similar->largest_cohort +
                       srd_replicas_to_fill(device, pipeline, similar->slot_size) - 1 + ahead;
    return srd_slots_that_fit(device, pipeline, similar->slot_size,
                              (u32)srd_min(wanted, similar->replicas));
}

bool srd_check_room(const srd_similar_points *similar, const srd_plan *plan,
                    const srd_device *device, srd_pipeline pipeline, u32 own_slots, u64 team_slots,
                    srdcl_error *error) {
    const srd_point *largest = &plan->points[similar->points[0]];
    for (size_t i = 1; i < similar->count; i++)
        if (plan->points[similar->points[i]].particles > largest->particles)
            largest = &plan->points[similar->points[i]];
    if (own_slots == 0)
        return srd_refuse_too_big(device, pipeline, largest, error);
    return team_slots >= similar->largest_cohort ||
           srd_refuse(error,
                      "replicas is too large: %u boxes of %u particles must be in memory together, "
                      "but only %llu fit on %s",
                      similar->largest_cohort, largest->particles, (unsigned long long)team_slots,
                      device->name.text);
}

srd_active_point *srd_active_point_create(const srd_member *member, size_t index) {
    const srd_point *point = &member->study->plan->points[index];
    srd_active_point *active = srd_allocate(1, sizeof *active, member->error);
    srd_records *records = srd_records_create(point, srd_constants_of(point), member->error);
    if (!active || !records) {
        free(active);
        srd_records_free(records);
        return NULL;
    }
    *active =
        (srd_active_point){index, point, records, .expected_steps = srd_expected_steps(point)};
    if (member->options.folder)
        active->folder = srd_point_folder(member->options.folder, index);
    return active;
}

void srd_active_point_free(srd_active_point *active) {
    if (active)
        srd_records_free(active->records);
    free(active);
}

bool srd_active_point_review(srd_active_point *active, srdcl_error *error) {
    const double warmup = (double)active->point->warmup;
    const double measured =
        (double)srd_measured_steps(active->point, active->records->at[0]->steps);
    double needed = active->expected_steps - warmup;
    const bool done = srd_review(active->records, &needed, error);
    active->expected_steps =
        warmup + srd_clamp(needed, 1.05 * measured, (double)active->point->steps);
    return done;
}

srd_replica_files srd_files_of(const srd_member *member, const srd_slot *slot) {
    return (srd_replica_files){slot->active->folder.text, &slot->active->records->layout,
                               slot->replica.job.replica, member->error};
}

srd_cohort *srd_cohort_create(srd_active_point *active, srdcl_error *error) {
    const u32 count =
        (u32)srd_min(srd_cohort_size(active->point), active->point->replicas - active->admitted);
    srd_cohort *cohort =
        srd_allocate(1, sizeof *cohort + count * (sizeof(srd_slot *) + sizeof(int)), error);
    if (!cohort)
        return NULL;
    *cohort = (srd_cohort){active, active->admitted, count, .slots = (srd_slot **)(cohort + 1)};
    cohort->owners = (int *)(cohort->slots + count);
    active->admitted += count;
    return cohort;
}

void srd_cohort_free(srd_member *member, srd_cohort *cohort) {
    srd_active_point *active = cohort->active;
    for (u32 i = 0; i < cohort->count; i++) {
        member->capacities[cohort->owners[i]].held--;
        if (cohort->slots[i])
            cohort->slots[i]->cohort = NULL;
    }
    active->retired += cohort->count;
    if (active->retired == active->admitted && active != member->admitting)
        srd_active_point_free(active);
    free(cohort);
}

u32 srd_cohort_waiting(const srd_cohort *cohort) {
    u32 waiting = 0;
    for (u32 i = 0; i < cohort->count; i++)
        waiting += cohort->slots[i] &&
                   (srd_has_steps_to_make(cohort->slots[i]) || cohort->slots[i]->paused);
    return waiting;
}
