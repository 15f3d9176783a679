#include "run/task.h"

#include "engine/fluid.h"
#include "output/particle_files.h"

#include <stdlib.h>

srd_task *srd_task_create(const srd_plan *plan, size_t index, srdcl_error *error) {
    const srd_point *point = &plan->points[index];
    const srd_fluid fluid = srd_fluid_of(point);
    srd_task *task = srd_allocate(1, sizeof *task, error);
    srd_record **records = srd_allocate(point->replicas, sizeof(srd_record *), error);
    if (!task || !records) {
        free(task);
        free(records);
        return NULL;
    }
    *task = (srd_task){index,
                       point,
                       srd_record_layout_of(point),
                       srd_units_of(&fluid),
                       records,
                       .expected_steps = srd_expected_steps(point)};
    return task;
}

void srd_task_free(srd_task *task) {
    if (!task)
        return;
    for (size_t r = 0; r < task->point->replicas; r++)
        free(task->records[r]);
    free(task->records);
    free(task);
}

srd_ensemble srd_task_ensemble(const srd_task *task) {
    return (srd_ensemble){&task->layout, task->records,
                          srd_measured_steps(task->point, task->records[0]->steps), task->units};
}

bool srd_task_review(srd_task *task, srdcl_error *error) {
    const srd_ensemble ensemble = srd_task_ensemble(task);
    const double warmup = (double)task->point->warmup;
    double needed = task->expected_steps - warmup;
    const bool done = srd_review(&ensemble, &needed, error);
    task->expected_steps =
        warmup + srd_clamp(needed, 1.05 * (double)ensemble.measured, (double)task->point->steps);
    return done;
}

srd_path srd_task_folder(const srd_member *member, const srd_task *task) {
    return srd_path_print("%s/%s", member->options.folder, srd_point_folder_name(task->index).text);
}

u64 srd_task_goal_from(const srd_task *task, u64 steps) {
    const u64 measured = srd_measured_steps(task->point, steps);
    return task->point->warmup + srd_next_review(task->point, srd_max(measured, 1) - 1);
}

srd_lot *srd_lot_create(srd_task *task, srdcl_error *error) {
    const u32 count =
        (u32)srd_min(srd_lot_size(task->point), task->point->replicas - task->admitted);
    srd_lot *lot = srd_allocate(1, sizeof *lot + count * (sizeof(srd_slot *) + sizeof(int)), error);
    if (!lot)
        return NULL;
    *lot = (srd_lot){task, task->admitted, count, .slots = (srd_slot **)(lot + 1)};
    lot->owners = (int *)(lot->slots + count);
    task->admitted += count;
    return lot;
}

void srd_lot_free(srd_member *member, srd_lot *lot) {
    srd_task *task = lot->task;
    for (u32 i = 0; i < lot->count; i++) {
        member->capacities[lot->owners[i]].held--;
        if (lot->slots[i])
            lot->slots[i]->lot = NULL;
    }
    task->retired += lot->count;
    if (task->retired == task->admitted && task != member->admitting)
        srd_task_free(task);
    free(lot);
}

u32 srd_lot_waiting(const srd_lot *lot) {
    u32 waiting = 0;
    for (u32 i = 0; i < lot->count; i++)
        waiting +=
            lot->slots[i] && (lot->slots[i]->record->steps < lot->goal || lot->slots[i]->held);
    return waiting;
}
