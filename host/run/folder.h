/* A run's folder: its lock, its copies of the user's files, run.json, and the room that it takes.
 */
#pragma once
#include "config/plan.h"

/* ---- The lock and run.json ---- */

/* A run's folder: its lock, and run.json, which says what the run computes. */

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

/* ---- Disk space ---- */

/* Adds a line that says how much disk space the run takes. */
void srd_disk_describe(srd_text *text, const srd_plan *plan, const srdcl_options *options);

/* Warns if the disk has less free than the points need that are not `finished`, which may
 * be NULL. */
void srd_disk_warn(const srd_plan *plan, const bool *finished, const srdcl_options *options);
