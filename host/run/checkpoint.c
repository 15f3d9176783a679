/* Checkpoint files, as docs/output.md describes them. Each holds a run of a point's replicas, whose
 * length depends on the point alone so that any team can read any other's. */
#include "run/run.h"

#include <errno.h>
#include <unistd.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

enum { FORMAT = 1, MOST_PARTICLES = 1 << 20, MOST_REPLICAS = 256 };

typedef struct {
    char magic[8];
    u64 format, key, features, particles, first, count, warmup, first_step, record_words,
        block_words;
} header;

u32 srd_checkpoint_replicas(const srd_point *point, u32 first) {
    return (u32)srd_min(srd_min(point->replicas - first, MOST_REPLICAS),
                        srd_max(1, MOST_PARTICLES / point->particles));
}

static srd_path path_of(const char *folder, size_t point_index, u32 first) {
    return srd_path_print("%s/checkpoints/point-%zu-replica-%u.ckpt", folder, point_index, first);
}

static srd_path older_than(const srd_path *newest) {
    return srd_path_print("%s.older", newest->text);
}

bool srd_checkpoint_exists(const char *folder, size_t point_index, u32 first) {
    return srd_path_exists(path_of(folder, point_index, first).text);
}

static header header_of(const srd_record_layout *layout, u32 first) {
    const srd_point *point = layout->point;
    return (header){{'S', 'R', 'D', 'C', 'L', 'C', 'K', 'P'},
                    FORMAT,
                    srd_philox_key(point),
                    point->features & ~SRD_UNSTORED_FEATURES,
                    point->particles,
                    first,
                    srd_checkpoint_replicas(point, first),
                    point->warmup,
                    point->first_step,
                    layout->blocks,
                    layout->block_words};
}

static void copy_bytes(srd_checkpoint *checkpoint, void *bytes, size_t size) {
    if (!checkpoint->error || !srd_ok(checkpoint->error))
        return;
    if (!checkpoint->input)
        srd_file_write_checked(&checkpoint->output, bytes, size);
    else if (fread(bytes, 1, size, checkpoint->input) == size)
        srd_checksum_add(&checkpoint->crc, bytes, size);
    else
        srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint %s",
                      ferror(checkpoint->input) ? "cannot be read" : "is truncated");
}

static srd_checkpoint with_header(srd_checkpoint checkpoint, u32 first) {
    const header expected = header_of(checkpoint.layout, first);
    header found = expected;
    copy_bytes(&checkpoint, &found, sizeof found);
    if (memcmp(&found, &expected, sizeof found) != 0)
        srd_error_set(checkpoint.error, SRDCL_FAILED,
                      "the checkpoint's header does not match its point");
    return checkpoint;
}

srd_checkpoint srd_checkpoint_open(srd_way way, const char *folder, const srd_record_layout *layout,
                                   size_t point_index, u32 first, srdcl_error *error) {
    const srd_path path = path_of(folder, point_index, first);
    if (way == SRD_WRITE)
        return with_header(
            (srd_checkpoint){layout, error, NULL, srd_file_replace(path.text, error)}, first);
    FILE *file = fopen(path.text, "rb");
    if (!file)
        srd_error_set(error, SRDCL_FAILED, "cannot read %s: %s", path.text, strerror(errno));
    return file ? with_header((srd_checkpoint){layout, error, file}, first) : (srd_checkpoint){0};
}

void srd_checkpoint_piece(srd_checkpoint *checkpoint, srd_particle_piece *piece) {
    copy_bytes(checkpoint, piece->words, srd_piece_bytes(piece));
}

void srd_checkpoint_record(srd_checkpoint *checkpoint, srd_record *record) {
    if (!checkpoint->error)
        return;
    copy_bytes(checkpoint, record, sizeof *record);
    if (record->steps > 1ULL << 42) {
        record->steps = 0;
        srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint's step count is corrupt");
    }
    copy_bytes(checkpoint, record + 1,
               srd_record_bytes(checkpoint->layout, record->steps) - sizeof *record);
}

void srd_checkpoint_close(srd_checkpoint *checkpoint, bool is_last) {
    u32 crc = checkpoint->output.crc;
    copy_bytes(checkpoint, &crc, sizeof crc);
    if (checkpoint->input) {
        if (checkpoint->crc != SRD_WHOLE || fgetc(checkpoint->input) != EOF)
            srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint's checksum is wrong");
        fclose(checkpoint->input);
    } else if (checkpoint->error) {
        const srd_path older = older_than(&checkpoint->output.path);
        if (srd_file_close(&checkpoint->output, older.text) && is_last)
            unlink(older.text); /* if it stays, it only takes space */
    }
}

bool srd_checkpoint_verify(FILE *file, srd_records *records, u32 first, srd_particle_piece *piece,
                           srdcl_error *error) {
    const srd_point *point = records->layout.point;
    srd_checkpoint checkpoint = with_header((srd_checkpoint){&records->layout, error, file}, first);
    for (u32 r = first; r < first + srd_checkpoint_replicas(point, first) && srd_ok(error); r++) {
        srd_particle_totals totals = {0};
        srdcl_error unsound = {0};
        srd_piece_rewind_state(piece, point->features, point);
        while (srd_piece_next(piece) && srd_ok(error)) {
            srd_checkpoint_piece(&checkpoint, piece);
            if (srd_ok(error))
                srd_totals_add(&totals, &records->layout.constants.core, piece, &unsound);
        }
        srd_checkpoint_record(&checkpoint, records->at[r]);
        if (!srd_ok(&unsound) || totals.hash != records->at[r]->now.hash)
            srd_error_set(error, SRDCL_FAILED, "the checkpoint's particles are corrupt");
    }
    srd_checkpoint_close(&checkpoint, false);
    return srd_ok(error);
}

static bool renew_records(srd_records *records, u32 first, srdcl_error *error) {
    for (u32 r = first; r < first + srd_checkpoint_replicas(records->layout.point, first); r++) {
        free(records->at[r]);
        records->at[r] = srd_record_create(&records->layout, error);
    }
    return srd_ok(error);
}

bool srd_checkpoint_recover(const srdcl_options *options, srd_records *records, size_t point_index,
                            u32 first, srd_particle_piece *piece, srdcl_error *error) {
    const srd_path newest = path_of(options->folder, point_index, first),
                   older = older_than(&newest);
    while (renew_records(records, first, error)) {
        if (!srd_path_exists(newest.text) && !srd_path_exists(older.text))
            return true;
        if (!srd_path_exists(newest.text) && !srd_file_move(older.text, newest.text, error))
            return false;
        FILE *file = fopen(newest.text, "rb");
        if (!file)
            return srd_fail(error, "cannot read %s: %s", newest.text, strerror(errno));
        srdcl_error damage = {0};
        if (srd_checkpoint_verify(file, records, first, piece, &damage))
            return true;
        if (srd_file_checksum(newest.text, error) == SRD_WHOLE)
            return srd_refuse(
                error,
                "%s is whole, but was made for another fluid: run.json, or the run's "
                "copy of a mask (solids-mask-*.npy), has changed; put the original back to go on",
                newest.text);
        srd_tell(options, SRDCL_WARNING, "%s is damaged (%s); %s", newest.text, damage.message,
                 srd_path_exists(older.text) ? "going back to the checkpoint before it"
                                             : "starting that part of the point again");
        srd_file_set_aside(newest.text, error);
    }
    return false;
}
