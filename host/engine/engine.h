/* An engine keeps replicas in the slots of one device, and advances any of them together. */
#pragma once
#include "engine/pipelines.h"

enum { SRD_TRANSFER_BYTES = 8 << 20 };

/* Well under the patience of display watchdogs. */
#define SRD_LAUNCH_SECONDS 0.08

/* The rows of the cells that have solutes, in pinned memory; see kernels/step/solutes.h. */
typedef struct {
    u32 *words, count;
} srd_solute_rows;

/* The host's view of a replica in a slot. */
typedef struct {
    srd_job job;
    u64 step; /* the next one, as the random streams count */
    bool in_flight;
    bool settle; /* asks the next launch to leave it between steps */
    /* Solutes for the last collision of the next launch, which gets the collisions back in their
     * rows. That launch must have only this replica. It ends as soon as the cells have decided, and
     * leaves the solvent's kicks to the first sweep of the launch after it. */
    srd_solute_rows solutes;
    bool awaits_kicks;
    u32 faults; /* that its launches have had, if the engine goes on after them */
    u32 sort_interval, steps_to_sort;
    i64 streamed[SRD_HALVES * SRD_CHANNELS]; /* the start of the row of the step in flight */
} srd_replica;

/* The host's side of a launch. The device copies to and from its arrays, which are pinned. */
typedef struct {
    srd_replica **replicas;
    u32 count, steps;
    u32 first_part, end_part; /* see kernels/step/launch.h */
    double started, queued;   /* by the clock */
    srd_job *jobs;
    i64 *series;
    u32 *faults;
} srd_host_launch;

/* Pinned memory through which a GPU's particles come and go; see particles.h. It holds either
 * writes that may still be on their way, or a stretch of an array that was read. */
typedef struct {
    char *bytes;
    size_t written;
    srd_buffer array;
    size_t first, held;
} srd_transfer_room;

typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_buffer_sizes buffers;
    srd_local_use local;
    srd_transfer_room room;

    /* One launch can be queued behind another, so that the device never waits for the host. */
    srd_host_launch launches[SRD_MARKS];
    u64 started, finished;       /* counts of launches */
    const srd_host_launch *last; /* to have finished */
    double finished_at;

    bool goes_on;           /* after a replica has become unstable, which is then no error */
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

/* A replica that has made `steps_done` steps, warm-up included. Its particles are not
 * yet loaded. */
srd_replica srd_replica_of(const srd_point *point, u32 number, u32 slot, u64 steps_done);

/* Changes the group size or the place of the cells, but not the pipeline, between
 * settled launches. */
bool srd_engine_set_method(srd_engine *engine, srd_method wish, srdcl_error *error);

/* How many of `count` replicas, with so many steps to go, the next launch should take. */
u32 srd_engine_width(const srd_engine *engine, u32 count, u64 steps_ahead);

/* The longest launch of these replicas that should take no more than `seconds`. */
u32 srd_engine_stride(const srd_engine *engine, srd_replica *const *replicas, u32 count,
                      double seconds);

/* The compute units that a launch of so many replicas keeps busy. */
u32 srd_engine_busy_units(const srd_engine *engine, u32 count);

/* Queues a launch, behind at most one other, and returns while it runs. */
bool srd_engine_start(srd_engine *engine, srd_replica *const *replicas, u32 count, u32 steps,
                      srdcl_error *error);

/* Waits for the oldest launch, which is then `last`. */
bool srd_engine_wait(srd_engine *engine, srdcl_error *error);

/* Sets the error that a replica's faults stand for, if they were found by that step. */
void srd_faults_explain(u32 faults, u64 step, const srd_core *core, srdcl_error *error);

static inline bool srd_engine_is_running(const srd_engine *engine) {
    return engine->started > engine->finished;
}

/* The row of a step of the last launch, for one of its replicas; see srd_step_place(). Later steps
 * follow it, srd_row_length() apart. They can be read until the next launch starts. */
const i64 *srd_engine_row(const srd_engine *engine, u32 index, u32 step);

/* Queues one pass of the bandwidth kernel over the first slot, which it garbles. */
bool srd_engine_queue_bandwidth(srd_engine *engine, srdcl_error *error);

/* Sorts the particles of one replica into tiles at once, if it is sorted at all. */
bool srd_engine_sort(srd_engine *engine, srd_replica *replica, srdcl_error *error);
