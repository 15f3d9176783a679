/* The kernel sequence of each pipeline. */
#include "base/system.h"
#include "engine/engine.h"

/* Steps in a launch that takes several kernels a step; this bounds the driver's queue. */
enum { QUEUED_STEPS = 200 };

static size_t cell_table_bytes(srd_slot_size slot_size) {
    return sizeof(u32) * slot_size.cells * srd_local_cell_words(slot_size.features);
}

static size_t bin_table_bytes(u32 slots) {
    return sizeof(u32) * SRD_BIN_SLOT_WORDS * slots;
}

/* The two stages of kernels/pipelines/transposed_sums.h. */
static size_t stage_bytes(srd_method method, srd_features features) {
    const size_t rows = 2 * srd_max(method.group_size, SRD_CELL_ROW);
    return method.pipeline == SRD_DIRECT_GPU ? sizeof(u32) * rows * (srd_sum_row(features) + 1) : 0;
}

/* Spreading a replica over many groups costs two kernels a step, which take about as long as 32
 * turns of one group. So it pays only for a larger replica, and where most units would stay idle.
 */
static bool pays_to_spread(const srd_device *device, srd_slot_size slot_size, u32 slots) {
    return slot_size.particles > 32 * SRD_MAX_GROUP && 4 * (u64)slots < device->compute_units;
}

/* The columns of a group's sums, and the bytes of local memory that are then left for its tables.
 */
typedef struct {
    u32 sum_columns;
    u64 free_bytes;
} local_share;

/* The driver's figure for a kernel's local memory grows once the table argument is set, so the
 * kernel's own arrays are counted here instead. */
static local_share share_local_memory(const srd_device *device, srd_features features) {
    const u64 column = sizeof(u32) * srd_row_length(features),
              the_rest = sizeof(srd_constants) + 512, whole = device->local_memory;
    u32 columns = 32;
    while (columns > 1 && 2 * column * columns > whole)
        columns /= 2;
    return (local_share){columns, whole - srd_min(whole, column * columns + the_rest)};
}

static srd_local_use local_use_of(const srd_device *device, srd_method method,
                                  srd_slot_size slot_size, u32 slots, local_share share) {
    enum { MOST_SLOTS_OF_A_PORTION = 512 };
    const u64 columns = srd_min((u64)method.group_size * srd_lanes(method), share.sum_columns);
    srd_local_use use = {.bin_slots = 1, .group_particles = SRD_TALLY_TERMS * (u32)columns};
    const size_t cells = cell_table_bytes(slot_size),
                 bins = bin_table_bytes((u32)srd_power_above(fmax(slot_size.bins, 1.0)));
    use.resident = method.pipeline == SRD_DIRECT_GPU && !method.global_cells &&
                   slot_size.particles <= use.group_particles && cells + bins <= share.free_bytes &&
                   (method.local_cells || !pays_to_spread(device, slot_size, slots));
    while (use.bin_slots < slot_size.bins &&
           (use.resident ||
            (use.bin_slots < MOST_SLOTS_OF_A_PORTION &&
             bin_table_bytes(2 * use.bin_slots) + stage_bytes(method, slot_size.features) <=
                 share.free_bytes)))
        use.bin_slots *= 2;
    return use;
}

/* The group is halved until local memory and the compiled kernels allow it. A smaller one may not
 * keep its cells in local memory, and then needs the other program. */
bool srd_pipeline_prepare(srd_backend *backend, srd_slot_size slot_size,
                          const srd_buffer_sizes *buffers, srd_method *method, srd_local_use *local,
                          srdcl_error *error) {
    const srd_features features = slot_size.features | (buffers->is_banked ? SRD_BANKED : 0U);
    const local_share share = share_local_memory(&backend->device, features);
    const u32 usual = method->wide ? 1 : SRD_MAX_GROUP;
    const u32 wanted = method->pipeline == SRD_DIRECT_CPU ? 1
                       : method->group_size               ? method->group_size
                                                          : usual;
    for (method->group_size = (u32)srd_min(wanted, srd_largest_group(&backend->device));;
         method->group_size /= 2) {
        *local = local_use_of(&backend->device, *method, slot_size, buffers->slots, share);
        if (!local->resident && method->group_size > SRD_CELL_ROW &&
            stage_bytes(*method, features) + bin_table_bytes(1) > share.free_bytes)
            continue;
        const srd_build build = {srd_program_of(*method, *local), srd_lanes(*method),
                                 share.sum_columns, features};
        const u32 max_group = backend->compile(backend, build, error);
        if (max_group == 0 || max_group >= method->group_size)
            return max_group > 0;
    }
}

static size_t local_bytes(const srd_queue *q, srd_kernel kernel) {
    const size_t bins = bin_table_bytes(q->local.bin_slots);
    if (kernel == SRD_KERNEL_direct_resident)
        return cell_table_bytes(q->slot_size) + bins;
    if (kernel == SRD_KERNEL_direct_sweep)
        return bins + stage_bytes(q->method, q->slot_size.features);
    return kernel == SRD_KERNEL_sorted_sweep ? bins : 0;
}

static bool put(const srd_queue *q, srd_kernel kernel, u64 portions) {
    srd_backend *backend = q->backend;
    srd_dispatch work = {kernel, portions * q->count, q->method.group_size, local_bytes(q, kernel),
                         q->launch};
    work.launch.portions = (u32)portions;
    work.launch.bin_slots = q->local.bin_slots;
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

/* Work-groups for so many particles or cells, taken once each. */
static u64 portions_for(const srd_queue *q, u64 items) {
    return srd_divide_up(items, (u64)q->method.group_size * srd_lanes(q->method));
}

bool srd_pipeline_queue_tile_sort(const srd_queue *q) {
    if (q->method.pipeline == SRD_DIRECT_CPU) {
        const u32 portions = cpu_portions(q);
        return put(q, SRD_KERNEL_locality_count, portions) &&
               put(q, SRD_KERNEL_locality_scatter, portions) &&
               put(q, SRD_KERNEL_locality_return, portions);
    }
    const u64 chunks = portions_for(q, q->slot_size.particles);
    return put(q, SRD_KERNEL_tiles_count, chunks) && put(q, SRD_KERNEL_tiles_scan, 1) &&
           put(q, SRD_KERNEL_tiles_scatter, chunks) && put(q, SRD_KERNEL_tiles_return, chunks);
}

static u32 stage_rounds(const srd_queue *q) {
    return srd_stage_rounds(q->slot_size.stages, srd_lanes(q->method));
}

/* Whether one core or work-group makes a replica's stage, in one kernel. Sharing it takes a kernel
 * for each round, which pays only for a large stage, and sooner where units would stay idle. A
 * driver with a budget of loop iterations needs those kernels anyway. */
static bool stage_is_whole(const srd_queue *q) {
    enum { TURNS_AMONG_IDLE_UNITS = 2, TURNS_AMONG_BUSY_UNITS = 8, ITEMS_OF_A_CORE = 32768 };
    const srd_device *device = &q->backend->device;
    const u32 items = q->slot_size.stages.items;
    if (device->loop_budget || q->method.stage != SRD_ANY_STAGE)
        return !device->loop_budget && q->method.stage == SRD_STAGE_IN_ONE_GROUP;
    if (srd_lanes(q->method) > 1)
        return items <= ITEMS_OF_A_CORE;
    const bool are_busy = 8 * q->count >= device->compute_units;
    return items <=
           (are_busy ? TURNS_AMONG_BUSY_UNITS : TURNS_AMONG_IDLE_UNITS) * q->method.group_size;
}

static u64 stage_portions(const srd_queue *q) {
    const u64 needed =
        stage_is_whole(q) ? 1 : srd_max(1, portions_for(q, q->slot_size.stages.items));
    return q->method.pipeline == SRD_DIRECT_CPU ? srd_min(needed, cpu_portions(q)) : needed;
}

/* The modules' stages after the queue's pass. Only the end of a kernel makes all work-groups wait
 * for each other, so where there are several, each round has its own. */
static bool queue_stages(const srd_queue *q) {
    const u32 rounds = stage_rounds(q), together = stage_is_whole(q) ? rounds : 1;
    srd_queue part = *q;
    for (part.launch.round = 0; part.launch.round < rounds; part.launch.round += together) {
        part.launch.end_round = part.launch.round + together;
        if (!put(&part, SRD_KERNEL_stage, stage_portions(q)))
            return false;
    }
    return true;
}

/* How the chunks of a replica are dealt out to work-groups; see kernels/pipelines/group.h. */
typedef struct {
    u64 bands, groups, particles; /* the last two are those of one band */
} dealing;

/* On a CPU, each group has a long band to itself, which keeps the cores apart in the box. */
static dealing deal_to_cores(const srd_queue *q, u64 chunks, u64 units) {
    const u64 to_fill =
        srd_max(srd_min(2 * units, chunks), srd_min(8 * units, srd_divide_up(chunks, 4)));
    const u64 bands =
        srd_max(srd_divide_up(q->slot_size.particles, q->local.group_particles), to_fill);
    return (dealing){
        bands, 1, srd_round_up(srd_divide_up(q->slot_size.particles, bands), SRD_PARTICLE_BLOCK)};
}

/* A band has as many groups as the device runs at once, which is 1024 work-items to a compute unit
 * for the plain kernels. Heavier kernels fit 768, 512 or 256, and three bands make whole waves of
 * each. There are fewer if a group would then take under four turns, and more if it would take more
 * than its tally can hold. */
static dealing deal_chunks(const srd_queue *q) {
    enum { ITEMS_OF_A_UNIT = 1024, BANDS = 3, LEAST_TURNS = 4 };
    const u64 chunks = portions_for(q, q->slot_size.particles), size = q->method.group_size;
    const u64 units = q->backend->device.compute_units;
    if (q->method.wide)
        return deal_to_cores(q, chunks, srd_divide_up(units, q->count));
    const u64 groups = srd_min(chunks, srd_divide_up(units * (ITEMS_OF_A_UNIT / size), q->count));
    const u64 most_turns = q->local.group_particles / size;
    const u64 bands = srd_max(srd_divide_up(chunks, groups * most_turns),
                              srd_min(BANDS, chunks / (groups * LEAST_TURNS)));
    const u64 turns = srd_divide_up(chunks, bands * groups);
    return (dealing){srd_divide_up(chunks, groups * turns), groups, groups * turns * size};
}

/* Queues a kernel that goes over the particles in chunks. */
static bool put_dealt(srd_queue *q, srd_kernel kernel) {
    const dealing deal = deal_chunks(q);
    q->launch.band_groups = (u32)deal.groups;
    q->launch.band_particles = (u32)deal.particles;
    return put(q, kernel, deal.bands * deal.groups);
}

static bool queue_cell_sort(srd_queue *q) {
    const u64 tiles = srd_divide_up(q->slot_size.cells, (u64)SRD_SCAN_RUN * q->method.group_size);
    return put(q, SRD_KERNEL_sorted_scan_cells, tiles) &&
           (tiles == 1 || put(q, SRD_KERNEL_sorted_scan_tiles, 1)) &&
           put_dealt(q, SRD_KERNEL_sorted_scatter);
}

static bool queue_decide(srd_queue *q) {
    const u64 portions = portions_for(q, q->slot_size.cells);
    if (q->method.pipeline == SRD_DIRECT_CPU)
        return put(q, SRD_KERNEL_direct_cpu, cpu_portions(q));
    if (q->method.pipeline == SRD_DIRECT_GPU)
        return put(q, SRD_KERNEL_direct_decide, portions);
    return queue_cell_sort(q) && put(q, SRD_KERNEL_sorted_decide, portions);
}

static bool queue_sweep(srd_queue *q) {
    if (q->method.pipeline == SRD_DIRECT_CPU)
        return put(q, SRD_KERNEL_direct_cpu, cpu_portions(q));
    return put_dealt(q, q->method.pipeline == SRD_SORTED ? SRD_KERNEL_sorted_sweep
                                                         : SRD_KERNEL_direct_sweep);
}

/* Where work-groups share a replica, each part of a pass needs kernels of its own. */
static bool queue_part_by_part(const srd_queue *whole) {
    srd_queue q = *whole;
    for (u32 part = whole->launch.first_part; part < whole->launch.end_part; part++) {
        q.launch.pass = part / 2;
        q.launch.first_part = part;
        q.launch.end_part = part + 1;
        if (!(part == srd_decide_part(part / 2) ? queue_decide(&q)
                                                : queue_sweep(&q) && queue_stages(&q)))
            return false;
    }
    return true;
}

/* Whether one core or work-group has a replica to itself, and so makes all steps in one kernel. */
static bool takes_one_kernel(const srd_queue *q) {
    return q->method.pipeline == SRD_DIRECT_CPU ? cpu_portions(q) == 1 : q->local.resident;
}

bool srd_pipeline_queue(srd_queue *q) {
    if (!takes_one_kernel(q))
        return queue_part_by_part(q);
    q->launch.end_round = stage_rounds(q);
    return put(q, q->local.resident ? SRD_KERNEL_direct_resident : SRD_KERNEL_direct_cpu, 1);
}

static u64 sweep_portions(const srd_queue *q) {
    if (q->method.pipeline == SRD_DIRECT_CPU)
        return cpu_portions(q);
    const dealing deal = deal_chunks(q);
    return q->local.resident ? 1 : deal.bands * deal.groups;
}

/* The turns that each work-item has in a round over so many items, if a task of a stage takes as
 * long as a particle does. */
static double turns_of(const srd_queue *q, u64 items, u64 portions) {
    const double waves =
        fmax(1.0, (double)(portions * q->count) / q->backend->device.compute_units);
    return waves * (double)srd_divide_up(portions_for(q, items), portions);
}

u64 srd_pipeline_groups(const srd_queue *q) {
    const srd_stage_size stages = q->slot_size.stages;
    const u64 of_sweep = sweep_portions(q), of_stages = takes_one_kernel(q) ? 1 : stage_portions(q);
    const bool stages_are_longer = stages.rounds * turns_of(q, stages.items, of_stages) >
                                   turns_of(q, q->slot_size.particles, of_sweep);
    return q->count * (stages_are_longer ? of_stages : of_sweep);
}

u32 srd_pipeline_step_limit(const srd_queue *q) {
    const bool one_kernel = takes_one_kernel(q);
    const srd_stage_size stages = q->slot_size.stages;
    const u32 stage_kernels = stage_is_whole(q) ? 1 : stage_rounds(q);
    u64 limit = one_kernel ? UINT32_MAX : srd_divide_up(QUEUED_STEPS, 1 + stage_kernels / 2);
    const u32 loop_budget = q->backend->device.loop_budget;
    if (loop_budget && one_kernel) {
        /* The loop iterations behind a particle, a cell and a step. A plain fluid takes a little
         * over a quarter of these. */
        const u64 per_step = 256 * portions_for(q, q->slot_size.particles) +
                             1024 * portions_for(q, q->slot_size.cells) + 2048 +
                             1024 * portions_for(q, stages.items) * stages.rounds;
        limit = srd_min(limit, srd_max(2, loop_budget / per_step) - 1);
    }
    return (u32)limit;
}

bool srd_pipeline_queue_bandwidth(const srd_queue *q) {
    const bool cpu = q->method.pipeline == SRD_DIRECT_CPU;
    return put(q, SRD_KERNEL_bandwidth,
               cpu ? q->backend->device.compute_units
                   : portions_for(q, q->launch.particle_stride / 4));
}
