/* A member's own work between two meetings of the team. */
#pragma once
#include "run/member.h"

/* ---- Pauses ---- */

/* The steps at which a replica must settle so that the host can read it, and what is read there. */

/* Takes the bins of a replica that has just settled or started, and writes a frame if one is
 * due. */
bool srd_replica_paused(srd_member *member, srd_running_replica *slot);

/* Writes the snapshot of a replica that has made its last step. */
bool srd_replica_ended(srd_member *member, const srd_running_replica *slot);

/* ---- Launches ---- */

/* Moves its replicas towards their goals for about so long. */
bool srd_advance(srd_member *member, double seconds);

/* Finishes the step of every replica in flight, so that all can be saved. */
bool srd_settle_all(srd_member *member);
