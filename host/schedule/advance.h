/* A member's own work between two meetings of the team. */
#ifndef SRD_ADVANCE_H
#define SRD_ADVANCE_H
#include "schedule/member.h"

/* Moves its replicas towards their goals for about so long. */
bool srd_advance(srd_member *member, double seconds);

/* Finishes the step of every replica in flight, so that all can be saved. */
bool srd_settle_all(srd_member *member);

#endif
