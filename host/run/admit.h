/* Starting new lots, and sharing their replicas among the team. */
#ifndef SRD_ADMIT_H
#define SRD_ADMIT_H
#include "run/member.h"

/* Starts lots while any member is short of work and there is room. All members call it. */
bool srd_admit(srd_member *member);

#endif
