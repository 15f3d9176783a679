/* Starting cohorts, and moving them between the team's devices, the leader and the disk. */
#pragma once
#include "run/member.h"

/* ---- Moving cohorts ---- */

/* Moving cohorts between the team's devices, the leader and the disk. All members make
 * these calls. */

/* Brings the leader what it needs to review a cohort at its goal. */
void srd_cohort_gather(srd_member *member, const srd_cohort *cohort);

/* Brings the leader a settled cohort's whole records, and writes its checkpoints if any
 * are kept. */
bool srd_cohort_save(srd_member *member, const srd_cohort *cohort, bool is_final);

/* ---- Starting cohorts ---- */

/* Starting new cohorts, and sharing their replicas among the team. */

/* Starts cohorts while any member is short of work and there is room. All members call it. */
bool srd_admit(srd_member *member);
