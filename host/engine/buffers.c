/* How much of a device some replicas take, and how many fill it. */
#include "config/config.h"
#include "engine/backend.h"
#include "kernels/step/solutes.h"

enum { SERIES_BUDGET = 32 << 20, MOST_STEPS = 2048 };
static const double usable_fraction = 0.85; /* of a device's memory */

u32 srd_sort_interval(const srd_point *point, srd_pipeline pipeline) {
    enum { CELLS_THAT_FIT_CACHE = 16384, CELLS_NEAR_CACHE = 131072, SHORTEST = 12 };
    const double spread = 3.0; /* cells that particles may stray, along each axis */
    const double diffusion = srd_theory_kinetic(point, SRD_SELF_DIFFUSION) * point->tau;
    const double thermal = fmax(spread / point->mean_free_path, spread * spread / (2 * diffusion));
    /* A uniform flow carries neighbours along together; a driven one shears them apart. */
    const double shear = point->formulas.peak_flow * point->tau * 32.0 / srd_height(point) +
                         4.0 * fabs(point->traits.shear_rate) * point->tau;
    const double steps = isfinite(shear) ? fmin(thermal, 4.0 * spread / (shear + 1e-9)) : thermal;
    const bool is_gpu = pipeline == SRD_DIRECT_GPU;
    if (pipeline == SRD_SORTED || point->cells <= CELLS_THAT_FIT_CACHE ||
        (steps < SHORTEST && (is_gpu || point->cells <= CELLS_NEAR_CACHE)))
        return 0;
    /* A sort has a fixed cost, and straying costs as the root of the time. The best interval then
     * goes as this cube root. A CPU's factor is its measured optimum. A GPU's sort is cheaper, and
     * its factor gives 44 steps in the usual solvent, whose traffic tools/gpu-report checks. */
    return (u32)srd_clamp(fmin(steps, (is_gpu ? 5.0 : 10.0) * cbrt(steps)), SHORTEST, 4096.0);
}

void srd_slot_size_include(srd_slot_size *slot_size, const srd_point *point) {
    const srd_core core = srd_constants_of(point).core;
    const u32 tiles = core.tiles[0] * core.tiles[1] * core.tiles[2];
    for (srd_pipeline p = 0; p < SRD_PIPELINES; p++)
        slot_size->sorts_on[p] |= srd_sort_interval(point, p) > 0;
    slot_size->features = point->features;
    slot_size->particles = (u32)srd_max(slot_size->particles, point->particles);
    slot_size->cells = (u32)srd_max(slot_size->cells, core.cells);
    slot_size->bins = (u32)srd_max(slot_size->bins, srd_bin_count(point));
    slot_size->tiles = (u32)srd_max(slot_size->tiles, tiles);
    for (u32 b = 0; b < SRD_MODULE_BUFFER_COUNT; b++)
        slot_size->module_words[b] =
            (u32)srd_max(slot_size->module_words[b], srd_own_buffers[b]->words(point));
    slot_size->stages = srd_larger_stage(slot_size->stages, srd_stage_size_of(point));
}

/* Each core needs enough particles to outweigh two launches a step, which cost far more through
 * OpenCL than in the native build. */
u32 srd_cores_per_replica(const srd_device *device, srd_slot_size slot_size) {
    const u32 least = device->kind == SRD_DEVICE_NATIVE ? 8192 : 32768;
    const u64 affordable =
        device->memory / 8 / (16 * (u64)slot_size.cells + 40 * (u64)slot_size.bins + 1);
    return (u32)srd_max(
        1, srd_min(srd_min(device->compute_units, affordable), slot_size.particles / least));
}

u32 srd_replicas_to_fill(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size) {
    if (pipeline == SRD_DIRECT_CPU)
        return (u32)srd_divide_up(device->compute_units, srd_cores_per_replica(device, slot_size));
    /* Eight groups to a compute unit, each with a replica or a good share of one. A stage that is
     * spread costs many launches, so it wants a replica for each unit. */
    const u64 groups = 8 * (u64)device->compute_units;
    return (u32)srd_max(srd_divide_up(groups, srd_divide_up(slot_size.particles, 32768)),
                        slot_size.stages.rounds ? device->compute_units : 0);
}

static srd_launch strides_of(const srd_device *device, srd_pipeline pipeline,
                             srd_slot_size slot_size) {
    const u32 padded = (u32)srd_round_up(slot_size.particles, SRD_PARTICLE_BLOCK);
    srd_launch launch = {
        .features = slot_size.features,
        .particle_stride = padded * srd_particle_fields(slot_size.features),
        .cell_stride = (u32)srd_round_up(slot_size.cells, SRD_PARTICLE_BLOCK) + SRD_PARTICLE_BLOCK,
        .scratch_stride = pipeline == SRD_SORTED ? padded : SRD_GPU_TILES * slot_size.tiles,
        .bin_count = slot_size.bins,
        .copies = 1};
    memcpy(launch.module_strides, slot_size.module_words, sizeof launch.module_strides);
    if (pipeline == SRD_DIRECT_CPU) {
        launch.copies = srd_cores_per_replica(device, slot_size);
        launch.scratch_stride = (u32)srd_round_up(
            (u64)launch.copies * (SRD_SLAB_MASK_SPACING + 2 * SRD_CPU_TILES * slot_size.tiles), 16);
    }
    return launch;
}

static void size_launches(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size,
                          srd_buffer_sizes *buffers) {
    const u32 copies = buffers->launch.copies;
    const u32 per_core = device->has_thread_limit ? 1 : copies > 1 ? 2 : 32;
    const u32 replicas = buffers->launch_replicas =
        (u32)srd_min(buffers->slots, pipeline == SRD_DIRECT_CPU
                                         ? per_core * device->compute_units
                                         : 2 * srd_replicas_to_fill(device, pipeline, slot_size));
    const size_t pass_bytes =
        (size_t)replicas * copies * srd_row_length(slot_size.features) * sizeof(i64);
    const u64 series_budget = srd_min(SERIES_BUDGET, device->largest_buffer);
    buffers->max_steps =
        (u32)srd_max(3, srd_min(MOST_STEPS + 1, series_budget / srd_max(pass_bytes, 1))) - 1;
    buffers->bytes[SRD_BUFFER_jobs] = replicas * sizeof(srd_job);
    buffers->bytes[SRD_BUFFER_series] = pass_bytes * (buffers->max_steps + 1);
    buffers->bytes[SRD_BUFFER_faults] = replicas * sizeof(u32);
}

static void size_slots(const srd_device *device, srd_slot_size slot_size,
                       srd_buffer_sizes *buffers) {
    const srd_launch *launch = &buffers->launch;
    const srd_features features = slot_size.features;
    const size_t word = sizeof(u32) * buffers->slots, cells = launch->cell_stride;
    size_t *bytes = buffers->bytes;
    bytes[SRD_BUFFER_particles] = word * launch->particle_stride;
    bytes[SRD_BUFFER_sums] = word * launch->copies * cells * srd_sum_words(features);
    bytes[SRD_BUFFER_collisions] = word * cells * SRD_CELL_ROW * srd_collision_tables(features);
    bytes[SRD_BUFFER_scratch] = word * launch->scratch_stride;
    bytes[SRD_BUFFER_bins] = 2 * word * launch->copies * slot_size.bins * SRD_BIN_VALUES;
    for (u32 b = 0; b < SRD_MODULE_BUFFER_COUNT; b++)
        bytes[SRD_FIRST_MODULE_BUFFER + b] = word * launch->module_strides[b];
    /* There is a row for every cell, unless that would take much of the device. */
    if (features & SRD_STEP_WITH)
        bytes[SRD_BUFFER_solutes] =
            sizeof(u32) * cells +
            srd_min(sizeof(u32) * cells * srd_solute_row(features),
                    device->kind == SRD_DEVICE_NATIVE ? 1U << 31 : device->memory / 16);
}

/* A GPU can do without its sort, and so lets a larger box have that memory. */
static void size_spare(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size,
                       srd_buffer_sizes *buffers) {
    const size_t spare =
        buffers->bytes[SRD_BUFFER_particles] + 64; /* wide loads read a little past */
    const bool has_room =
        srd_total_bytes(buffers) + (double)spare <= usable_fraction * (double)device->memory;
    buffers->sorts = slot_size.sorts_on[pipeline] && (has_room || pipeline != SRD_DIRECT_GPU);
    const bool keeps_draws = pipeline == SRD_DIRECT_CPU && (slot_size.features & SRD_ANDERSEN);
    buffers->bytes[SRD_BUFFER_spare] =
        buffers->sorts || keeps_draws || pipeline == SRD_SORTED ? spare : 0;
}

static const srd_buffer large_arrays[] = {SRD_BUFFER_particles, SRD_BUFFER_spare, SRD_BUFFER_sums,
                                          SRD_BUFFER_collisions};

srd_buffer srd_bank_of(srd_buffer array, u32 bank) {
    u32 number = 0;
    while (bank > 0 && large_arrays[number] != array)
        number++;
    assert(bank < SRD_BANKS && number < SRD_COUNT(large_arrays));
    return bank == 0 ? array : SRD_BUFFER_particles_1 + number * (SRD_BANKS - 1) + (bank - 1);
}

/* A bank holds whole blocks of particles, and so whole rows of cells too. */
static void split_into_banks(const srd_device *device, srd_buffer_sizes *buffers) {
    const u64 block = (u64)SRD_PARTICLE_BLOCK * srd_particle_fields(buffers->launch.features);
    buffers->launch.bank_words =
        (u32)(srd_min(device->largest_buffer / sizeof(u32), UINT32_MAX) / block * block);
    const size_t bank_bytes = sizeof(u32) * buffers->launch.bank_words;
    for (size_t a = 0; a < SRD_COUNT(large_arrays); a++) {
        for (u32 bank = 0; bank + 1 < SRD_BANKS; bank++) {
            size_t *bytes = &buffers->bytes[srd_bank_of(large_arrays[a], bank)];
            const size_t rest = *bytes - srd_min(*bytes, bank_bytes);
            *bytes -= rest;
            buffers->bytes[srd_bank_of(large_arrays[a], bank + 1)] = rest;
            buffers->is_banked |= rest > 0;
        }
    }
}

srd_buffer_sizes srd_buffer_sizes_of(const srd_device *device, srd_pipeline pipeline,
                                     srd_slot_size slot_size, u32 slots) {
    srd_buffer_sizes buffers = {.launch = strides_of(device, pipeline, slot_size), .slots = slots};
    size_launches(device, pipeline, slot_size, &buffers);
    size_slots(device, slot_size, &buffers);
    size_spare(device, pipeline, slot_size, &buffers);
    if (pipeline == SRD_DIRECT_GPU)
        split_into_banks(device, &buffers);
    return buffers;
}

double srd_total_bytes(const srd_buffer_sizes *buffers) {
    double total = 0;
    for (int b = 0; b < SRD_BUFFERS; b++)
        total += (double)buffers->bytes[b];
    return total;
}

/* The kernels find a particle by a 32-bit offset. */
static bool can_be_numbered(srd_slot_size slot_size) {
    return srd_round_up(slot_size.particles, SRD_PARTICLE_BLOCK) *
               srd_particle_fields(slot_size.features) <=
           UINT32_MAX;
}

static bool fits(const srd_device *device, const srd_buffer_sizes *buffers) {
    for (int b = 0; b < SRD_BUFFERS; b++)
        if (buffers->bytes[b] > device->largest_buffer)
            return false;
    return srd_total_bytes(buffers) <= usable_fraction * (double)device->memory;
}

u32 srd_slots_that_fit(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size,
                       u32 wanted) {
    u32 low = 0, high = can_be_numbered(slot_size) ? wanted : 0;
    while (low < high) {
        const u32 middle = high - (high - low) / 2;
        const srd_buffer_sizes buffers = srd_buffer_sizes_of(device, pipeline, slot_size, middle);
        if (fits(device, &buffers))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

bool srd_refuse_too_big(const srd_device *device, srd_pipeline pipeline, const srd_point *point,
                        srdcl_error *error) {
    srd_slot_size slot_size = {0};
    srd_slot_size_include(&slot_size, point);
    if (!can_be_numbered(slot_size))
        return srd_refuse(error, "%u particles are too many for what is measured, which allows %u",
                          point->particles,
                          UINT32_MAX / srd_particle_fields(point->features) - SRD_PARTICLE_BLOCK);
    const srd_buffer_sizes buffers = srd_buffer_sizes_of(device, pipeline, slot_size, 1);
    size_t largest = 0;
    for (int b = 0; b < SRD_BUFFERS; b++)
        largest = srd_max(largest, buffers.bytes[b]);
    return srd_refuse(error,
                      "box %u x %u x %u at density %g is too big for %s: its %u particles need %s, "
                      "with %s in one buffer, but the device allows %s, and %s in one buffer",
                      point->box[0], point->box[1], point->box[2], point->density,
                      device->name.text, point->particles,
                      srd_bytes_label(srd_total_bytes(&buffers)).text,
                      srd_bytes_label((double)largest).text,
                      srd_bytes_label(usable_fraction * (double)device->memory).text,
                      srd_bytes_label((double)device->largest_buffer).text);
}
