/* The leader's results and progress, and when to write them. */
#pragma once
#include "run/member.h"

/* Makes the results. A resumed run starts from what its folder holds. */
bool srd_progress_start(srd_member *member);

/* Enters a finished point, from all of its records. */
bool srd_progress_add_point(srd_member *member, const srd_active_point *active);

/* Writes the results if they have changed: now, or else as often as costs little. */
bool srd_progress_save_results(srd_member *member, bool now);

/* Reports progress, and says what the caller or the checkpoint timer asks for. */
srdcl_action srd_progress_report(srd_member *member);

/* Restarts the timer after checkpoints that took so long. */
void srd_progress_time_next_checkpoint(srd_member *member, double seconds);

/* Marks a point that has become unstable, and warns of it. */
bool srd_progress_add_failure(srd_member *member, const srd_active_point *active);

/* Any member tells its caller when a driver may start to compile, and when that is over. */
void srd_progress_await_compiler(srd_member *member, bool is_compiling);
