/* Checkpoint files, as docs/output.md describes them. Each holds one "shard": a run of a point's
 * replicas, whose length depends on the point alone so that any team can read any other's. */
#ifndef SRD_CHECKPOINT_H
#define SRD_CHECKPOINT_H
#include "analysis/record.h"
#include "base/crc32.h"
#include "base/files.h"
#include "engine/particles.h"

#include <stdio.h>

typedef struct {
    const srd_record_layout *layout;
    size_t point_index;
    u32 first, count;
} srd_shard;

u32 srd_shard_size(const srd_point *point);

/* The shard that begins with replica `first`. */
srd_shard srd_shard_at(const srd_record_layout *layout, size_t point_index, u32 first);

/* `suffix` is "" for the newest checkpoint, or SRD_OLDER. */
srd_path srd_checkpoint_path(const char *folder, const srd_shard *shard, const char *suffix);
#define SRD_OLDER ".older"

/* Both streams take, for each replica in turn, its pieces and then its record. After a failure
 * their calls do nothing, and closing reports false. */
typedef struct {
    srd_file file;
    srd_crc32 crc;
} srd_checkpoint_writer;

void srd_checkpoint_begin(srd_checkpoint_writer *writer, const char *path, const srd_shard *shard,
                          srdcl_error *error);
void srd_checkpoint_write(srd_checkpoint_writer *writer, const void *bytes, size_t size);
bool srd_checkpoint_commit(srd_checkpoint_writer *writer, const char *backup);

typedef struct {
    FILE *file;
    srd_crc32 crc;
    srdcl_error *error;
} srd_checkpoint_reader;

/* Takes over the file, which may be NULL if it could not be opened. */
void srd_checkpoint_open(srd_checkpoint_reader *reader, FILE *file, const srd_shard *shard,
                         srdcl_error *error);
void srd_checkpoint_read(srd_checkpoint_reader *reader, void *bytes, size_t size);
void srd_checkpoint_read_record(srd_checkpoint_reader *reader, const srd_record_layout *layout,
                                srd_record *record);
bool srd_checkpoint_close(srd_checkpoint_reader *reader);

/* Reads a whole file, checks all of it, and keeps only the shard's records. */
bool srd_checkpoint_verify(FILE *file, const srd_shard *shard, srd_piece *piece,
                           srd_record *const *records, srdcl_error *error);

#endif
