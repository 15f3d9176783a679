/* Running a set of similar points: rounds of work, with a meeting of the team after each. */
#pragma once
#include "run/member.h"

/* All members call it. If cancelled, it writes its checkpoints and gives SRDCL_CANCELLED. */
bool srd_run_rounds(srd_member *member, const srd_similar_points *similar);
