/* Brings what earlier releases stored up to date. Nothing else knows of their formats. */
#pragma once
#include "config/plan.h"

/* For a run.json of format 1 to 4: call the first before the config is read, and the second once a
 * point has its stored lengths. */
void srd_migrate_description(srd_json root, u32 format, const char *folder);
void srd_migrate_point(srd_point *point, u32 format, srdcl_error *error);

/* For the files of a run that goes on. It does nothing to those that are up to date. */
void srd_migrate_files(const char *folder, const srd_plan *plan, srdcl_error *error);

/* The speed limit of a saved fluid of format 1, which does not hold it. */
double srd_former_speed_limit(const srd_point *point, srdcl_error *error);
