/* The steps at which a replica must settle so that the host can read it, and what is read there. */
#ifndef SRD_STOPS_H
#define SRD_STOPS_H
#include "run/member.h"

/* The lot's goal, or before it the end of a block of time or a frame of the trajectory. */
u64 srd_slot_next_stop(const srd_slot *slot);

/* For a replica that has just settled or started: takes its bins, and writes a frame if one is due.
 */
bool srd_slot_stopped(srd_member *member, srd_slot *slot);

/* Finishes the files of a replica that has made its last step. */
bool srd_slot_ended(srd_member *member, const srd_slot *slot);

#endif
