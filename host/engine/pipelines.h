/* The kernel sequence of each pipeline. */
#pragma once
#include "engine/buffers.h"

typedef struct {
    srd_pipeline pipeline;
    u32 group_size;    /* of GPU-shaped kernels; 0 for the largest they allow */
    bool global_cells; /* keeps SRD_DIRECT_GPU's cells out of local memory even if they fit */
    bool wide;         /* a work-item takes a block of particles at a time, as suits a CPU */
    bool local_cells;  /* keeps them in local memory if they fit, even where compute units
                        * then idle */
    u32 sort_every;    /* makes a direct pipeline sort this often, whatever its box; for checks */
    enum { SRD_ANY_STAGE, SRD_STAGE_IN_ONE_GROUP, SRD_STAGE_SPREAD } stage; /* for checks too */
} srd_method;

static inline u32 srd_lanes(srd_method method) {
    return method.wide || method.pipeline == SRD_DIRECT_CPU ? SRD_PARTICLE_BLOCK : 1;
}

/* How the GPU-shaped kernels use local memory. */
typedef struct {
    bool resident;       /* SRD_DIRECT_GPU keeps the cells there */
    u32 bin_slots;       /* bins that a work-group sums there */
    u32 group_particles; /* the most whose sums a work-group can hold */
} srd_local_use;

/* Builds the kernels for these buffers, and settles the method's group size and its use of local
 * memory. */
bool srd_pipeline_prepare(srd_backend *backend, srd_slot_size slot_size,
                          const srd_buffer_sizes *buffers, srd_method *method, srd_local_use *local,
                          srdcl_error *error);

/* What a pipeline needs to know to queue a launch of `count` replicas. */
typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_launch launch;
    u32 count;
    srd_local_use local;
    double *kernel_seconds; /* if set, each kernel is timed into it */
    srdcl_error *error;
} srd_queue;

/* Queues the parts that the queue's launch names. */
bool srd_pipeline_queue(srd_queue *queue);
bool srd_pipeline_queue_tile_sort(const srd_queue *queue);
bool srd_pipeline_queue_bandwidth(const srd_queue *queue);

/* The work-groups of a launch in the longer part of a step: the pass over the particles, or the
 * stages. */
u64 srd_pipeline_groups(const srd_queue *queue);

/* The most steps that one launch may have. */
u32 srd_pipeline_step_limit(const srd_queue *queue);
