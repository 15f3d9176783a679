/* The kernel sequence of each pipeline. */
#ifndef SRD_PIPELINES_H
#define SRD_PIPELINES_H
#include "engine/engine.h"

/* Queues the launch that the engine's jobs describe. */
bool srd_pipeline_queue(srd_engine *engine, bool sort_first, srdcl_error *error);

/* The most steps that a launch of `count` replicas may have. */
u32 srd_pipeline_step_limit(const srd_engine *engine, u32 count);

/* Queues one pass of the bandwidth kernel over the first `count` slots, which it garbles. */
bool srd_pipeline_queue_bandwidth(srd_engine *engine, srdcl_error *error);

#endif
