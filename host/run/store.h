/* Moving lots between the team's devices, the leader and the disk. All members make these calls. */
#ifndef SRD_STORE_H
#define SRD_STORE_H
#include "run/member.h"

/* Fills the lot's slots from its checkpoints, or with fresh particles, and sets its goal. */
bool srd_lot_load(srd_member *member, srd_lot *lot);

/* Brings the leader what it needs to review a lot at its goal. */
void srd_lot_gather(srd_member *member, const srd_lot *lot);

/* Brings the leader a settled lot's whole records, and writes its checkpoints if any are kept. */
bool srd_lot_save(srd_member *member, const srd_lot *lot, bool is_final);

#endif
