/* An engine keeps replicas in the slots of one device, and advances any of them together. */
#ifndef SRD_ENGINE_H
#define SRD_ENGINE_H
#include "engine/pipelines.h"

/* Well under the patience of display watchdogs. */
#define SRD_LAUNCH_SECONDS 0.08

/* The host's view of a replica in a slot. */
typedef struct {
    srd_job job;
    u64 step; /* the next one, as the random streams count */
    bool in_flight;
    bool settle; /* asks the next launch to leave it between steps */
    u32 sort_interval, steps_to_sort;
    i64 streamed[SRD_HALVES * SRD_CHANNELS]; /* the row of the step in flight */
} srd_replica;

typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_buffer_sizes buffers;
    bool resident; /* SRD_DIRECT_GPU keeps the cells in local memory */

    /* The launch that is running. */
    srd_replica **replicas;
    srd_job *jobs;
    u32 count, steps;
    double started;
    i64 *series;
    u32 *faults;

    i64 *sums;              /* of the last finished launch: [replica][step][channel in use] */
    double rate;            /* updates a second in that launch */
    double launch_updates;  /* the most that any launch has made */
    double *kernel_seconds; /* if set, each kernel is timed into it */
} srd_engine;

srd_backend *srd_backend_open(const srd_device *device, srdcl_error *error);
const char *srd_pipeline_name(srd_pipeline pipeline);

/* A back end serves one engine at a time. */
srd_engine *srd_engine_create(srd_backend *backend, srd_method method, srd_slot_size slot_size,
                              u32 slots, srdcl_error *error);
void srd_engine_destroy(srd_engine *engine);

/* A replica that has made `steps_done` steps, warm-up included. Its particles are not yet loaded.
 */
srd_replica srd_replica_of(const srd_point *point, u32 number, u32 slot, u64 steps_done);

/* Changes the group size or the place of the cells, but not the pipeline, between settled launches.
 */
bool srd_engine_set_method(srd_engine *engine, srd_method wish, srdcl_error *error);

/* Gives freshly loaded particles the order that the pipeline likes. */
bool srd_engine_arrange(srd_engine *engine, srd_replica *replica, srdcl_error *error);

/* How many of `count` replicas, with so many steps to go, the next launch should take. */
u32 srd_engine_width(const srd_engine *engine, u32 count, u64 steps_ahead);

/* The longest launch of these replicas that should take no more than `seconds`. */
u32 srd_engine_stride(const srd_engine *engine, srd_replica *const *replicas, u32 count,
                      double seconds);

/* Starts a launch and returns while it runs. The sums of the one before stay readable. */
bool srd_engine_start(srd_engine *engine, srd_replica *const *replicas, u32 count, u32 steps,
                      srdcl_error *error);
bool srd_engine_wait(srd_engine *engine, srdcl_error *error);

/* Queues one pass of the bandwidth kernel over the first slot, which it garbles. */
bool srd_engine_queue_bandwidth(srd_engine *engine, srdcl_error *error);

/* Adds a settled replica's spatial bins to `totals`, and clears them on the device. */
bool srd_engine_take_bins(srd_engine *engine, const srd_replica *replica, u32 bins, i64 *totals,
                          srdcl_error *error);

#endif
