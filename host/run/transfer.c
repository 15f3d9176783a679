/* Starting cohorts, and moving them between the team's devices, the leader and the disk. */
#include "run/member.h"
#include "run/run.h"

static void transfer(const srd_member *member, void *bytes, size_t size, int from, int to) {
    srd_team_transfer(member->team, bytes, size, from, to, member->error);
}

/* The start of a record says how long the rest is. Without `whole`, the working words, which a
 * review does not read, stay behind. */
static void transfer_record(const srd_member *member, const srd_cohort *cohort, u32 i, int from,
                            int to, bool whole) {
    if (member->team->member != from && member->team->member != to)
        return;
    const srd_record_layout *layout = &cohort->active->records->layout;
    srd_record *record = cohort->active->records->at[cohort->first + i];
    transfer(member, record, sizeof(double) * (whole ? layout->blocks : layout->working), from, to);
    transfer(member, srd_record_words(record, layout->blocks),
             srd_record_bytes(layout, record->steps) - sizeof(double) * layout->blocks, from, to);
}

static void rewind_pieces(const srd_member *member, const srd_cohort *cohort) {
    srd_piece_rewind_state(member->engine->piece, member->similar->slot_size.features,
                           cohort->active->point);
}

static void load_replica(srd_member *member, srd_cohort *cohort, u32 i, srd_checkpoint *reader) {
    srd_slot *slot = cohort->slots[i];
    srd_particle_piece *piece = member->engine->piece;
    for (rewind_pieces(member, cohort); srd_piece_next(piece);) {
        srd_checkpoint_piece(reader, piece);
        transfer(member, piece->words, srd_piece_bytes(piece), SRD_LEADER, cohort->owners[i]);
        if (slot && srd_ok(member->error))
            srd_piece_upload(member->engine, slot->replica.job.slot, piece, member->error);
    }
    srd_checkpoint_record(reader, cohort->active->records->at[cohort->first + i]);
    transfer_record(member, cohort, i, SRD_LEADER, cohort->owners[i], true);
    if (slot)
        slot->replica.step += slot->record->steps;
}

static void start_replica(srd_member *member, srd_slot *slot) {
    if (srd_ok(member->error) && srd_particles_start(member->engine, slot->point, &slot->replica,
                                                     srd_plan_initial(member->study->plan),
                                                     &slot->record->start, member->error))
        srd_replica_paused(member, slot);
}

/* Loads the replicas of one checkpoint file, from the cohort's `first` on. Returns how many. */
static u32 load_file(srd_member *member, srd_cohort *cohort, u32 first) {
    const srd_active_point *active = cohort->active;
    const char *folder = member->options.folder;
    const u32 replica = cohort->first + first,
              count = srd_checkpoint_replicas(active->point, replica);
    const bool saved =
        member->study->resuming &&
        srd_team_decide(member->team, srd_checkpoint_exists(folder, active->index, replica),
                        member->error);
    srd_checkpoint reader = {0};
    if (saved && srd_leads(member))
        reader = srd_checkpoint_open(SRD_READ, folder, &active->records->layout, active->index,
                                     replica, member->error);
    for (u32 i = first; i < first + count; i++) {
        if (saved)
            load_replica(member, cohort, i, &reader);
        else if (cohort->slots[i])
            start_replica(member, cohort->slots[i]);
    }
    srd_checkpoint_close(&reader, false);
    return count;
}

/* Fills the cohort's slots from its checkpoints, or with fresh particles, and sets its goal. */
static bool cohort_load(srd_member *member, srd_cohort *cohort) {
    const srd_active_point *active = cohort->active;
    if (member->options.folder && srd_has_files(active->point))
        srd_folder_make(active->folder.text, member->error);
    for (u32 i = 0; i < cohort->count;)
        i += load_file(member, cohort, i);
    u64 furthest = 0;
    for (u32 i = 0; i < cohort->count; i++) {
        if (cohort->slots[i] && srd_ok(member->error))
            srd_engine_arrange(member->engine, active->point, &cohort->slots[i]->replica,
                               member->error);
        if (srd_leads(member))
            furthest = srd_max(furthest, active->records->at[cohort->first + i]->steps);
    }
    cohort->goal =
        srd_review_from(active->point, srd_team_decide(member->team, furthest, member->error));
    return srd_team_agree(member->team, member->error);
}

void srd_cohort_gather(srd_member *member, const srd_cohort *cohort) {
    for (u32 i = 0; i < cohort->count; i++)
        transfer_record(member, cohort, i, cohort->owners[i], SRD_LEADER, false);
}

static void save_replica(srd_member *member, const srd_cohort *cohort, u32 i,
                         srd_checkpoint *writer, bool is_final) {
    const srd_slot *slot = cohort->slots[i];
    const srd_active_point *active = cohort->active;
    srd_particle_piece *piece = member->engine->piece;
    assert(!slot || !slot->replica.in_flight || !srd_ok(member->error));
    if (slot)
        slot->record->now = (srd_particle_totals){0};
    for (rewind_pieces(member, cohort); srd_piece_next(piece);) {
        if (slot && srd_ok(member->error) &&
            srd_piece_download(member->engine, slot->replica.job.slot, piece, member->error))
            srd_totals_add(&slot->record->now, &slot->replica.job.constants.core, piece,
                           member->error);
        if (srd_keeps_checkpoints(member))
            transfer(member, piece->words, srd_piece_bytes(piece), cohort->owners[i], SRD_LEADER);
        srd_checkpoint_piece(writer, piece);
    }
    if (slot && member->options.folder && srd_ok(member->error)) {
        const srd_replica_files files = srd_files_of(member, slot);
        srd_point_files_secure(&files, srd_measured_steps(active->point, slot->record->steps),
                               is_final);
    }
    transfer_record(member, cohort, i, cohort->owners[i], SRD_LEADER, true);
    srd_checkpoint_record(writer, active->records->at[cohort->first + i]);
}

bool srd_cohort_save(srd_member *member, const srd_cohort *cohort, bool is_final) {
    const srd_active_point *active = cohort->active;
    for (u32 i = 0; i < cohort->count;) {
        const u32 end = i + srd_checkpoint_replicas(active->point, cohort->first + i);
        srd_checkpoint writer = {0};
        if (srd_keeps_checkpoints(member) && srd_leads(member))
            writer =
                srd_checkpoint_open(SRD_WRITE, member->options.folder, &active->records->layout,
                                    active->index, cohort->first + i, member->error);
        for (; i < end; i++)
            save_replica(member, cohort, i, &writer, is_final);
        /* What a failed member sent must not replace a good checkpoint. */
        srd_team_agree(member->team, member->error);
        srd_checkpoint_close(&writer, is_final);
        if (!srd_team_agree(member->team, member->error))
            return false;
    }
    return true;
}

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
    srd_slot *slot = member->slots;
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
        *slot = (srd_slot){
            srd_replica_of(active->point, cohort->first + i, (u32)(slot - member->slots), 0),
            cohort,
            active,
            active->point,
            active->records->at[cohort->first + i],
            false};
        cohort->slots[i] = slot;
    }
}

bool srd_admit(srd_member *member) {
    const srd_similar_points *similar = member->similar;
    while ((member->admitting || member->next_point < similar->count) && wants_work(member)) {
        if (!member->admitting)
            member->admitting =
                srd_active_point_create(member, similar->points[member->next_point++]);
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
        if (!srd_team_agree(member->team, member->error) || !cohort || !cohort_load(member, cohort))
            break;
    }
    return srd_ok(member->error);
}
