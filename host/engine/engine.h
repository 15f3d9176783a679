/* An engine keeps replicas in the slots of one device, and advances any of them together. */
#ifndef SRD_ENGINE_H
#define SRD_ENGINE_H
#include "base/point.h"
#include "engine/backend.h"

/* Well under the patience of display watchdogs. */
#define SRD_LAUNCH_SECONDS 0.08

typedef struct {
    srd_pipeline pipeline;
    u32 group_size;    /* of GPU-shaped kernels; 0 for the largest they allow */
    bool global_cells; /* keeps SRD_DIRECT_GPU's cells out of local memory even if they fit */
    bool wide;         /* a work-item takes a block of particles at a time, as suits a CPU */
} srd_method;

static inline u32 srd_lanes(srd_method method) {
    return method.wide || method.pipeline == SRD_DIRECT_CPU ? SRD_BLOCK : 1;
}

/* What every slot must be able to hold. */
typedef struct {
    u32 features, particles, cells, bins, tiles;
} srd_shape;

/* How a shape is laid out on a device. */
typedef struct {
    srd_launch launch;
    u32 slots, batch; /* a launch takes up to `batch` replicas */
    u32 max_steps;
    size_t bytes[SRD_BUFFERS];
} srd_layout;

/* The host's view of a replica in a slot. */
typedef struct {
    srd_job job;
    u64 step; /* the next one, as the random streams count */
    bool in_flight;
    bool settle; /* asks the next launch to leave it between steps */
    u32 sort_interval, steps_to_sort;
    i64 streamed[SRD_CHANNELS]; /* the sums of the step in flight */
} srd_replica;

typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_shape shape;
    srd_layout layout;
    bool resident; /* SRD_DIRECT_GPU keeps the cells in local memory */

    /* The launch that is running. */
    srd_replica **replicas;
    srd_job *jobs;
    u32 count, steps;
    double started;
    i64 *series;
    u32 *faults;

    i64 *sums;              /* of the last finished launch: [replica][step][channel] */
    double rate;            /* updates a second in that launch */
    double launch_updates;  /* the most that any launch has made */
    double *kernel_seconds; /* if set, each kernel is timed into it */
} srd_engine;

srd_backend *srd_backend_open(const srd_device *device, srdcl_error *error);
const char *srd_pipeline_name(srd_pipeline pipeline);

/* Widens a zeroed shape, or one with the same features, to hold the point. */
void srd_shape_include(srd_shape *shape, const srd_point *point);
srd_layout srd_layout_of(const srd_device *device, srd_pipeline pipeline, srd_shape shape,
                         u32 slots);
double srd_layout_bytes(const srd_layout *layout);

/* The most slots, up to `wanted`, that the device can hold. */
u32 srd_slots_that_fit(const srd_device *device, srd_pipeline pipeline, srd_shape shape,
                       u32 wanted);

/* Explains that not even one replica of the point fits. Returns false. */
bool srd_refuse_too_big(const srd_device *device, srd_pipeline pipeline, const srd_point *point,
                        srdcl_error *error);

/* Replicas that it takes to keep the device busy. */
u32 srd_appetite(const srd_device *device, srd_pipeline pipeline, srd_shape shape);

/* A back end serves one engine at a time. */
srd_engine *srd_engine_create(srd_backend *backend, srd_method method, srd_shape shape, u32 slots,
                              srdcl_error *error);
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

/* Adds a settled replica's spatial bins to `totals`, and clears them on the device. */
bool srd_engine_take_bins(srd_engine *engine, const srd_replica *replica, u32 bins, i64 *totals,
                          srdcl_error *error);

#endif
