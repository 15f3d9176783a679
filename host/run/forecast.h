/* What a study would take, before it starts: memory, time, and whether it is worth a device. */
#pragma once
#include "config/config.h"
#include "config/plan.h"
#include "engine/device.h"

/* ---- The size of solids ---- */

/* Drawing the solids of a large box takes seconds and gigabytes, so its size is checked first. */

/* Works as srd_plan_make() does, but refuses a config that is too large before it draws any
 * solids. */
bool srd_plan_if_it_fits(srd_plan *plan, const srdcl_config *config, const srdcl_options *options,
                         srdcl_error *error);

/* Refuses a default warm-up that would never end, and warns of one that dwarfs its run. */
bool srd_check_warmups(const srd_plan *plan, const srdcl_config *config,
                       const srdcl_options *options, srdcl_error *error);

/* ---- Brief jobs ---- */

/* Keeps a brief job on the CPU, which would finish it before a driver had compiled its kernels. */

/* The devices of the options, or the native build where they leave the choice open and the plan is
 * brief. `has_solvents` counts the runs of solvents.h too. */
bool srd_devices_for_plan(const srd_plan *plan, bool has_solvents, const srdcl_options *options,
                          srd_device_list *devices, srdcl_error *error);

/* ---- A dry run ---- */

char *srd_dry_run(const srdcl_config *config, const srdcl_options *options, srdcl_error *error);
