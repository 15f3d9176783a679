/* Running a set of similar points: rounds of work, with a meeting of the team after each. */
#include "model/object_theory.h"
#include "run/member.h"

/* The steps that each replica needs for the longest window, or for a flow to change. */
static u64 least_steps(const srd_point *point) {
    double steps = srd_is_plain_fluid(point) ? 0.0 : 8.0 * srd_flow_steps(point);
    steps = fmax(steps, 8.0 * srd_suspension_times_of(point).slowest);
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++)
        steps = fmax(steps, 64.0 * srd_slow_memory_steps(point, q));
    return (u64)srd_clamp(steps, 256.0, 1e12);
}

/* Tells the user, once, what to set if the member's points leave half or more of its
 * device idle. */
static void tell_if_idle(const srd_member *member) {
    const srd_similar_points *similar = member->similar;
    const srd_engine *engine = member->engine;
    const srd_point *point = &member->study->plan->points[similar->points[0]];
    const u64 members = (u64)member->team->members, units = member->device->compute_units;
    const u32 busy =
        srd_engine_busy_units(engine, (u32)srd_min(srd_divide_up(similar->replicas, members),
                                                   engine->buffers.launch_replicas));
    if (2 * (u64)busy > units || srd_measurement_count(point) == 0 || member->study->resuming ||
        member->study->told_idle)
        return;
    /* Each replica with solutes pays a long warm-up, so one for each unit will do. */
    const u64 to_fill =
        srd_min(srd_replicas_to_fill(member->device, engine->method.pipeline, similar->slot_size),
                point->mixture ? units : UINT64_MAX);
    const u64 wanted = srd_divide_up(members * to_fill, similar->count);
    const u64 steps = srd_divide_up(point->steps * point->replicas, wanted);
    const srd_label shorter =
        point->target_error > 0.0
            ? (srd_label){""}
            : srd_label_print(
                  ", and steps=%llu would then do",
                  (unsigned long long)srd_max(steps, srd_min(point->steps, least_steps(point))));
    member->study->told_idle = true;
    srd_tell(&member->options, SRDCL_NOTE,
             "this run keeps only %u of the device's %llu compute units busy; replicas=%llu would "
             "fill it%s",
             busy, (unsigned long long)units, (unsigned long long)wanted, shorter.text);
}

static const double round_seconds = 0.25;

/* What a meeting adds up: the team's updates, one number a member, then these for each cohort. */
enum { UPDATES, FIRST_LOAD };
enum { WAITING, GOAL, FAILED, OF_COHORT };

static double own_load(const srd_member *member) {
    double load = 0;
    for (u32 s = 0; s < member->engine->buffers.slots; s++) {
        const srd_slot *slot = &member->slots[s];
        if (slot->cohort)
            load += (fmax(slot->active->expected_steps, (double)slot->cohort->goal) -
                     (double)srd_steps_launched(slot)) *
                    slot->replica.job.constants.core.particles;
    }
    return load;
}

/* The first member that knows of a point's faults tells the others. */
static void share_faults(srd_member *member, srd_active_point *active) {
    u64 found[2] = {0};
    for (int m = 0; m < member->team->members && !found[0]; m++) {
        if (m == member->team->member) {
            found[0] = active->faults;
            found[1] = active->fault_step;
        }
        srd_team_sum(member->team, found, SRD_COUNT(found), member->error);
    }
    active->faults = (u32)found[0];
    active->fault_step = found[1];
}

static bool meet(srd_member *member, u64 *sums) {
    const srdcl_team *team = member->team;
    if (!srd_team_agree(team, member->error))
        return false;
    u64 *loads = sums + FIRST_LOAD, *cohorts = loads + team->members;
    const size_t count = (size_t)(cohorts - sums) + OF_COHORT * member->cohort_count;
    memset(sums, 0, count * sizeof(u64));
    sums[UPDATES] = (u64)member->own_updates;
    loads[team->member] = srd_double_bits(own_load(member));
    for (size_t i = 0; i < member->cohort_count; i++) {
        const srd_cohort *cohort = member->cohorts[i];
        cohorts[OF_COHORT * i + WAITING] = srd_cohort_waiting(cohort);
        cohorts[OF_COHORT * i + GOAL] = cohort->slots[0] ? cohort->goal : 0;
        cohorts[OF_COHORT * i + FAILED] = cohort->active->faults != 0;
    }
    srd_team_sum(team, sums, count, member->error);
    member->updates = (double)sums[UPDATES];
    for (int other = 0; other < team->members; other++)
        member->capacities[other].load = srd_double_from_bits(loads[other]);
    for (size_t i = 0; i < member->cohort_count; i++) {
        member->cohorts[i]->at_goal = cohorts[OF_COHORT * i + WAITING] == 0;
        member->cohorts[i]->goal = cohorts[OF_COHORT * i + GOAL];
        if (cohorts[OF_COHORT * i + FAILED])
            share_faults(member, member->cohorts[i]->active);
    }
    return srd_ok(member->error);
}

/* A shared cohort at its goal either ends, or gets its next one. */
static void review_shared(srd_member *member) {
    for (size_t i = 0; i < member->cohort_count; i++) {
        srd_cohort *cohort = member->cohorts[i];
        srd_active_point *active = cohort->active;
        if (!cohort->at_goal || !cohort->is_shared || active->faults ||
            active->point->target_error == 0.0)
            continue;
        srd_cohort_gather(member, cohort);
        const bool done = srd_leads(member) && srd_active_point_review(active, member->error);
        cohort->at_goal = srd_team_decide(member->team, done, member->error);
        if (!cohort->at_goal)
            cohort->goal = srd_review_from(active->point, cohort->goal + 1);
    }
}

/* A point that has failed keeps its last checkpoint as it was. */
static bool retire(srd_member *member, const srd_cohort *cohort) {
    const srd_active_point *active = cohort->active;
    if (cohort->slots[0] && srd_ok(member->error) && !active->faults)
        srd_replica_ended(member, cohort->slots[0]);
    if (!active->faults && !srd_cohort_save(member, cohort, true))
        return false;
    if (srd_leads(member) && active->retired + cohort->count == active->point->replicas)
        (active->faults ? srd_progress_add_failure : srd_progress_add_point)(member, active);
    return srd_team_agree(member->team, member->error);
}

static bool retire_finished(srd_member *member) {
    size_t kept = 0;
    bool sound = srd_team_agree(member->team, member->error);
    for (size_t i = 0; i < member->cohort_count; i++) {
        srd_cohort *cohort = member->cohorts[i];
        if (sound && cohort->at_goal && (sound = retire(member, cohort)))
            srd_cohort_free(member, cohort);
        else
            member->cohorts[kept++] = cohort;
    }
    member->cohort_count = kept;
    return sound;
}

static bool save_all(srd_member *member) {
    const double start = srd_seconds();
    for (size_t i = 0; i < member->cohort_count && srd_keeps_checkpoints(member); i++)
        if (!member->cohorts[i]->active->faults &&
            !srd_cohort_save(member, member->cohorts[i], false))
            return false;
    if (srd_leads(member))
        srd_progress_time_next_checkpoint(member, srd_seconds() - start);
    return true;
}

/* Other members have no progress to report, but may be the ones that got a signal. */
static srdcl_action ask_callers(srd_member *member) {
    const srdcl_progress unknown = {.size = sizeof unknown, .seconds_left = -1.0};
    srdcl_action action = SRDCL_CONTINUE;
    if (srd_leads(member))
        action = srd_progress_report(member);
    else if (member->options.on_progress)
        action = member->options.on_progress(member->options.user, &unknown);
    u64 asks[] = {action == SRDCL_CANCEL, action == SRDCL_CHECKPOINT};
    srd_team_sum(member->team, asks, SRD_COUNT(asks), member->error);
    return asks[0] ? SRDCL_CANCEL : asks[1] ? SRDCL_CHECKPOINT : SRDCL_CONTINUE;
}

/* The part of a round that counts towards the study's seconds. */
static bool work_and_meet(srd_member *member, bool settling, u64 *sums) {
    const double start = srd_seconds();
    srd_advance(member, settling, round_seconds);
    if (!meet(member, sums))
        return false;
    review_shared(member);
    if (srd_leads(member))
        member->study->results->seconds += srd_seconds() - start;
    return true;
}

static bool run_round(srd_member *member, u64 *sums) {
    if (!work_and_meet(member, false, sums))
        return false;
    const srdcl_action action = ask_callers(member);
    const bool saves = action != SRDCL_CONTINUE;
    if (saves && !work_and_meet(member, true, sums))
        return false;
    if (!retire_finished(member) || (saves && !save_all(member)))
        return false;
    if (srd_leads(member))
        srd_progress_save_results(member, saves);
    if (srd_team_agree(member->team, member->error) && action == SRDCL_CANCEL)
        srd_error_set(member->error, SRDCL_CANCELLED, "the study was cancelled");
    return srd_ok(member->error);
}

static bool open_engine(srd_member *member, const srd_similar_points *similar) {
    srd_method method = member->method;
    const u32 slots =
        srd_slots_wanted(similar, member->device, method.pipeline, member->team->members);
    const srd_point *points = member->study->plan->points;
    srd_workload work = {&points[similar->points[0]], similar->slot_size, slots};
    for (size_t i = 0; i < similar->count; i++)
        work.updates += srd_expected_updates(&points[similar->points[i]]) / member->team->members;
    srdcl_error *error = member->error;
    if ((!member->backend && !(member->backend = srd_backend_open(member->device, error))) ||
        !srd_method_tune(member->backend, &member->options, &work, &method, error) ||
        !srd_device_check(member->backend, &member->options, &work, method, error) ||
        !(member->engine =
              srd_engine_create(member->backend, method, similar->slot_size, slots, error)))
        return false;
    member->engine->goes_on = member->study->config && member->study->plan->count > 1;
    if (srd_leads(member)) {
        srd_label *told = &member->study->results->pipeline;
        if (!member->study->told_pipeline ||
            strcmp(told->text, srd_pipeline_name(method.pipeline)) != 0)
            srd_tell(&member->options, SRDCL_NOTE, "pipeline: %s",
                     srd_method_label(member->engine).text);
        member->study->told_pipeline = true;
        *told = srd_label_print("%s", srd_pipeline_name(method.pipeline));
        tell_if_idle(member);
    }
    member->slots = srd_allocate(slots, sizeof(srd_slot), error);
    member->launching = srd_allocate(slots, sizeof(srd_replica *), error);
    return srd_ok(error);
}

/* Tells every member how many replicas the others can hold and want. Returns the total slots. */
static size_t share_capacities(srd_member *member) {
    size_t total = 0;
    for (int m = 0; m < member->team->members; m++) {
        u64 counts[2] = {0};
        if (m == member->team->member) {
            counts[0] = member->engine->buffers.slots;
            counts[1] = srd_replicas_to_fill(member->device, member->engine->method.pipeline,
                                             member->similar->slot_size);
        }
        srd_team_sum(member->team, counts, 2, member->error);
        member->capacities[m] =
            (srd_capacity){counts[0], counts[1], .speed = member->capacities[m].speed};
        total += counts[0];
    }
    return total;
}

static void close_engine(srd_member *member) {
    srd_engine_destroy(member->engine);
    for (size_t i = 0; i < member->cohort_count; i++)
        srd_cohort_free(member, member->cohorts[i]);
    srd_active_point_free(member->admitting);
    free(member->cohorts);
    free(member->slots);
    free(member->launching);
    member->engine = NULL;
    member->admitting = NULL;
    member->cohorts = NULL;
    member->slots = NULL;
    member->launching = NULL;
    member->cohort_count = member->next_point = 0;
}

bool srd_run_rounds(srd_member *member, const srd_similar_points *similar) {
    u64 *sums = NULL;
    member->similar = similar;
    srd_progress_await_compiler(member, true);
    open_engine(member, similar);
    srd_progress_await_compiler(member, false);
    if (srd_team_agree(member->team, member->error)) {
        const size_t slots = share_capacities(member);
        member->cohorts = srd_allocate(slots, sizeof(srd_cohort *), member->error);
        sums = srd_allocate(FIRST_LOAD + (size_t)member->team->members + OF_COHORT * slots,
                            sizeof(u64), member->error);
    }
    bool going = srd_team_agree(member->team, member->error) && sums;
    while (going)
        going = srd_admit(member) && member->cohort_count > 0 && run_round(member, sums);
    free(sums);
    close_engine(member);
    return srd_ok(member->error);
}
