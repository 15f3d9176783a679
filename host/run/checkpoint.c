#include "run/checkpoint.h"

#include "base/files.h"
#include "config/constants.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

enum { FORMAT = 1, MOST_PARTICLES = 1 << 20, MOST_REPLICAS = 256 };

typedef struct {
    char magic[8];
    u64 format, key, features, particles, first, count, warmup, first_step, record_words,
        block_words;
} header;

struct srd_checkpoint {
    const srd_record_layout *layout;
    u32 crc;
    srd_file output;
    FILE *input;
    srdcl_error *error;
};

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

static srd_checkpoint *allocate(const srd_record_layout *layout, srdcl_error *error) {
    srd_checkpoint *checkpoint = srd_allocate(1, sizeof *checkpoint, error);
    if (checkpoint) {
        checkpoint->layout = layout;
        checkpoint->error = error;
    }
    return checkpoint;
}

static void write_bytes(srd_checkpoint *checkpoint, const void *bytes, size_t size) {
    checkpoint->crc = srd_checksum(checkpoint->crc, bytes, size);
    srd_file_write(&checkpoint->output, bytes, size);
}

srd_checkpoint *srd_checkpoint_create(const char *folder, const srd_record_layout *layout,
                                      size_t point_index, u32 first, srdcl_error *error) {
    const header start = header_of(layout, first);
    srd_checkpoint *checkpoint = allocate(layout, error);
    if (checkpoint) {
        checkpoint->output = srd_file_replace(path_of(folder, point_index, first).text, error);
        write_bytes(checkpoint, &start, sizeof start);
    }
    return checkpoint;
}

void srd_checkpoint_write_piece(srd_checkpoint *checkpoint, const srd_particle_piece *piece) {
    if (checkpoint)
        write_bytes(checkpoint, piece->words, srd_piece_bytes(piece));
}

void srd_checkpoint_write_record(srd_checkpoint *checkpoint, const srd_record *record) {
    if (checkpoint)
        write_bytes(checkpoint, record, srd_record_bytes(checkpoint->layout, record->steps));
}

void srd_checkpoint_commit(srd_checkpoint *checkpoint, bool is_last) {
    if (!checkpoint)
        return;
    const srd_path older = older_than(&checkpoint->output.path);
    srd_file_write(&checkpoint->output, &checkpoint->crc, sizeof checkpoint->crc);
    if (srd_file_close(&checkpoint->output, older.text) && is_last)
        unlink(older.text); /* if it stays, it only takes space */
    free(checkpoint);
}

static void read_bytes(srd_checkpoint *checkpoint, void *bytes, size_t size) {
    if (!checkpoint || !srd_ok(checkpoint->error))
        return;
    if (fread(bytes, 1, size, checkpoint->input) == size)
        checkpoint->crc = srd_checksum(checkpoint->crc, bytes, size);
    else
        srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint %s",
                      ferror(checkpoint->input) ? "cannot be read" : "is truncated");
}

/* Takes over the file, which is NULL if it could not be opened. */
static srd_checkpoint *start_reading(FILE *file, const srd_record_layout *layout, u32 first,
                                     srdcl_error *error) {
    if (!file) {
        srd_error_set(error, SRDCL_FAILED, "a checkpoint cannot be opened: %s", strerror(errno));
        return NULL;
    }
    const header expected = header_of(layout, first);
    header found = {0};
    srd_checkpoint *checkpoint = allocate(layout, error);
    if (!checkpoint) {
        fclose(file);
        return NULL;
    }
    checkpoint->input = file;
    read_bytes(checkpoint, &found, sizeof found);
    if (memcmp(&found, &expected, sizeof found) != 0)
        srd_error_set(error, SRDCL_FAILED, "the checkpoint's header does not match its point");
    return checkpoint;
}

srd_checkpoint *srd_checkpoint_open(const char *folder, const srd_record_layout *layout,
                                    size_t point_index, u32 first, srdcl_error *error) {
    return start_reading(fopen(path_of(folder, point_index, first).text, "rb"), layout, first,
                         error);
}

void srd_checkpoint_read_piece(srd_checkpoint *checkpoint, srd_particle_piece *piece) {
    read_bytes(checkpoint, piece->words, srd_piece_bytes(piece));
}

void srd_checkpoint_read_record(srd_checkpoint *checkpoint, srd_record *record) {
    if (!checkpoint)
        return;
    read_bytes(checkpoint, record, sizeof *record);
    if (record->steps > 1ULL << 42) {
        record->steps = 0;
        srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint's step count is corrupt");
    }
    read_bytes(checkpoint, record + 1,
               srd_record_bytes(checkpoint->layout, record->steps) - sizeof *record);
}

void srd_checkpoint_close(srd_checkpoint *checkpoint) {
    if (!checkpoint)
        return;
    const u32 computed = checkpoint->crc;
    u32 stored = 0;
    read_bytes(checkpoint, &stored, sizeof stored);
    if (srd_ok(checkpoint->error) && (stored != computed || fgetc(checkpoint->input) != EOF))
        srd_error_set(checkpoint->error, SRDCL_FAILED, "the checkpoint's checksum is wrong");
    fclose(checkpoint->input);
    free(checkpoint);
}

bool srd_checkpoint_verify(FILE *file, srd_records *records, u32 first, srd_particle_piece *piece,
                           srdcl_error *error) {
    const srd_point *point = records->layout.point;
    srd_checkpoint *checkpoint = start_reading(file, &records->layout, first, error);
    for (u32 r = first; r < first + srd_checkpoint_replicas(point, first) && srd_ok(error); r++) {
        srd_particle_totals totals = {0};
        srdcl_error unsound = {0};
        srd_piece_rewind_state(piece, point->features, point);
        while (srd_piece_next(piece) && srd_ok(error)) {
            srd_checkpoint_read_piece(checkpoint, piece);
            if (srd_ok(error))
                srd_totals_add(&totals, &records->layout.constants.core, piece, &unsound);
        }
        srd_checkpoint_read_record(checkpoint, records->at[r]);
        if (!srd_ok(&unsound) || totals.hash != records->at[r]->now.hash)
            srd_error_set(error, SRDCL_FAILED, "the checkpoint's particles are corrupt");
    }
    srd_checkpoint_close(checkpoint);
    return srd_ok(error);
}

static bool renew_records(srd_records *records, u32 first, srdcl_error *error) {
    for (u32 r = first; r < first + srd_checkpoint_replicas(records->layout.point, first); r++) {
        free(records->at[r]);
        records->at[r] = srd_record_create(&records->layout, error);
    }
    return srd_ok(error);
}

/* Whether a checkpoint is whole, whatever point it belongs to. */
static bool is_whole(const char *path) {
    size_t size = 0;
    char *bytes = srd_file_read(path, SIZE_MAX / 4, &size, &(srdcl_error){0});
    u32 crc = 0;
    bool whole = bytes && size > sizeof(header) + sizeof crc;
    if (whole) {
        crc = srd_checksum(crc, bytes, size - sizeof crc);
        whole = memcmp(&crc, bytes + size - sizeof crc, sizeof crc) == 0;
    }
    free(bytes);
    return whole;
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
        if (is_whole(newest.text))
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
