/* The kernel sequence of each pipeline. */
#ifndef SRD_ENGINE_PIPELINES_H
#define SRD_ENGINE_PIPELINES_H
#include "engine/buffers.h"

typedef struct {
    srd_pipeline pipeline;
    u32 group_size;    /* of GPU-shaped kernels; 0 for the largest they allow */
    bool global_cells; /* keeps SRD_DIRECT_GPU's cells out of local memory even if they fit */
    bool wide;         /* a work-item takes a block of particles at a time, as suits a CPU */
} srd_method;

static inline u32 srd_lanes(srd_method method) {
    return method.wide || method.pipeline == SRD_DIRECT_CPU ? SRD_PARTICLE_BLOCK : 1;
}

/* What a pipeline needs to know to queue a launch of `count` replicas. */
typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_launch launch;
    u32 count;
    bool resident;          /* SRD_DIRECT_GPU keeps the cells in local memory */
    double *kernel_seconds; /* if set, each kernel is timed into it */
    srdcl_error *error;
} srd_queue;

bool srd_pipeline_queue(srd_queue *queue, u32 steps, bool sort_first);
bool srd_pipeline_queue_bandwidth(const srd_queue *queue);

/* The most steps that one launch may have. */
u32 srd_pipeline_step_limit(const srd_queue *queue);

#endif
