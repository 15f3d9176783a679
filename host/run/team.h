/* Those who share a study: MPI ranks, threads with a device each, or just one process. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"

enum { SRD_LEADER = 0 };

extern const srdcl_team srd_solo_team;

void srd_team_sum(const srdcl_team *team, u64 *values, size_t count, srdcl_error *error);

/* Does nothing on members other than `from` and `to`. */
void srd_team_transfer(const srdcl_team *team, void *bytes, size_t size, int from, int to,
                       srdcl_error *error);
void srd_team_broadcast(const srdcl_team *team, void *bytes, size_t size, int from,
                        srdcl_error *error);

/* Returns the leader's number on every member. */
u64 srd_team_decide(const srdcl_team *team, u64 value, srdcl_error *error);

/* If any member has failed, all get the first one's error. Returns whether none has. */
bool srd_team_agree(const srdcl_team *team, srdcl_error *error);

/* Runs `work` as a team of threads. The calling thread is the leader. */
typedef void srd_team_work(void *context, const srdcl_team *team, srdcl_error *error);
bool srd_team_of_threads(int members, srd_team_work *work, void *context, srdcl_error *error);
