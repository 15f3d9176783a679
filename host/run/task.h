/* Points and lots in progress. */
#ifndef SRD_TASK_H
#define SRD_TASK_H
#include "run/member.h"

srd_task *srd_task_create(const srd_plan *plan, size_t index, srdcl_error *error);
void srd_task_free(srd_task *task);

/* Needs every replica's record, at one step count. */
srd_ensemble srd_task_ensemble(const srd_task *task);
srd_path srd_task_folder(const srd_member *member, const srd_task *task);

/* Whether those records are enough. If not, it revises the steps that the task expects. */
bool srd_task_review(srd_task *task, srdcl_error *error);

/* The first review at or after so many steps. */
u64 srd_task_goal_from(const srd_task *task, u64 steps);

/* Takes the task's next replicas. */
srd_lot *srd_lot_create(srd_task *task, srdcl_error *error);

/* Frees its slots, and its task too if no more of that is to come. */
void srd_lot_free(srd_member *member, srd_lot *lot);

/* How many of this member's replicas have yet to reach the goal. */
u32 srd_lot_waiting(const srd_lot *lot);

#endif
