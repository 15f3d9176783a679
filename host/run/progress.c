/* The leader's results and progress, and when to write them. */
#include "run/member.h"
#include "run/run.h"

static double updates_in(const srd_point *point, double steps) {
    return steps * point->particles * (double)point->replicas;
}

bool srd_progress_start(srd_member *member) {
    srd_study *study = member->study;
    if (study->resuming &&
        !srd_recover(study->plan, study->changes, &member->options, study->results,
                     member->finished, &study->leaves_folder, member->error))
        return false;
    for (size_t i = 0; i < study->plan->count; i++) {
        const cJSON *entry = study->results->points[i].json;
        study->updates_expected += member->finished[i]
                                       ? srd_json_number_at(entry, "updates")
                                       : srd_expected_updates(&study->plan->points[i]);
    }
    study->updates_before = study->results->updates;
    study->seconds_before = study->results->seconds;
    study->results_changed = true;
    srd_progress_time_next_checkpoint(member, 0.0);
    return srd_ok(member->error);
}

bool srd_progress_add_point(srd_member *member, const srd_active_point *active) {
    srd_study *study = member->study;
    const srd_point *point = active->point;
    const double start = srd_seconds();
    srd_results_add(study->results, active->index, active->records, member->options.folder,
                    member->error);
    study->results->seconds += srd_seconds() - start;
    study->updates_expected +=
        updates_in(point, (double)active->records->at[0]->steps - srd_expected_steps(point));
    study->results_changed = true;
    return srd_ok(member->error);
}

bool srd_progress_add_failure(srd_member *member, const srd_active_point *active) {
    srd_study *study = member->study;
    const srd_constants constants = srd_constants_of(active->point);
    srdcl_error failure = {0};
    srd_faults_explain(active->faults, active->fault_step, &constants.core, &failure);
    srd_results_add_failure(study->results, active->index, active->point, failure.message,
                            member->error);
    srd_error_prefix(&failure, "point %zu (%s) failed: ", active->index,
                     srd_plan_label(study->plan, active->index).text);
    srd_tell(&member->options, SRDCL_WARNING, "%s. The other points go on", failure.message);
    if (study->failures++ == 0)
        study->first_failure = failure;
    study->results_changed = true;
    return srd_ok(member->error);
}

/* All that has been finished is saved first, so that the caller may end the process meanwhile. */
void srd_progress_await_compiler(srd_member *member, bool is_compiling) {
    if (member->device->kind == SRD_DEVICE_NATIVE)
        return;
    if (srd_leads(member) && is_compiling && member->study->results_changed)
        srd_progress_save_results(member, true);
    if (member->options.on_compile)
        member->options.on_compile(member->options.user, is_compiling);
}

bool srd_progress_save_results(srd_member *member, bool now) {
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
    for (size_t i = 0; i < member->cohort_count; i++) {
        const srd_cohort *cohort = member->cohorts[i];
        const srd_point *point = cohort->active->point;
        if (point->target_error > 0.0)
            expected +=
                updates_in(point, fmax(cohort->active->expected_steps, (double)cohort->goal) -
                                      srd_expected_steps(point));
    }
    return expected;
}

srdcl_action srd_progress_report(srd_member *member) {
    const srd_study *study = member->study;
    const double done = study->updates_before + member->updates,
                 expected = fmax(updates_expected(member), done);
    const double seconds = study->results->seconds - study->seconds_before;
    const srdcl_progress progress = {
        sizeof progress,
        study->results->finished,
        study->results->count,
        done,
        (study->side_updates + done) / (study->side_updates + expected),
        member->updates > 0 ? (expected - done) * seconds / member->updates : -1.0};
    const srdcl_action action = member->options.on_progress
                                    ? member->options.on_progress(member->options.user, &progress)
                                    : SRDCL_CONTINUE;
    const bool due = srd_keeps_checkpoints(member) && srd_seconds() >= study->next_checkpoint;
    return action == SRDCL_CONTINUE && due ? SRDCL_CHECKPOINT : action;
}

void srd_progress_time_next_checkpoint(srd_member *member, double seconds) {
    const double chosen = member->options.checkpoint_seconds;
    member->study->next_checkpoint =
        srd_seconds() + (chosen > 0.0 ? chosen : fmax(60.0, 40.0 * seconds));
}
