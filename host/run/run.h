/* A study as a whole, and all that is stored of one. */
#pragma once
#include "engine/engine.h"
#include "report/report.h"

/* ---- study.c ---- */

/* `results` is set on the leader if the study ends or is cancelled, and is NULL otherwise. */
bool srd_study_run(const srdcl_config *config, const srdcl_options *options,
                   srdcl_results **results, srdcl_error *error);
bool srd_study_resume(const srdcl_config *changes, const srdcl_options *options,
                      srdcl_results **results, srdcl_error *error);

/* Runs a plan. The options must name no folder, as writing one would need the config. */
bool srd_study_run_plan(srd_plan *plan, const srdcl_options *options, srdcl_results **results,
                        srdcl_error *error);

/* ---- forecast.c ---- */

/* Drawing the solids of a large box takes seconds and gigabytes, so its size is checked first.
 * Works as srd_plan_make() does, but refuses a config that is too large before it draws any solids.
 */
bool srd_plan_if_it_fits(srd_plan *plan, const srdcl_config *config, const srdcl_options *options,
                         srdcl_error *error);

/* Refuses a default warm-up that would never end, and warns of one that dwarfs its run. */
bool srd_check_warmups(const srd_plan *plan, const srdcl_config *config,
                       const srdcl_options *options, srdcl_error *error);

/* Keeps a brief job on the CPU, which would finish it before a driver had compiled its kernels. The
 * devices of the options, or the native build where they leave the choice open and the plan is
 * brief. `has_solvents` counts the runs of solvents.h too. */
bool srd_devices_for_plan(const srd_plan *plan, bool has_solvents, const srdcl_options *options,
                          srd_device_list *devices, srdcl_error *error);

char *srd_dry_run(const srdcl_config *config, const srdcl_options *options, srdcl_error *error);

/* ---- solvents.c ---- */

typedef struct srd_companion srd_companion;

typedef struct {
    srd_plan plan;             /* it has no points if none is needed */
    srd_companion *companions; /* what each of those points into */
    size_t (*served)[2]; /* for each point of the real plan: its box and its pipe, plus 1; or 0 */
} srd_solvents;

/* They must be freed even if this fails. */
bool srd_solvents_plan(srd_solvents *solvents, const srd_plan *plan, srdcl_error *error);
void srd_solvents_free(srd_solvents *solvents);

/* Sets each point's `solvent`, from the results of the solvents' plan. */
void srd_solvents_hand_over(const srd_solvents *solvents, const srdcl_results *results,
                            srd_plan *plan);

/* ---- folder.c ---- */

/* Each gives a descriptor that holds the folder's lock until it is closed, or -1. */
int srd_folder_create(const srdcl_options *options, srdcl_error *error);
int srd_folder_reopen(const srdcl_options *options, srdcl_error *error);

/* Writes run.json, and copies the `initial` files and masks beside it unless they are there. */
bool srd_folder_describe(const char *folder, const srdcl_config *config, const srd_plan *plan,
                         srdcl_error *error);

/* The text of run.json, which the caller frees. */
char *srd_folder_read_description(const char *folder, srdcl_error *error);

/* Rebuilds a run's config and plan from that text, with `changes`, which may be NULL, applied. */
bool srd_folder_restore(const char *folder, const char *description, const srdcl_config *changes,
                        srdcl_config *config, srd_plan *plan, srdcl_error *error);

/* Adds a line that says how much disk space the run takes. */
void srd_disk_describe(srd_text *text, const srd_plan *plan, const srdcl_options *options);

/* Warns if the disk has less free than the points need that are not `finished`, which may
 * be NULL. */
void srd_disk_warn(const srd_plan *plan, const bool *finished, const srdcl_options *options);

/* ---- scheme.c ---- */

/* The scheme that the point runs by, whether that is fixed or follows from its formulas. */
srd_scheme srd_scheme_of(const srd_point *point);

void srd_scheme_write(srd_json entry, const srd_point *point);

/* Fixes the point's scheme. It fails if the entry is damaged. */
bool srd_scheme_read(const cJSON *entry, srd_point *point);

/* ---- checkpoint.c ---- */

/* How many replicas the file holds that begins with replica `first`. */
u32 srd_checkpoint_replicas(const srd_point *point, u32 first);
bool srd_checkpoint_exists(const char *folder, size_t point_index, u32 first);

/* A file that is being written or read: for each replica in turn, its pieces and then its record.
 * After a failure, or given one of zeros, these calls do nothing. */
typedef struct {
    const srd_record_layout *layout;
    srdcl_error *error;
    FILE *input;
    srd_file output;
    u32 crc; /* of what was read */
} srd_checkpoint;

srd_checkpoint srd_checkpoint_open(srd_way way, const char *folder, const srd_record_layout *layout,
                                   size_t point_index, u32 first, srdcl_error *error);
void srd_checkpoint_piece(srd_checkpoint *checkpoint, srd_particle_piece *piece);
void srd_checkpoint_record(srd_checkpoint *checkpoint, srd_record *record);

/* A file that was written takes its place. The one before stays beside it, unless this is the
 * point's last. */
void srd_checkpoint_close(srd_checkpoint *checkpoint, bool is_last);

/* Reads a whole file, checks all of it, closes it, and keeps only its records. */
bool srd_checkpoint_verify(FILE *file, srd_records *records, u32 first, srd_particle_piece *piece,
                           srdcl_error *error);

/* Leaves the last good checkpoint, if there is one, as the newest, and its records in `records`.
 * Without one they are empty. Damaged files are set aside, with a warning. */
bool srd_checkpoint_recover(const srdcl_options *options, srd_records *records, size_t point_index,
                            u32 first, srd_particle_piece *piece, srdcl_error *error);

/* ---- recovery.c ---- */

/* Takes over the stored results, checks every checkpoint, sets damaged ones aside, and enters and
 * marks the finished points. A point that has made more than its steps gets those as its steps.
 * `changes` may be NULL. `leaves_folder` is set if there is nothing to add to what is stored. */
bool srd_recover(srd_plan *plan, const srdcl_config *changes, const srdcl_options *options,
                 srdcl_results *results, bool *finished, bool *leaves_folder, srdcl_error *error);

/* ---- fluid_file.c ---- */

/* `config` is JSON that resolves to the batch's point, but for what its particles have changed. */
bool srd_fluid_file_write(const char *path, const char *config, srd_batch *batch,
                          srdcl_error *error);

typedef struct srd_fluid_file srd_fluid_file;

/* Checks the whole file. One that is missing or damaged is bad input. */
srd_fluid_file *srd_fluid_file_open(const char *path, srdcl_error *error);
void srd_fluid_file_close(srd_fluid_file *file);

/* Restoring takes these in turn: resolve the config, adjust its point, and open a batch to fill. */
const char *srd_fluid_file_config(const srd_fluid_file *file);
void srd_fluid_file_adjust(const srd_fluid_file *file, srd_point *point, srdcl_error *error);
bool srd_fluid_file_fill(const srd_fluid_file *file, srd_batch *batch, srdcl_error *error);

/* ---- migrations.c ---- */

/* For a run.json of format 1 to 4: call the first before the config is read, and the second once a
 * point has its stored lengths. */
void srd_migrate_description(srd_json root, u32 format, const char *folder);
void srd_migrate_point(srd_point *point, u32 format, srdcl_error *error);

/* For the files of a run that goes on. It does nothing to those that are up to date. */
void srd_migrate_files(const char *folder, const srd_plan *plan, srdcl_error *error);

/* The speed limit of a saved fluid of format 1, which does not hold it. */
double srd_former_speed_limit(const srd_point *point, srdcl_error *error);
