/* A step in which the caller's solutes join the collision. */
#pragma once
#include "engine/batch.h"
#include "kernels/step/solutes.h"

enum { SRD_MAX_SOLUTES = 1 << 28 };

/* The host's memory for them, which grows as it is needed. It starts as zeros. */
typedef struct {
    srd_solutes solutes;
    u32 room;
} srd_solute_space;

void srd_solute_space_free(srd_solute_space *space);

/* The caller's solutes, in the user's units and axes. */
typedef struct {
    size_t count;
    const double *positions, *masses;
    double *velocities;
} srd_given_solutes;

/* The batch must have one replica, with SRD_STEP_WITH. It is left to await its kicks, until the
 * next step or srd_batch_settle(). Bad input changes nothing. */
bool srd_step_with_solutes(srd_batch *batch, srd_solute_space *space, srd_given_solutes given,
                           srdcl_error *error);

/* Takes out the drift of a sheared fluid, whose momentum is shared with these solutes. */
bool srd_drift_remove_with(srd_batch *batch, srd_given_solutes given, srdcl_error *error);
