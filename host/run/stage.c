#include "run/stage.h"

#include "base/system.h"
#include "engine/method.h"
#include "run/admit.h"
#include "run/advance.h"
#include "run/ledger.h"
#include "run/stops.h"
#include "run/store.h"
#include "run/task.h"

#include <stdlib.h>

static const double round_seconds = 0.25;

/* What a meeting adds up: the team's updates, one number a member, then two a lot. */
enum { UPDATES, MINUTES_HEADER };

static double own_load(const srd_member *member) {
    double load = 0;
    for (u32 s = 0; s < member->engine->layout.slots; s++) {
        const srd_slot *slot = &member->slots[s];
        if (slot->lot)
            load += (fmax(slot->lot->task->expected_steps, (double)slot->lot->goal) -
                     (double)srd_slot_steps(slot)) *
                    slot->replica.job.fluid.particles;
    }
    return load;
}

static bool meet(srd_member *member, u64 *sums) {
    const srdcl_team *team = member->team;
    if (!srd_team_agree(team, member->error))
        return false;
    u64 *loads = sums + MINUTES_HEADER, *lots = loads + team->members;
    const size_t count = (size_t)(lots - sums) + 2 * member->lot_count;
    memset(sums, 0, count * sizeof(u64));
    sums[UPDATES] = (u64)member->own_updates;
    loads[team->member] = srd_double_bits(own_load(member));
    for (size_t i = 0; i < member->lot_count; i++) {
        lots[2 * i] = srd_lot_waiting(member->lots[i]);
        lots[2 * i + 1] = member->lots[i]->slots[0] ? member->lots[i]->goal : 0;
    }
    srd_team_sum(team, sums, count, member->error);
    member->updates = (double)sums[UPDATES];
    for (int other = 0; other < team->members; other++)
        member->capacities[other].load = srd_double_from_bits(loads[other]);
    for (size_t i = 0; i < member->lot_count; i++) {
        member->lots[i]->at_goal = lots[2 * i] == 0;
        member->lots[i]->goal = lots[2 * i + 1];
    }
    return srd_ok(member->error);
}

/* A shared lot at its goal either ends, or gets its next one. */
static void review_shared(srd_member *member) {
    for (size_t i = 0; i < member->lot_count; i++) {
        srd_lot *lot = member->lots[i];
        srd_task *task = lot->task;
        if (!lot->at_goal || !lot->is_shared || task->point->target_error == 0.0)
            continue;
        srd_lot_gather(member, lot);
        const bool done = srd_leads(member) && srd_task_review(task, member->error);
        lot->at_goal = srd_team_decide(member->team, done, member->error);
        if (!lot->at_goal)
            lot->goal = srd_task_goal_from(task, lot->goal + 1);
    }
}

static bool retire(srd_member *member, const srd_lot *lot) {
    for (u32 i = 0; i < lot->count && srd_ok(member->error); i++)
        if (lot->slots[i])
            srd_slot_ended(member, lot->slots[i]);
    if (!srd_lot_save(member, lot, true))
        return false;
    if (srd_leads(member) && lot->task->retired + lot->count == lot->task->point->replicas)
        srd_ledger_enter(member, lot->task);
    return srd_team_agree(member->team, member->error);
}

static bool retire_finished(srd_member *member) {
    size_t kept = 0;
    bool sound = srd_team_agree(member->team, member->error);
    for (size_t i = 0; i < member->lot_count; i++) {
        srd_lot *lot = member->lots[i];
        if (sound && lot->at_goal && (sound = retire(member, lot)))
            srd_lot_free(member, lot);
        else
            member->lots[kept++] = lot;
    }
    member->lot_count = kept;
    return sound;
}

static bool save_all(srd_member *member) {
    const double start = srd_seconds();
    for (size_t i = 0; i < member->lot_count && srd_keeps_checkpoints(member); i++)
        if (!srd_lot_save(member, member->lots[i], false))
            return false;
    if (srd_leads(member))
        srd_ledger_checkpointed(member, srd_seconds() - start);
    return true;
}

/* Other members have no progress to report, but may be the ones that got a signal. */
static srdcl_action ask_callers(srd_member *member) {
    const srdcl_progress unknown = {.size = sizeof unknown, .seconds_left = -1.0};
    srdcl_action action = SRDCL_CONTINUE;
    if (srd_leads(member))
        action = srd_ledger_report(member);
    else if (member->options.on_progress)
        action = member->options.on_progress(member->options.user, &unknown);
    u64 asks[] = {action == SRDCL_CANCEL, action == SRDCL_CHECKPOINT};
    srd_team_sum(member->team, asks, SRD_COUNT(asks), member->error);
    return asks[0] ? SRDCL_CANCEL : asks[1] ? SRDCL_CHECKPOINT : SRDCL_CONTINUE;
}

/* The part of a round that counts towards the study's seconds. */
static bool work_and_meet(srd_member *member, bool settling, u64 *sums) {
    const double start = srd_seconds();
    if (settling)
        srd_settle_all(member);
    else
        srd_advance(member, round_seconds);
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
        srd_ledger_save(member, saves);
    if (srd_team_agree(member->team, member->error) && action == SRDCL_CANCEL)
        srd_error_set(member->error, SRDCL_CANCELLED, "the study was cancelled");
    return srd_ok(member->error);
}

static bool open_engine(srd_member *member, const srd_stage *stage) {
    srd_method method = member->method;
    const u32 slots =
        srd_stage_slots(stage, member->device, method.pipeline, member->team->members);
    srdcl_error *error = member->error;
    if ((!member->backend && !(member->backend = srd_backend_open(member->device, error))) ||
        !srd_method_tune(member->backend, &member->options,
                         &member->study->plan->points[stage->points[0]], stage->shape, slots,
                         &method, error) ||
        !(member->engine = srd_engine_create(member->backend, method, stage->shape, slots, error)))
        return false;
    if (srd_leads(member)) {
        srd_label *told = &member->study->results->pipeline;
        if (!member->study->told_pipeline ||
            strcmp(told->text, srd_pipeline_name(method.pipeline)) != 0)
            srd_tell(&member->options, SRDCL_NOTE, "pipeline: %s",
                     srd_method_label(member->engine).text);
        member->study->told_pipeline = true;
        *told = srd_label_print("%s", srd_pipeline_name(method.pipeline));
    }
    member->slots = srd_allocate(slots, sizeof(srd_slot), error);
    return srd_ok(error);
}

/* Tells every member how many replicas the others can hold and want. Returns the total slots. */
static size_t share_capacities(srd_member *member) {
    size_t total = 0;
    for (int m = 0; m < member->team->members; m++) {
        u64 counts[2] = {0};
        if (m == member->team->member) {
            counts[0] = member->engine->layout.slots;
            counts[1] =
                srd_appetite(member->device, member->engine->method.pipeline, member->stage->shape);
        }
        srd_team_sum(member->team, counts, 2, member->error);
        member->capacities[m] =
            (srd_capacity){counts[0], counts[1], .speed = member->capacities[m].speed};
        total += counts[0];
    }
    return total;
}

static void close_stage(srd_member *member) {
    srd_engine_destroy(member->engine);
    for (size_t i = 0; i < member->lot_count; i++)
        srd_lot_free(member, member->lots[i]);
    srd_task_free(member->admitting);
    free(member->lots);
    free(member->slots);
    member->engine = NULL;
    member->admitting = NULL;
    member->lots = NULL;
    member->slots = NULL;
    member->lot_count = member->next_point = 0;
}

bool srd_stage_run(srd_member *member, const srd_stage *stage) {
    u64 *sums = NULL;
    member->stage = stage;
    open_engine(member, stage);
    if (srd_team_agree(member->team, member->error)) {
        const size_t slots = share_capacities(member);
        member->lots = srd_allocate(slots, sizeof(srd_lot *), member->error);
        sums = srd_allocate(MINUTES_HEADER + (size_t)member->team->members + 2 * slots, sizeof(u64),
                            member->error);
    }
    bool going = srd_team_agree(member->team, member->error) && sums;
    while (going)
        going = srd_admit(member) && member->lot_count > 0 && run_round(member, sums);
    free(sums);
    close_stage(member);
    return srd_ok(member->error);
}
