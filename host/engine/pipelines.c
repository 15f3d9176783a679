#include "engine/pipelines.h"

#include "base/system.h"

/* Steps in a launch that takes several kernels a step; this bounds the driver's queue. */
enum { QUEUED_STEPS = 200 };

static size_t local_table_bytes(const srd_queue *q) {
    return sizeof(u32) * q->slot_size.cells * srd_local_cell_words(q->slot_size.features);
}

static bool put(const srd_queue *q, srd_kernel kernel, u64 portions) {
    srd_backend *backend = q->backend;
    srd_dispatch work = {kernel, portions * q->count, q->method.group_size,
                         kernel == SRD_KERNEL_DIRECT_RESIDENT ? local_table_bytes(q) : 0,
                         q->launch};
    work.launch.portions = (u32)portions;
    if (!q->kernel_seconds)
        return backend->dispatch(backend, &work, q->error);
    const double start = srd_seconds();
    const bool ran =
        backend->dispatch(backend, &work, q->error) && backend->finish(backend, q->error);
    q->kernel_seconds[kernel] += srd_seconds() - start;
    return ran;
}

/* The fewest cores to a replica that leave none idle, or as near to that as the copies allow. */
static u32 cpu_portions(const srd_queue *q) {
    const u32 cores = q->backend->device.compute_units;
    u32 best = 1;
    double best_use = 0;
    for (u32 portions = 1; portions <= q->launch.copies; portions++) {
        const u64 groups = (u64)portions * q->count;
        const double use = (double)groups / (double)srd_round_up(groups, cores);
        if (use > 1.1 * best_use) {
            best = portions;
            best_use = use;
        }
    }
    return best;
}

static bool queue_direct_cpu(srd_queue *q, bool sort_first) {
    const u32 portions = cpu_portions(q);
    if (sort_first && !(put(q, SRD_KERNEL_LOCALITY_COUNT, portions) &&
                        put(q, SRD_KERNEL_LOCALITY_SCATTER, portions) &&
                        put(q, SRD_KERNEL_LOCALITY_RETURN, portions)))
        return false;
    if (portions == 1) {
        q->launch.decides = q->launch.sweeps = true;
        return put(q, SRD_KERNEL_DIRECT_CPU, 1);
    }
    for (u32 stage = 1; stage < 2 * (q->launch.steps + 1); stage++) {
        q->launch.pass = q->launch.last_pass = stage / 2;
        q->launch.sweeps = stage % 2;
        q->launch.decides = !q->launch.sweeps;
        if (!put(q, SRD_KERNEL_DIRECT_CPU, portions))
            return false;
    }
    return true;
}

/* Work-groups for so many particles or cells, taken once each. */
static u64 portions_for(const srd_queue *q, u64 items) {
    return srd_divide_up(items, (u64)q->method.group_size * srd_lanes(q->method));
}

/* A work-item takes up to 32 turns, to spread the cost of planning the pass and of summing its
 * tally, but fewer if that would leave compute units without a group. */
static u64 sweep_portions(const srd_queue *q) {
    const u64 rows = portions_for(q, q->slot_size.particles);
    const u64 to_fill = srd_divide_up(8 * (u64)q->backend->device.compute_units, q->count);
    /* On a CPU, long groups keep the cores in different portions of the box. */
    return srd_max(srd_divide_up(rows, q->method.wide ? 1024 : 32),
                   srd_min(to_fill, srd_divide_up(rows, 4)));
}

static bool queue_sort(const srd_queue *q) {
    const u64 tiles = srd_divide_up(q->slot_size.cells, (u64)SRD_SCAN_RUN * q->method.group_size);
    return put(q, SRD_KERNEL_SORTED_SCAN_CELLS, tiles) &&
           (tiles == 1 || put(q, SRD_KERNEL_SORTED_SCAN_TILES, 1)) &&
           put(q, SRD_KERNEL_SORTED_SCATTER, sweep_portions(q));
}

static bool queue_gpu_steps(srd_queue *q) {
    const bool sorted = q->method.pipeline == SRD_SORTED;
    const srd_kernel decide = sorted ? SRD_KERNEL_SORTED_DECIDE : SRD_KERNEL_DIRECT_DECIDE;
    const srd_kernel sweep = sorted ? SRD_KERNEL_SORTED_SWEEP : SRD_KERNEL_DIRECT_SWEEP;
    for (u32 pass = 0; pass <= q->launch.steps; pass++) {
        q->launch.pass = q->launch.last_pass = pass;
        if (pass > 0 &&
            !((!sorted || queue_sort(q)) && put(q, decide, portions_for(q, q->slot_size.cells))))
            return false;
        if (!put(q, sweep, sweep_portions(q)))
            return false;
    }
    return true;
}

bool srd_pipeline_queue(srd_queue *q, u32 steps, bool sort_first) {
    q->launch.steps = q->launch.last_pass = steps;
    if (q->method.pipeline == SRD_DIRECT_CPU)
        return queue_direct_cpu(q, sort_first);
    return q->resident ? put(q, SRD_KERNEL_DIRECT_RESIDENT, 1) : queue_gpu_steps(q);
}

u32 srd_pipeline_step_limit(const srd_queue *q) {
    const bool one_kernel =
        q->method.pipeline == SRD_DIRECT_CPU ? cpu_portions(q) == 1 : q->resident;
    u64 limit = one_kernel ? UINT32_MAX : QUEUED_STEPS;
    const u32 loop_budget = q->backend->device.loop_budget;
    if (loop_budget && one_kernel) {
        /* Generous counts of the loop iterations behind a particle and a cell. */
        const u64 per_step = 64 * portions_for(q, q->slot_size.particles) +
                             256 * portions_for(q, q->slot_size.cells) + 512;
        limit = srd_min(limit, srd_max(2, loop_budget / per_step) - 1);
    }
    return (u32)limit;
}

bool srd_pipeline_queue_bandwidth(const srd_queue *q) {
    const bool cpu = q->method.pipeline == SRD_DIRECT_CPU;
    return put(q, SRD_KERNEL_BANDWIDTH,
               cpu ? q->backend->device.compute_units
                   : portions_for(q, q->launch.particle_stride / 4));
}
