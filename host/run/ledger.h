/* The leader's books: results, progress, and when to write them. */
#ifndef SRD_LEDGER_H
#define SRD_LEDGER_H
#include "run/member.h"

bool srd_ledger_open(srd_member *member);

/* Enters a finished point, from all of its records. */
bool srd_ledger_enter(srd_member *member, const srd_task *task);

/* Writes the results if they have changed: now, or else as often as costs little. */
bool srd_ledger_save(srd_member *member, bool now);

/* Reports progress, and says what the caller or the checkpoint timer asks for. */
srdcl_action srd_ledger_report(srd_member *member);

/* Restarts the timer after checkpoints that took so long. */
void srd_ledger_checkpointed(srd_member *member, double seconds);

#endif
