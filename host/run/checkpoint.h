/* Checkpoint files, as docs/output.md describes them. Each holds a run of a point's replicas, whose
 * length depends on the point alone so that any team can read any other's. */
#pragma once
#include "engine/particles.h"
#include "measure/records.h"

#include <stdio.h>

/* How many replicas the file holds that begins with replica `first`. */
u32 srd_checkpoint_replicas(const srd_point *point, u32 first);
bool srd_checkpoint_exists(const char *folder, size_t point_index, u32 first);

/* A file that is being written or read: for each replica in turn, its pieces and then its record.
 * After a failure, or given NULL, these calls do nothing. */
typedef struct srd_checkpoint srd_checkpoint;

srd_checkpoint *srd_checkpoint_create(const char *folder, const srd_record_layout *layout,
                                      size_t point_index, u32 first, srdcl_error *error);
void srd_checkpoint_write_piece(srd_checkpoint *checkpoint, const srd_particle_piece *piece);
void srd_checkpoint_write_record(srd_checkpoint *checkpoint, const srd_record *record);

/* Puts it in place, and frees it. The one before stays beside it, unless this is the
 * point's last. */
void srd_checkpoint_commit(srd_checkpoint *checkpoint, bool is_last);

srd_checkpoint *srd_checkpoint_open(const char *folder, const srd_record_layout *layout,
                                    size_t point_index, u32 first, srdcl_error *error);
void srd_checkpoint_read_piece(srd_checkpoint *checkpoint, srd_particle_piece *piece);
void srd_checkpoint_read_record(srd_checkpoint *checkpoint, srd_record *record);
void srd_checkpoint_close(srd_checkpoint *checkpoint);

/* Reads a whole file, checks all of it, closes it, and keeps only its records. */
bool srd_checkpoint_verify(FILE *file, srd_records *records, u32 first, srd_particle_piece *piece,
                           srdcl_error *error);

/* Leaves the last good checkpoint, if there is one, as the newest, and its records in `records`.
 * Without one they are empty. Damaged files are set aside, with a warning. */
bool srd_checkpoint_recover(const srdcl_options *options, srd_records *records, size_t point_index,
                            u32 first, srd_particle_piece *piece, srdcl_error *error);
