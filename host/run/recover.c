#include "run/recover.h"

#include "run/ledger.h"
#include "run/task.h"

#include <errno.h>
#include <stdlib.h>

static bool renew_records(srd_task *task, const srd_shard *shard, srdcl_error *error) {
    for (u32 r = shard->first; r < shard->first + shard->count; r++) {
        free(task->records[r]);
        task->records[r] = srd_record_create(&task->layout, error);
    }
    return srd_ok(error);
}

static bool move(const char *from, const char *to, srdcl_error *error) {
    return rename(from, to) == 0 || srd_fail(error, "cannot rename %s: %s", from, strerror(errno));
}

/* Leaves the last good checkpoint, if there is one, as the newest, and its records in the task. */
static bool recover_shard(srd_member *member, srd_task *task, const srd_shard *shard) {
    const char *folder = member->options.folder;
    const srd_path newest = srd_checkpoint_path(folder, shard, ""),
                   older = srd_checkpoint_path(folder, shard, SRD_OLDER);
    while (renew_records(task, shard, member->error)) {
        if (!srd_path_exists(newest.text) && !srd_path_exists(older.text))
            return true;
        if (!srd_path_exists(newest.text) && !move(older.text, newest.text, member->error))
            return false;
        FILE *file = fopen(newest.text, "rb");
        if (!file)
            return srd_fail(member->error, "cannot read %s: %s", newest.text, strerror(errno));
        srdcl_error damage = {0};
        if (srd_checkpoint_verify(file, shard, member->piece, task->records + shard->first,
                                  &damage))
            return true;
        srd_tell(&member->options, SRDCL_WARNING, "%s is damaged (%s); %s", newest.text,
                 damage.message,
                 srd_path_exists(older.text) ? "going back to the checkpoint before it"
                                             : "starting that part of the point again");
        move(newest.text, srd_checkpoint_path(folder, shard, ".damaged").text, member->error);
    }
    return false;
}

static bool recover_point(srd_member *member, srd_task *task, size_t *unsaved) {
    const srd_point *point = task->point;
    for (u32 first = 0; first < point->replicas; first += srd_shard_size(point)) {
        const srd_shard shard = srd_shard_at(&task->layout, task->index, first);
        if (!recover_shard(member, task, &shard))
            return false;
    }
    u64 least = UINT64_MAX, most = 0;
    for (size_t r = 0; r < point->replicas; r++) {
        least = srd_min(least, task->records[r]->steps);
        most = srd_max(most, task->records[r]->steps);
        member->study->updates_before += (double)task->records[r]->steps * point->particles;
    }
    *unsaved += most == 0;
    if (srd_measured_steps(point, most) > point->steps)
        return srd_refuse(
            member->error,
            "steps is %llu, but point %zu has already made %llu; a run can only be extended",
            (unsigned long long)point->steps, task->index,
            (unsigned long long)srd_measured_steps(point, most));
    if (least != most || most != srd_task_goal_from(task, most) ||
        !srd_task_review(task, member->error))
        return srd_ok(member->error);
    member->finished[task->index] = true;
    return srd_ledger_enter(member, task);
}

bool srd_recover(srd_member *member) {
    const srd_plan *plan = member->study->plan;
    size_t unsaved = 0;
    for (size_t i = 0; i < plan->count && srd_ok(member->error); i++) {
        srd_task *task = srd_task_create(plan, i, member->error);
        if (task)
            recover_point(member, task, &unsaved);
        srd_task_free(task);
    }
    const size_t finished = member->study->results->finished;
    if (srd_ok(member->error))
        srd_tell(&member->options, SRDCL_NOTE,
                 "resuming: of %zu points, %zu are finished, %zu go on from a checkpoint, and %zu "
                 "start from the beginning",
                 plan->count, finished, plan->count - finished - unsaved, unsaved);
    return srd_ok(member->error);
}
