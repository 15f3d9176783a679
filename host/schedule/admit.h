/* Starting new cohorts, and sharing their replicas among the team. */
#ifndef SRD_ADMIT_H
#define SRD_ADMIT_H
#include "schedule/member.h"

/* Starts cohorts while any member is short of work and there is room. All members call it. */
bool srd_admit(srd_member *member);

#endif
