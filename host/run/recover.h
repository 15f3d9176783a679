/* What a resumed run finds in its folder. */
#ifndef SRD_RECOVER_H
#define SRD_RECOVER_H
#include "run/member.h"

/* On the leader: takes over the stored results, checks every checkpoint, sets damaged ones aside,
 * and enters the finished points. */
bool srd_recover(srd_member *member);

#endif
