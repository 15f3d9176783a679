#include "run/ledger.h"

#include "base/system.h"
#include "output/particle_files.h"
#include "run/task.h"

static double updates_in(const srd_point *point, double steps) {
    return steps * point->particles * (double)point->replicas;
}

bool srd_ledger_open(srd_member *member) {
    srd_study *study = member->study;
    if (!(study->results = srd_results_create(study->plan, member->error)))
        return false;
    for (size_t i = 0; i < study->plan->count; i++)
        study->updates_expected += srd_expected_updates(&study->plan->points[i]);
    study->results_changed = true;
    srd_ledger_checkpointed(member, 0.0);
    return srd_ok(member->error);
}

bool srd_ledger_enter(srd_member *member, const srd_task *task) {
    srd_study *study = member->study;
    const srd_point *point = task->point;
    const srd_ensemble ensemble = srd_task_ensemble(task);
    const double start = srd_seconds();
    srd_summary *summary = srd_summarise(&ensemble, member->error);
    if (summary)
        srd_results_add(study->results, task->index, summary, member->error);
    srd_summary_free(summary);
    if (member->engine)
        study->results->seconds += srd_seconds() - start;
    study->updates_expected +=
        updates_in(point, (double)task->records[0]->steps - srd_expected_steps(point));
    study->results_changed = true;
    if (point->fields && member->options.folder &&
        srd_folder_make(srd_task_folder(member, task).text, member->error))
        srd_fields_write(srd_task_folder(member, task).text, &ensemble, member->error);
    return srd_ok(member->error);
}

bool srd_ledger_save(srd_member *member, bool now) {
    srd_study *study = member->study;
    const double start = srd_seconds();
    study->results->updates = study->updates_before + member->updates;
    if (!member->options.folder || study->leaves_folder ||
        (!now && (!study->results_changed || start < study->next_results)))
        return true;
    study->results_changed = false;
    srd_results_save(study->results, member->options.folder, member->error);
    /* Each save rewrites every point, so a pause keeps a large scan's time linear. */
    study->next_results = srd_seconds() + 10.0 * (srd_seconds() - start);
    return srd_ok(member->error);
}

static double updates_expected(const srd_member *member) {
    double expected = member->study->updates_expected;
    for (size_t i = 0; i < member->lot_count; i++) {
        const srd_lot *lot = member->lots[i];
        const srd_point *point = lot->task->point;
        if (point->target_error > 0.0)
            expected += updates_in(point, fmax(lot->task->expected_steps, (double)lot->goal) -
                                              srd_expected_steps(point));
    }
    return expected;
}

srdcl_action srd_ledger_report(srd_member *member) {
    const srd_study *study = member->study;
    const double done = study->updates_before + member->updates,
                 expected = fmax(updates_expected(member), done);
    const double seconds = study->results->seconds - study->seconds_before;
    const srdcl_progress progress = {
        sizeof progress,
        study->results->finished,
        study->results->count,
        done,
        done / expected,
        member->updates > 0 ? (expected - done) * seconds / member->updates : -1.0};
    const srdcl_action action = member->options.on_progress
                                    ? member->options.on_progress(member->options.user, &progress)
                                    : SRDCL_CONTINUE;
    const bool due = srd_keeps_checkpoints(member) && srd_seconds() >= study->next_checkpoint;
    return action == SRDCL_CONTINUE && due ? SRDCL_CHECKPOINT : action;
}

void srd_ledger_checkpointed(srd_member *member, double seconds) {
    const double chosen = member->options.checkpoint_seconds;
    member->study->next_checkpoint =
        srd_seconds() + (chosen > 0.0 ? chosen : fmax(60.0, 40.0 * seconds));
}
