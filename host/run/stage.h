/* Running one stage: rounds of work, with a meeting of the team after each. */
#ifndef SRD_STAGE_H
#define SRD_STAGE_H
#include "run/member.h"

/* All members call it. A cancelled stage writes its checkpoints and gives SRDCL_CANCELLED. */
bool srd_stage_run(srd_member *member, const srd_stage *stage);

#endif
