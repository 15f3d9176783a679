#include "run/store.h"

#include "run/stops.h"
#include "run/task.h"

#include "output/particle_files.h"

#include <unistd.h>

static void transfer(const srd_member *member, void *bytes, size_t size, int from, int to) {
    srd_team_transfer(member->team, bytes, size, from, to, member->error);
}

/* The start of a record says how long the rest is. Without `whole`, the correlator's history and
 * the fields, which a review does not read, stay behind. */
static void transfer_record(const srd_member *member, const srd_lot *lot, u32 i, int from, int to,
                            bool whole) {
    if (member->team->member != from && member->team->member != to)
        return;
    const srd_record_layout *layout = &lot->task->layout;
    srd_record *record = lot->task->records[lot->first + i];
    transfer(member, record, sizeof(double) * (whole ? layout->blocks : layout->history), from, to);
    transfer(member, srd_record_part(record, layout->blocks),
             srd_record_bytes(layout, record->steps) - sizeof(double) * layout->blocks, from, to);
}

static srd_shard shard_of(const srd_lot *lot, u32 i) {
    return srd_shard_at(&lot->task->layout, lot->task->index, lot->first + i);
}

static void rewind_pieces(const srd_member *member, const srd_lot *lot) {
    srd_piece_rewind(member->piece, member->stage->shape.features, lot->task->point->particles);
}

static void load_replica(srd_member *member, srd_lot *lot, u32 i, srd_checkpoint_reader *reader) {
    srd_slot *slot = lot->slots[i];
    srd_piece *piece = member->piece;
    for (rewind_pieces(member, lot); srd_piece_next(piece);) {
        if (reader)
            srd_checkpoint_read(reader, piece->words, srd_piece_bytes(piece));
        transfer(member, piece->words, srd_piece_bytes(piece), SRD_LEADER, lot->owners[i]);
        if (slot && srd_ok(member->error))
            srd_piece_upload(member->engine, slot->replica.job.slot, piece, member->error);
    }
    if (reader)
        srd_checkpoint_read_record(reader, &lot->task->layout, lot->task->records[lot->first + i]);
    transfer_record(member, lot, i, SRD_LEADER, lot->owners[i], true);
    if (slot)
        slot->replica.step += slot->record->steps;
}

static void start_replica(srd_member *member, srd_slot *slot) {
    if (srd_ok(member->error) &&
        srd_particles_start(member->engine, slot->lot->task->point, &slot->replica,
                            srd_plan_given(member->study->plan), member->piece,
                            &slot->record->start, member->error))
        srd_slot_stopped(member, slot);
}

static void load_shard(srd_member *member, srd_lot *lot, u32 first) {
    const srd_shard shard = shard_of(lot, first);
    const bool resuming = member->study->resuming;
    const srd_path path =
        resuming ? srd_checkpoint_path(member->options.folder, &shard, "") : (srd_path){""};
    const bool saved =
        resuming && srd_team_decide(member->team, srd_path_exists(path.text), member->error);
    srd_checkpoint_reader storage, *reader = saved && srd_leads(member) ? &storage : NULL;
    if (reader)
        srd_checkpoint_open(reader, fopen(path.text, "rb"), &shard, member->error);
    for (u32 i = first; i < first + shard.count; i++) {
        if (saved)
            load_replica(member, lot, i, reader);
        else if (lot->slots[i])
            start_replica(member, lot->slots[i]);
    }
    if (reader)
        srd_checkpoint_close(reader);
}

bool srd_lot_load(srd_member *member, srd_lot *lot) {
    const srd_task *task = lot->task;
    if (member->options.folder && srd_has_files(task->point))
        srd_folder_make(srd_task_folder(member, task).text, member->error);
    for (u32 i = 0; i < lot->count; i += srd_shard_size(task->point))
        load_shard(member, lot, i);
    u64 furthest = 0;
    for (u32 i = 0; i < lot->count; i++) {
        if (lot->slots[i] && srd_ok(member->error))
            srd_engine_arrange(member->engine, &lot->slots[i]->replica, member->error);
        if (srd_leads(member))
            furthest = srd_max(furthest, task->records[lot->first + i]->steps);
    }
    lot->goal = srd_task_goal_from(task, srd_team_decide(member->team, furthest, member->error));
    return srd_team_agree(member->team, member->error);
}

void srd_lot_gather(srd_member *member, const srd_lot *lot) {
    for (u32 i = 0; i < lot->count; i++)
        transfer_record(member, lot, i, lot->owners[i], SRD_LEADER, false);
}

static void save_replica(srd_member *member, const srd_lot *lot, u32 i,
                         srd_checkpoint_writer *writer) {
    const srd_slot *slot = lot->slots[i];
    const srd_task *task = lot->task;
    srd_piece *piece = member->piece;
    if (slot)
        slot->record->now = (srd_census){0};
    for (rewind_pieces(member, lot); srd_piece_next(piece);) {
        if (slot && srd_ok(member->error) &&
            srd_piece_download(member->engine, slot->replica.job.slot, piece, member->error))
            srd_census_add(&slot->record->now, &slot->replica.job.fluid, piece, member->error);
        if (srd_keeps_checkpoints(member))
            transfer(member, piece->words, srd_piece_bytes(piece), lot->owners[i], SRD_LEADER);
        if (writer)
            srd_checkpoint_write(writer, piece->words, srd_piece_bytes(piece));
    }
    if (slot && member->options.folder && srd_has_files(task->point))
        srd_point_files_sync(srd_task_folder(member, task).text, task->point, lot->first + i,
                             member->error);
    transfer_record(member, lot, i, lot->owners[i], SRD_LEADER, true);
    const srd_record *record = task->records[lot->first + i];
    if (writer)
        srd_checkpoint_write(writer, record, srd_record_bytes(&task->layout, record->steps));
}

static bool save_shard(srd_member *member, const srd_lot *lot, u32 first, bool is_final) {
    const srd_shard shard = shard_of(lot, first);
    const char *folder = member->options.folder;
    srd_checkpoint_writer storage,
        *writer = srd_keeps_checkpoints(member) && srd_leads(member) ? &storage : NULL;
    if (writer)
        srd_checkpoint_begin(writer, srd_checkpoint_path(folder, &shard, "").text, &shard,
                             member->error);
    for (u32 i = first; i < first + shard.count; i++)
        save_replica(member, lot, i, writer);
    /* What a failed member sent must not replace a good checkpoint. */
    srd_team_agree(member->team, member->error);
    if (writer) {
        const srd_path older = srd_checkpoint_path(folder, &shard, SRD_OLDER);
        if (srd_checkpoint_commit(writer, older.text) && is_final)
            unlink(older.text); /* if it stays, it only takes space */
    }
    return srd_team_agree(member->team, member->error);
}

bool srd_lot_save(srd_member *member, const srd_lot *lot, bool is_final) {
    for (u32 i = 0; i < lot->count; i += srd_shard_size(lot->task->point))
        if (!save_shard(member, lot, i, is_final))
            return false;
    return true;
}
