/* The simplest use of an engine: replicas of one point, all advanced together. */
#pragma once
#include "engine/particles.h"

typedef struct {
    srd_point point;
    srd_engine *engine;
    srd_replica *replicas, **list;
    u32 count;
    srd_particle_piece *piece;
} srd_batch;

/* Starts up to `count` replicas, as many as one launch takes. `extra_features` adds to the point's.
 * The batch must be closed even if this fails. */
bool srd_batch_open(srd_batch *batch, srd_backend *backend, srd_method method,
                    const srd_point *point, srd_features extra_features, u32 count,
                    const srd_particles *initial, srdcl_error *error);
void srd_batch_close(srd_batch *batch);

/* After a step with solutes, gives the solvent its kicks, so that its particles can be read. */
bool srd_batch_settle(srd_batch *batch, srdcl_error *error);

/* Makes one launch of at most `steps` steps. It ends settled if it makes them all. */
bool srd_batch_launch(srd_batch *batch, u64 steps, srdcl_error *error);
bool srd_batch_advance(srd_batch *batch, u64 steps, srdcl_error *error);

/* Runs for about so long, and gives the updates a second of the best launch. */
double srd_batch_time(srd_batch *batch, double seconds, srdcl_error *error);

/* The same, but the mean rate over a whole number of periods of so many steps. */
double srd_batch_mean_rate(srd_batch *batch, double seconds, u64 period, srdcl_error *error);

/* The point in a box cut down to at most so many particles, with no warm-up and no files. A box
 * that is cut loses its solids and solutes. */
srd_point srd_trial_point(const srd_point *point, u32 most_particles);
