/* Finds out whether a device computes the right bits. */
#pragma once
#include "engine/engine.h"
#include "engine/method.h"

/* ---- Traces ---- */

/* Takes a few replicas through the stages of a step, and keeps a hash of each stage. */

enum { SRD_TRACE_REPLICAS = 3, SRD_TRACE_STAGES = 12 };

/* A stage that a pipeline keeps out of sight, or a replica that its launch had no room for, stays
 * 0. */
typedef struct {
    u64 hash[SRD_TRACE_STAGES][SRD_TRACE_REPLICAS];
} srd_trace;

const char *srd_trace_stage_name(size_t stage);

/* Traces so many replicas, with `extra_features` added to the point's. One replica of a point
 * that takes solutes gets some. Returns the name of the method as it really ran. */
srd_label srd_trace_take(srd_backend *backend, srd_method method, const srd_point *point,
                         srd_features extra_features, u32 replicas, srd_trace *trace,
                         srdcl_error *error);

/* ---- The check before a run ---- */

/* Guards against a driver that computes wrongly, which would otherwise give a wrong number with a
 * small error bar. */

/* Runs a small box for some steps with the kernels that the work will use, and fails unless it has
 * the bits of the native build. A pass is remembered for the device, the driver and those kernels.
 * SRDCL_DEVICE_CHECK=never in the environment leaves the check out. */
bool srd_device_check(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                      srd_method method, srdcl_error *error);
