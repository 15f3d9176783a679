#include "engine/pipelines.h"

#include "base/system.h"

/* Steps in a launch that takes several kernels a step; this bounds the driver's queue. */
enum { QUEUED_STEPS = 200 };

typedef struct {
    srd_engine *engine;
    srd_launch launch;
    srdcl_error *error;
} queue;

static size_t local_table_bytes(const srd_engine *engine) {
    return sizeof(u32) * engine->shape.cells * srd_local_cell_words(engine->shape.features);
}

static bool put(const queue *q, srd_kernel kernel, u64 parts) {
    srd_engine *engine = q->engine;
    srd_backend *backend = engine->backend;
    srd_dispatch work = {kernel, parts * engine->count, engine->method.group_size,
                         kernel == SRD_KERNEL_DIRECT_RESIDENT ? local_table_bytes(engine) : 0,
                         q->launch};
    work.launch.parts = (u32)parts;
    if (!engine->kernel_seconds)
        return backend->dispatch(backend, &work, q->error);
    const double start = srd_seconds();
    const bool ran =
        backend->dispatch(backend, &work, q->error) && backend->finish(backend, q->error);
    engine->kernel_seconds[kernel] += srd_seconds() - start;
    return ran;
}

/* The fewest cores to a replica that leave none idle, or as near to that as the copies allow. */
static u32 cpu_parts(const srd_engine *engine, u32 count) {
    const u32 cores = engine->backend->device.compute_units;
    u32 best = 1;
    double best_use = 0;
    for (u32 parts = 1; parts <= engine->layout.launch.copies; parts++) {
        const u64 groups = (u64)parts * count;
        const double use = (double)groups / (double)srd_round_up(groups, cores);
        if (use > 1.1 * best_use) {
            best = parts;
            best_use = use;
        }
    }
    return best;
}

static bool queue_direct_cpu(queue *q, bool sort_first) {
    const u32 parts = cpu_parts(q->engine, q->engine->count);
    if (sort_first &&
        !(put(q, SRD_KERNEL_LOCALITY_COUNT, parts) && put(q, SRD_KERNEL_LOCALITY_SCATTER, parts) &&
          put(q, SRD_KERNEL_LOCALITY_RETURN, parts)))
        return false;
    if (parts == 1) {
        q->launch.decides = q->launch.sweeps = true;
        return put(q, SRD_KERNEL_DIRECT_CPU, 1);
    }
    for (u32 stage = 1; stage < 2 * (q->launch.steps + 1); stage++) {
        q->launch.pass = q->launch.last_pass = stage / 2;
        q->launch.sweeps = stage % 2;
        q->launch.decides = !q->launch.sweeps;
        if (!put(q, SRD_KERNEL_DIRECT_CPU, parts))
            return false;
    }
    return true;
}

/* Work-groups for so many particles or cells, taken once each. */
static u64 parts_for(const srd_engine *engine, u64 items) {
    return srd_divide_up(items, (u64)engine->method.group_size * srd_lanes(engine->method));
}

/* A work-item takes up to 32 turns, to spread the cost of planning the pass and of summing its
 * tally, but fewer if that would leave compute units without a group. */
static u64 sweep_parts(const srd_engine *engine) {
    const u64 rows = parts_for(engine, engine->shape.particles);
    const u64 to_fill =
        srd_divide_up(8 * (u64)engine->backend->device.compute_units, engine->count);
    /* On a CPU, long groups keep the cores in different parts of the box. */
    return srd_max(srd_divide_up(rows, engine->method.wide ? 1024 : 32),
                   srd_min(to_fill, srd_divide_up(rows, 4)));
}

static bool queue_sort(const queue *q) {
    const srd_engine *engine = q->engine;
    const u64 tiles =
        srd_divide_up(engine->shape.cells, (u64)SRD_SCAN_RUN * engine->method.group_size);
    return put(q, SRD_KERNEL_SORTED_SCAN_CELLS, tiles) &&
           (tiles == 1 || put(q, SRD_KERNEL_SORTED_SCAN_TILES, 1)) &&
           put(q, SRD_KERNEL_SORTED_SCATTER, sweep_parts(engine));
}

static bool queue_gpu_steps(queue *q) {
    const srd_engine *engine = q->engine;
    const bool sorted = engine->method.pipeline == SRD_SORTED;
    const srd_kernel decide = sorted ? SRD_KERNEL_SORTED_DECIDE : SRD_KERNEL_DIRECT_DECIDE;
    const srd_kernel sweep = sorted ? SRD_KERNEL_SORTED_SWEEP : SRD_KERNEL_DIRECT_SWEEP;
    for (u32 pass = 0; pass <= q->launch.steps; pass++) {
        q->launch.pass = q->launch.last_pass = pass;
        if (pass > 0 &&
            !((!sorted || queue_sort(q)) && put(q, decide, parts_for(engine, engine->shape.cells))))
            return false;
        if (!put(q, sweep, sweep_parts(engine)))
            return false;
    }
    return true;
}

bool srd_pipeline_queue(srd_engine *engine, bool sort_first, srdcl_error *error) {
    queue q = {engine, engine->layout.launch, error};
    q.launch.steps = q.launch.last_pass = engine->steps;
    if (engine->method.pipeline == SRD_DIRECT_CPU)
        return queue_direct_cpu(&q, sort_first);
    return engine->resident ? put(&q, SRD_KERNEL_DIRECT_RESIDENT, 1) : queue_gpu_steps(&q);
}

u32 srd_pipeline_step_limit(const srd_engine *engine, u32 count) {
    const bool one_kernel = engine->method.pipeline == SRD_DIRECT_CPU
                                ? cpu_parts(engine, count) == 1
                                : engine->resident;
    u64 limit = srd_min(engine->layout.max_steps, one_kernel ? UINT32_MAX : QUEUED_STEPS);
    const u32 loop_budget = engine->backend->device.loop_budget;
    if (loop_budget && one_kernel) {
        /* Generous counts of the loop iterations behind a particle and a cell. */
        const u64 per_step = 64 * parts_for(engine, engine->shape.particles) +
                             256 * parts_for(engine, engine->shape.cells) + 512;
        limit = srd_min(limit, srd_max(2, loop_budget / per_step) - 1);
    }
    return (u32)limit;
}

bool srd_pipeline_queue_bandwidth(srd_engine *engine, srdcl_error *error) {
    const queue q = {engine, engine->layout.launch, error};
    const bool cpu = engine->method.pipeline == SRD_DIRECT_CPU;
    return put(&q, SRD_KERNEL_BANDWIDTH,
               cpu ? engine->backend->device.compute_units
                   : parts_for(engine, q.launch.particle_stride / 4));
}
