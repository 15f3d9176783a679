/* A whole study, from a config or from a folder. */
#include "run/member.h"
#include "run/run.h"

#include <unistd.h>

static bool check_room(srd_member *member, const srd_schedule *schedule) {
    const srd_pipeline pipeline = member->method.pipeline;
    for (const srd_similar_points *similar = schedule->sets;
         similar < schedule->sets + schedule->set_count; similar++) {
        const u32 slots =
            srd_slots_wanted(similar, member->device, pipeline, member->team->members);
        u64 total = slots;
        srd_team_sum(member->team, &total, 1, member->error);
        srd_check_room(similar, member->study->plan, member->device, pipeline, slots, total,
                       member->error);
    }
    return srd_team_agree(member->team, member->error);
}

/* On the leader, names the team's devices, equal neighbours together. Returns whether all are
 * equal. */
static bool name_devices(const srd_member *member, srd_text *names) {
    const int members = member->team->members;
    srd_label last = member->device->name;
    int equal = 1;
    for (int m = 1; m <= members; m++) {
        srd_label name = member->device->name;
        if (m < members)
            srd_team_transfer(member->team, &name, sizeof name, m, SRD_LEADER, member->error);
        if (m < members && strcmp(name.text, last.text) == 0) {
            equal++;
            continue;
        }
        srd_text_print(names, "%s%s%s", *srd_text_of(names) ? " + " : "",
                       equal > 1 ? srd_label_print("%d x ", equal).text : "", last.text);
        if (m < members)
            equal = 1;
        last = name;
    }
    return srd_team_decide(member->team, equal == members, member->error);
}

static void introduce_devices(const srd_member *member, bool has_work, srd_text *names) {
    const srd_study *study = member->study;
    char *text = srd_text_finish(names, member->error);
    if (!srd_leads(member) || !study->results || !text || (!has_work && study->results->device)) {
        free(text);
        return;
    }
    free(study->results->device);
    study->results->device = text;
    srd_tell(&member->options, SRDCL_NOTE, "device: %s, because %s", text,
             study->devices.why ? study->devices.why : "it was asked for");
    if (study->devices.lacks_driver && !study->devices.card_trouble.text[0])
        srd_tell(&member->options, SRDCL_NOTE, "%s", srd_driver_advice(&study->devices).text);
}

static double time_device(srd_member *member, const srd_similar_points *similar) {
    const srd_point trial =
        srd_trial_point(&member->study->plan->points[similar->points[0]], 1U << 20);
    const u32 count = (u32)srd_min(
        srd_replicas_to_fill(member->device, member->method.pipeline, similar->slot_size),
        (1U << 23) / trial.particles + 1);
    srd_batch batch = {0};
    double rate = 1;
    if ((member->backend = srd_backend_open(member->device, member->error)) &&
        srd_batch_open(&batch, member->backend, member->method, &trial, 0, count, NULL,
                       member->error))
        rate = srd_batch_time(&batch, 0.1, member->error);
    srd_batch_close(&batch);
    return rate;
}

/* Equal devices get equal shares, which a noisy trial would spoil; only unequal ones are timed. */
static bool weigh_members(srd_member *member, const srd_schedule *schedule) {
    srd_text names = {0};
    const bool equal = name_devices(member, &names);
    introduce_devices(member, schedule->set_count > 0, &names);
    const double guess =
        member->device->kind == SRD_DEVICE_GPU ? 3e9 : 1.5e8 * member->device->compute_units;
    const double own =
        equal || schedule->set_count == 0 ? guess : time_device(member, schedule->sets);
    for (int m = 0; m < member->team->members; m++) {
        u64 bits = (equal ? SRD_LEADER : m) == member->team->member ? srd_double_bits(own) : 0;
        srd_team_sum(member->team, &bits, 1, member->error);
        member->capacities[m].speed = srd_double_from_bits(bits);
    }
    return srd_team_agree(member->team, member->error);
}

/* Threads share the leader's plan, but other processes have their own. */
static void share_steps(srd_member *member) {
    srd_plan *plan = member->study->plan;
    u64 *steps = srd_allocate(plan->count, sizeof *steps, member->error);
    if (srd_team_agree(member->team, member->error) && steps) {
        for (size_t i = 0; i < plan->count; i++)
            steps[i] = plan->points[i].steps;
        srd_team_broadcast(member->team, steps, plan->count * sizeof *steps, SRD_LEADER,
                           member->error);
        for (size_t i = 0; i < plan->count && member->study->devices.count == 1; i++)
            plan->points[i].steps = steps[i];
    }
    free(steps);
}

/* Sends every member what the leader has measured of each point's fluid, since reviews depend on
 * that. */
static void share_solvents(srd_member *member) {
    srd_plan *plan = member->study->plan;
    for (srd_point *point = plan->points; point < plan->points + plan->count; point++)
        if ((srd_has_solids(point) || point->mixture) && member->study->devices.count == 1)
            srd_team_broadcast(member->team, &point->solvent, sizeof point->solvent, SRD_LEADER,
                               member->error);
}

/* The side runs count as the first part of the whole, and the rest is taken to go at their rate. */
static srdcl_action ask_caller(void *user, const srdcl_progress *own) {
    const srd_member *member = user;
    srd_study *study = member->study;
    double rest = 0;
    for (size_t i = 0; i < study->plan->count; i++)
        rest += srd_expected_updates(&study->plan->points[i]);
    const double all = own->fraction > 0.0 ? own->updates / own->fraction : 0.0;
    const bool is_known = !study->resuming && own->seconds_left >= 0.0;
    study->side_updates = study->resuming ? 0.0 : own->updates;
    const srdcl_progress whole = {
        sizeof whole, 0, study->plan->count, .fraction = study->side_updates / (all + rest),
        .seconds_left =
            is_known ? own->seconds_left + (srd_seconds() - study->side_start) * rest / own->updates
                     : -1.0};
    return member->options.on_progress ? member->options.on_progress(member->options.user, &whole)
                                       : SRDCL_CONTINUE;
}

static void tell_of_compiler(void *user, int is_compiling) {
    const srd_member *member = user;
    if (member->options.on_compile)
        member->options.on_compile(member->options.user, is_compiling);
}

/* The leader does this alone. A plan that has no config is only being timed. */
static bool measure_solvents(srd_member *member) {
    if (!srd_leads(member) || !member->study->config)
        return true;
    srd_solvents solvents;
    srdcl_results *results = NULL;
    srdcl_options options = member->options;
    if (!srd_leaves_all_open(&options))
        options.device = member->device->id.text;
    options.folder = NULL;
    options.team = NULL;
    options.on_message = NULL;
    options.on_progress = ask_caller;
    options.on_compile = tell_of_compiler;
    options.user = member;
    member->study->side_start = srd_seconds();
    if (srd_solvents_plan(&solvents, member->study->plan, member->error) &&
        solvents.plan.count > 0) {
        srd_tell(&member->options, SRDCL_NOTE,
                 "measuring the fluid without its solids or solutes, for its own viscosity");
        if (srd_study_run_plan(&solvents.plan, &options, &results, member->error))
            srd_solvents_hand_over(&solvents, results, member->study->plan);
    }
    srd_results_free(results);
    srd_solvents_free(&solvents);
    return srd_ok(member->error);
}

static bool prepare(srd_member *member) {
    srd_study *study = member->study;
    srdcl_error *error = member->error;
    member->finished = srd_allocate(study->plan->count, sizeof(bool), error);
    member->capacities = srd_allocate((size_t)member->team->members, sizeof(srd_capacity), error);
    if (srd_ok(error) &&
        srd_method_from_options(member->device, &member->options, &member->method, error) &&
        srd_leads(member) && (study->results = srd_results_create(study->plan, error)) &&
        (!study->resuming || measure_solvents(member)))
        srd_progress_start(member);
    if (!srd_team_agree(member->team, error))
        return false;
    srd_team_broadcast(member->team, member->finished, study->plan->count * sizeof(bool),
                       SRD_LEADER, error);
    if (study->resuming)
        share_steps(member);
    return srd_ok(error);
}

/* Only once nothing more can be refused does a run claim its folder. */
static bool claim_folder(srd_member *member) {
    srd_study *study = member->study;
    if (srd_leads(member) && member->options.folder && !study->leaves_folder) {
        if (!study->resuming)
            study->lock = srd_folder_create(&member->options, member->error);
        else
            srd_migrate_files(member->options.folder, study->plan, member->error);
        if (srd_ok(member->error))
            srd_folder_describe(member->options.folder, study->config, study->plan, member->error);
    }
    return srd_team_agree(member->team, member->error);
}

static void conclude(srd_member *member) {
    srdcl_error outcome = *member->error;
    const srdcl_results *results = member->study->results;
    const bool complete = results && results->finished == results->count;
    if (outcome.status == SRDCL_CANCELLED && complete)
        outcome = (srdcl_error){0};
    /* Even a failed run keeps the points that it finished. */
    *member->error = (srdcl_error){0};
    srd_progress_save_results(member, true);
    if (outcome.status == SRDCL_FAILED || srd_ok(member->error))
        *member->error = outcome;
    if (results)
        srd_warnings_tell(results, member->study->plan, &member->options);
    srd_study *study = member->study;
    if (srd_ok(member->error) && study->failures > 0) {
        *member->error = study->first_failure;
        srd_error_append(member->error, ". %zu of %zu points failed", study->failures,
                         study->plan->count);
        study->has_ended = true;
    }
}

static void tell_scan(const srd_study *study) {
    for (u32 i = 0; i < study->plan->scanned_count && study->config; i++) {
        const srd_key_id key = study->plan->scanned[i];
        srd_tell(&study->options, SRDCL_NOTE, "scanning %s over %s", srd_key_at(key)->name,
                 srd_json_excerpt(study->config->settings[key].scan).text);
    }
}

static void tell_masks(const srd_study *study) {
    const srd_geometry *geometry = study->plan->points ? study->plan->points->geometry : NULL;
    FOR_MASKS_OF (geometry, mask)
        srd_tell(&study->options, SRDCL_NOTE,
                 "mask %s: a cell holds %g voxels a side; pore: %s; solid: %s; porosity %.4g",
                 mask->facts.name.text, mask->facts.voxels_per_cell, mask->facts.pore_values.text,
                 mask->facts.solid_values.text, 1.0 - geometry->pores.solid_fraction);
}

static void run_schedule(srd_member *member, const srd_schedule *schedule) {
    if (srd_leads(member)) {
        tell_scan(member->study);
        tell_masks(member->study);
        srd_advice_tell(member->study->plan, &member->options);
        if (member->options.folder && schedule->set_count > 0)
            srd_disk_warn(member->study->plan, member->finished, &member->options);
        if (srd_progress_save_results(member, true) && !member->study->resuming)
            measure_solvents(member);
    }
    share_solvents(member);
    for (size_t s = 0; s < schedule->set_count && srd_team_agree(member->team, member->error); s++)
        srd_run_rounds(member, &schedule->sets[s]);
    if (srd_leads(member))
        conclude(member);
    srdcl_error outcome = *member->error;
    srd_team_broadcast(member->team, &outcome, sizeof outcome, SRD_LEADER, member->error);
    *member->error = outcome;
}

static void take_part(void *context, const srdcl_team *team, srdcl_error *error) {
    srd_study *study = context;
    const bool is_thread = study->devices.count > 1 && team->member != SRD_LEADER;
    srd_member member = {study, team, study->options, error,
                         .device = &study->devices.at[is_thread ? team->member : 0]};
    const srd_locale locale = srd_locale_enter();
    if (is_thread) {
        member.options.on_progress = NULL;
        member.options.on_compile = NULL;
    }
    if (!srd_leads(&member))
        member.options.on_message = NULL;
    srd_schedule schedule = {0};
    if (prepare(&member))
        srd_schedule_make(&schedule, study->plan, member.finished, team->members > 1, error);
    if (srd_team_agree(team, error) && check_room(&member, &schedule) && claim_folder(&member) &&
        weigh_members(&member, &schedule))
        run_schedule(&member, &schedule);
    srd_schedule_free(&schedule);
    srd_backend_close(member.backend);
    free(member.finished);
    free(member.capacities);
    srd_locale_leave(locale);
}

static const srdcl_team *team_of(const srdcl_options *options) {
    return options->team ? options->team : &srd_solo_team;
}

/* `error` may already hold a failure, which the other processes then get too. */
static bool carry_out(srd_study *study, srdcl_results **results, srdcl_error *error) {
    const srdcl_team *team = team_of(&study->options);
    if (srd_ok(error))
        srd_devices_for_plan(study->plan, study->config != NULL, &study->options, &study->devices,
                             error);
    if (srd_team_agree(team, error) && study->devices.count > 1)
        srd_team_of_threads((int)study->devices.count, take_part, study, error);
    else if (srd_ok(error))
        take_part(study, team, error);
    if (study->lock >= 0)
        close(study->lock);
    const bool has_results = srd_ok(error) || error->status == SRDCL_CANCELLED || study->has_ended;
    *results = has_results ? study->results : NULL;
    if (!has_results)
        srd_results_free(study->results);
    return srd_ok(error);
}

bool srd_study_run(const srdcl_config *config, const srdcl_options *options,
                   srdcl_results **results, srdcl_error *error) {
    srd_plan plan;
    srd_study study = {*options, config, &plan, .lock = -1};
    if (srd_plan_if_it_fits(&plan, config, options, error))
        srd_check_warmups(&plan, config, options, error);
    carry_out(&study, results, error);
    srd_plan_free(&plan);
    return srd_ok(error);
}

bool srd_study_run_plan(srd_plan *plan, const srdcl_options *options, srdcl_results **results,
                        srdcl_error *error) {
    assert(!options->folder);
    srd_study study = {*options, NULL, plan, .lock = -1};
    return carry_out(&study, results, error);
}

/* Sends every member the leader's run.json. */
static char *share_description(srd_study *study, srdcl_error *error) {
    const srdcl_team *team = team_of(&study->options);
    char *text = NULL;
    if (team->member == SRD_LEADER &&
        (study->lock = srd_folder_reopen(&study->options, error)) >= 0)
        text = srd_folder_read_description(study->options.folder, error);
    const size_t size = srd_team_decide(team, text ? strlen(text) + 1 : 0, error);
    if (team->member != SRD_LEADER)
        text = srd_allocate(size, 1, error);
    if (srd_team_agree(team, error))
        srd_team_broadcast(team, text, size, SRD_LEADER, error);
    return text;
}

bool srd_study_resume(const srdcl_config *changes, const srdcl_options *options,
                      srdcl_results **results, srdcl_error *error) {
    srdcl_config config = {0};
    srd_plan plan = {0};
    srd_study study = {*options, &config, &plan, .resuming = true, .changes = changes, .lock = -1};
    char *description = share_description(&study, error);
    if (srd_ok(error))
        srd_folder_restore(options->folder, description, changes, &config, &plan, error);
    carry_out(&study, results, error);
    free(description);
    srd_plan_free(&plan);
    srd_config_clear(&config);
    return srd_ok(error);
}
