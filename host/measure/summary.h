/* What all of a point's records say, and how long it must run. */
#pragma once
#include "measure/observable.h"
#include "measure/records.h"

/* ---- Lengths ---- */

/* How long a point runs: its defaults, what a target is likely to take, and when it is reviewed. */

enum { SRD_LONGEST_WARMUP = 1000000000 }; /* that is given by default */

/* The lengths of a point that sets none of them. The steps suit the replicas that the point has. */
srd_lengths srd_default_lengths(const srd_point *point);

/* More replicas than the point has, if it has solutes and their warm-ups would add under a quarter.
 * A point that `step_limit` would cut short gets no more, as they would only add to its cost. */
u64 srd_replicas_for_long_run(const srd_point *point, double step_limit);

/* The steps that each replica is expected to make, warm-up included, and the updates of
 * them all. */
double srd_expected_steps(const srd_point *point);
double srd_expected_updates(const srd_point *point);

/* The first review at or after so many steps. Both count the warm-up. */
u64 srd_review_from(const srd_point *point, u64 steps);

/* ---- The summary ---- */

/* Everything that a point's records say, and whether it is yet enough. */

typedef struct {
    const srd_point *point;
    u64 measured, state_hash;
    double energy_drift;   /* relative, in the worst replica */
    double momentum_drift; /* of the mean velocity over sqrt(kT), in the worst replica */
    bool on_target;
    srd_outcome *outcomes[SRD_MEASUREMENTS]; /* NULL for what is not measured */
    srd_self_check check;
} srd_summary;

srd_summary *srd_summarise(const srd_records *records, srdcl_error *error);
void srd_summary_free(srd_summary *summary);

/* Whether the point is done. `steps_needed`, if not NULL, gets a guess of where it will be. */
bool srd_review(const srd_records *records, double *steps_needed, srdcl_error *error);

/* The `state_hash` of replicas whose totals are given in turn, starting from 0. */
u64 srd_state_hash_add(u64 hash, const srd_particle_totals *totals);
