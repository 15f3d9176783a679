/* A whole study, from a config or from a folder. */
#pragma once
#include "report/results.h"

/* `results` is set on the leader if the study ends or is cancelled, and is NULL otherwise. */
bool srd_study_run(const srdcl_config *config, const srdcl_options *options,
                   srdcl_results **results, srdcl_error *error);
bool srd_study_resume(const srdcl_config *changes, const srdcl_options *options,
                      srdcl_results **results, srdcl_error *error);

/* Runs a plan. The options must name no folder, as writing one would need the config. */
bool srd_study_run_plan(srd_plan *plan, const srdcl_options *options, srdcl_results **results,
                        srdcl_error *error);
