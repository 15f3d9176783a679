#include "run/recover.h"

#include "output/particle_files.h"
#include "output/stored_results.h"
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

/* Leaves the last good checkpoint, if there is one, as the newest, and its records in the task. */
static bool recover_shard(srd_member *member, srd_task *task, const srd_shard *shard) {
    const char *folder = member->options.folder;
    const srd_path newest = srd_checkpoint_path(folder, shard, ""),
                   older = srd_checkpoint_path(folder, shard, SRD_OLDER);
    while (renew_records(task, shard, member->error)) {
        if (!srd_path_exists(newest.text) && !srd_path_exists(older.text))
            return true;
        if (!srd_path_exists(newest.text) && !srd_file_move(older.text, newest.text, member->error))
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
        srd_file_set_aside(newest.text, member->error);
    }
    return false;
}

/* How many points came to each fate, and what the folder held. */
typedef struct {
    size_t kept, unsaved, shortened;
    bool was_complete;
} tally;

/* Whether a stored entry is what running the point again would give. */
static bool answers(const cJSON *stored, const srd_point *point) {
    const double steps = srd_json_number_at(stored, "steps"),
                 target = srd_json_number_at(stored, "parameters.target_error");
    const bool ended_itself = steps < srd_json_number_at(stored, "parameters.steps") ||
                              cJSON_IsTrue(srd_json_find(stored, "target_reached"));
    return steps == (double)point->steps || (ended_itself && target <= point->target_error);
}

/* Fewer steps than an unfinished run has made end the point where it stands. */
static bool allow_for(srd_member *member, size_t index, u64 made, tally *counts) {
    srd_point *point = &member->study->plan->points[index];
    if (made <= point->steps)
        return true;
    if (counts->was_complete)
        return srd_refuse(member->error,
                          "steps is %llu, but point %zu has already made %llu; a finished run can "
                          "only be extended",
                          (unsigned long long)point->steps, index, (unsigned long long)made);
    member->study->updates_expected -= srd_expected_updates(point);
    point->steps = made;
    member->study->updates_expected += srd_expected_updates(point);
    counts->shortened++;
    return true;
}

/* For checkpoints that all stand at one step. A point's own files are finished as it retires, so
 * they count as done only once its entry says so. */
static bool is_done(const srd_member *member, srd_task *task, const cJSON *stored) {
    const srd_study *study = member->study;
    const u64 steps = task->records[0]->steps;
    const bool entered =
        srd_json_number_at(stored, "steps") == (double)srd_measured_steps(task->point, steps);
    if (entered && !study->new_steps && !study->new_target && answers(stored, task->point))
        return true;
    return (entered || !srd_has_files(task->point)) && steps == srd_task_goal_from(task, steps) &&
           srd_task_review(task, member->error);
}

static bool recover_point(srd_member *member, srd_task *task, tally *counts) {
    srd_study *study = member->study;
    const srd_point *point = task->point;
    const cJSON *stored = study->results->points[task->index].json;
    const u64 stored_steps = stored ? (u64)srd_json_number_at(stored, "steps") : 0;
    for (u32 first = 0; first < point->replicas; first += srd_shard_size(point)) {
        const srd_shard shard = srd_shard_at(&task->layout, task->index, first);
        if (!recover_shard(member, task, &shard))
            return false;
    }
    u64 least = UINT64_MAX, most = 0;
    double steps = 0;
    for (size_t r = 0; r < point->replicas; r++) {
        least = srd_min(least, task->records[r]->steps);
        most = srd_max(most, task->records[r]->steps);
        steps += (double)task->records[r]->steps;
    }
    if (!allow_for(member, task->index, srd_max(srd_measured_steps(point, most), stored_steps),
                   counts))
        return false;
    /* Without its checkpoints, a stored entry is all that there is of the point. */
    if (srd_measured_steps(point, least) < stored_steps &&
        srd_measured_steps(point, most) <= stored_steps && answers(stored, point)) {
        member->finished[task->index] = true;
        study->updates_before += srd_json_number_at(stored, "updates");
        study->results->finished++;
        counts->kept++;
        return true;
    }
    study->updates_before += steps * point->particles;
    counts->unsaved += most == 0;
    if (least != most || !is_done(member, task, stored))
        return srd_ok(member->error);
    member->finished[task->index] = true;
    return srd_ledger_enter(member, task);
}

static void explain_idleness(const srd_member *member) {
    const srd_study *study = member->study;
    const srd_point *point = study->plan->points;
    if (study->new_steps && point->target_error > 0.0)
        srd_tell(
            &member->options, SRDCL_WARNING,
            "there is nothing to do: target_error=%g has ended every point, and with a target, "
            "steps is only a limit. Resume with \"target_error=none steps=%llu\" to make that "
            "many, or with a smaller target_error",
            point->target_error, (unsigned long long)point->steps);
    else if (study->new_target && point->target_error > 0.0)
        srd_tell(
            &member->options, SRDCL_WARNING,
            "there is nothing to do: every point has met target_error=%g, or more steps cannot "
            "help it. Resume with a smaller one, or with \"target_error=none steps=N\"",
            point->target_error);
    else
        srd_tell(&member->options, study->new_steps ? SRDCL_WARNING : SRDCL_NOTE,
                 "there is nothing to do: the run is complete. Resume with more steps or a smaller "
                 "target_error to extend it");
}

bool srd_recover(srd_member *member) {
    srd_study *study = member->study;
    const size_t count = study->plan->count;
    tally counts = {0};
    srd_results_restore(study->results, &member->options, &counts.was_complete, member->error);
    study->seconds_before = study->results->seconds;
    for (size_t i = 0; i < count && srd_ok(member->error); i++) {
        srd_task *task = srd_task_create(study->plan, i, member->error);
        if (task)
            recover_point(member, task, &counts);
        srd_task_free(task);
    }
    if (!srd_ok(member->error))
        return false;
    const size_t finished = study->results->finished;
    study->leaves_folder = counts.was_complete && counts.kept == count;
    srd_tell(&member->options, SRDCL_NOTE,
             "resuming: of %zu points, %zu are finished, %zu go on from a checkpoint, and %zu "
             "start from the beginning",
             count, finished, count - finished - counts.unsaved, counts.unsaved);
    if (counts.shortened > 0)
        srd_tell(&member->options, SRDCL_WARNING,
                 "%zu of %zu points have made more steps than that, and end at those they have "
                 "reached",
                 counts.shortened, count);
    if (finished == count && counts.was_complete)
        explain_idleness(member);
    return true;
}
