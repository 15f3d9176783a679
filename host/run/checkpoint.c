#include "run/checkpoint.h"

#include "engine/fluid.h"

#include <errno.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

enum { FORMAT = 1, SHARD_PARTICLES = 1 << 20, SHARD_REPLICAS = 256 };

typedef struct {
    char magic[8];
    u64 format, key, features, particles, first, count, warmup, first_step, record_words,
        block_words;
} header;

u32 srd_shard_size(const srd_point *point) {
    return (u32)srd_min(srd_min(point->replicas, SHARD_REPLICAS),
                        srd_max(1, SHARD_PARTICLES / point->particles));
}

srd_shard srd_shard_at(const srd_record_layout *layout, size_t point_index, u32 first) {
    return (srd_shard){
        layout, point_index, first,
        (u32)srd_min(srd_shard_size(layout->point), layout->point->replicas - first)};
}

srd_path srd_checkpoint_path(const char *folder, const srd_shard *shard, const char *suffix) {
    return srd_path_print("%s/checkpoints/point-%zu-replica-%u.ckpt%s", folder, shard->point_index,
                          shard->first, suffix);
}

static header header_of(const srd_shard *shard) {
    const srd_point *point = shard->layout->point;
    return (header){{'S', 'R', 'D', 'C', 'L', 'C', 'K', 'P'},
                    FORMAT,
                    srd_point_key(point),
                    srd_point_features(point),
                    point->particles,
                    shard->first,
                    shard->count,
                    point->warmup,
                    point->first_step,
                    shard->layout->blocks,
                    shard->layout->block_words};
}

void srd_checkpoint_begin(srd_checkpoint_writer *writer, const char *path, const srd_shard *shard,
                          srdcl_error *error) {
    const header start = header_of(shard);
    writer->file = srd_file_replace(path, error);
    srd_crc32_start(&writer->crc);
    srd_checkpoint_write(writer, &start, sizeof start);
}

void srd_checkpoint_write(srd_checkpoint_writer *writer, const void *bytes, size_t size) {
    srd_crc32_add(&writer->crc, bytes, size);
    srd_file_write(&writer->file, bytes, size);
}

bool srd_checkpoint_commit(srd_checkpoint_writer *writer, const char *backup) {
    srd_file_write(&writer->file, &writer->crc.value, sizeof writer->crc.value);
    return srd_file_close(&writer->file, backup);
}

void srd_checkpoint_open(srd_checkpoint_reader *reader, FILE *file, const srd_shard *shard,
                         srdcl_error *error) {
    const header expected = header_of(shard);
    header found = {0};
    if (!file)
        srd_error_set(error, SRDCL_FAILED, "a checkpoint cannot be opened: %s", strerror(errno));
    reader->file = file;
    reader->error = error;
    srd_crc32_start(&reader->crc);
    srd_checkpoint_read(reader, &found, sizeof found);
    if (memcmp(&found, &expected, sizeof found) != 0)
        srd_error_set(error, SRDCL_FAILED, "the checkpoint's header does not match its point");
}

void srd_checkpoint_read(srd_checkpoint_reader *reader, void *bytes, size_t size) {
    if (!srd_ok(reader->error))
        return;
    if (fread(bytes, 1, size, reader->file) == size)
        srd_crc32_add(&reader->crc, bytes, size);
    else
        srd_error_set(reader->error, SRDCL_FAILED, "the checkpoint %s",
                      ferror(reader->file) ? "cannot be read" : "is truncated");
}

void srd_checkpoint_read_record(srd_checkpoint_reader *reader, const srd_record_layout *layout,
                                srd_record *record) {
    srd_checkpoint_read(reader, record, sizeof *record);
    if (record->steps > 1ULL << 42) {
        record->steps = 0;
        srd_error_set(reader->error, SRDCL_FAILED, "the checkpoint's step count is corrupt");
    }
    srd_checkpoint_read(reader, record + 1,
                        srd_record_bytes(layout, record->steps) - sizeof *record);
}

bool srd_checkpoint_close(srd_checkpoint_reader *reader) {
    const u32 computed = reader->crc.value;
    u32 stored = 0;
    srd_checkpoint_read(reader, &stored, sizeof stored);
    if (srd_ok(reader->error) && (stored != computed || fgetc(reader->file) != EOF))
        srd_error_set(reader->error, SRDCL_FAILED, "the checkpoint's checksum is wrong");
    if (reader->file)
        fclose(reader->file);
    return srd_ok(reader->error);
}

bool srd_checkpoint_verify(FILE *file, const srd_shard *shard, srd_piece *piece,
                           srd_record *const *records, srdcl_error *error) {
    const srd_point *point = shard->layout->point;
    const srd_fluid fluid = srd_fluid_of(point);
    srd_checkpoint_reader reader;
    srd_checkpoint_open(&reader, file, shard, error);
    for (u32 r = 0; r < shard->count && srd_ok(error); r++) {
        srd_census census = {0};
        srdcl_error unsound = {0};
        srd_piece_rewind(piece, srd_point_features(point), point->particles);
        while (srd_piece_next(piece) && srd_ok(error)) {
            srd_checkpoint_read(&reader, piece->words, srd_piece_bytes(piece));
            if (srd_ok(error))
                srd_census_add(&census, &fluid, piece, &unsound);
        }
        srd_checkpoint_read_record(&reader, shard->layout, records[r]);
        if (!srd_ok(&unsound) || census.hash != records[r]->now.hash)
            srd_error_set(error, SRDCL_FAILED, "the checkpoint's particles are corrupt");
    }
    return srd_checkpoint_close(&reader);
}
