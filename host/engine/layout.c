/* How much of a device a shape takes, and how many replicas fill it. */
#include "engine/engine.h"

#include "engine/fluid.h"

enum { SERIES_BUDGET = 32 << 20, MOST_STEPS = 2048 };
static const double usable_share = 0.85; /* of a device's memory */

void srd_shape_include(srd_shape *shape, const srd_point *point) {
    const srd_fluid fluid = srd_fluid_of(point);
    const u32 tiles =
        srd_sort_interval(point) ? fluid.tiles[0] * fluid.tiles[1] * fluid.tiles[2] : 0;
    shape->features = srd_point_features(point);
    shape->particles = (u32)srd_max(shape->particles, point->particles);
    shape->cells = (u32)srd_max(shape->cells, fluid.cells);
    shape->bins = (u32)srd_max(shape->bins, srd_point_bins(point));
    shape->tiles = (u32)srd_max(shape->tiles, tiles);
}

/* Cores that can share one replica. Each needs enough particles to outweigh two launches a step,
 * which cost far more through OpenCL than through OpenMP. */
static u32 cores_per_replica(const srd_device *device, srd_shape shape) {
    const u32 least = device->kind == SRD_DEVICE_NATIVE ? 8192 : 32768;
    const u64 affordable = device->memory / 8 / (16 * (u64)shape.cells + 40 * (u64)shape.bins + 1);
    return (u32)srd_max(
        1, srd_min(srd_min(device->compute_units, affordable), shape.particles / least));
}

u32 srd_appetite(const srd_device *device, srd_pipeline pipeline, srd_shape shape) {
    if (pipeline == SRD_DIRECT_CPU)
        return (u32)srd_divide_up(device->compute_units, cores_per_replica(device, shape));
    /* Eight groups to a compute unit, each with a replica or a good share of one. */
    const u64 groups = 8 * (u64)device->compute_units;
    return (u32)srd_divide_up(groups, srd_divide_up(shape.particles, 32768));
}

static srd_launch strides_of(const srd_device *device, srd_pipeline pipeline, srd_shape shape) {
    const u32 padded = (u32)srd_round_up(shape.particles, SRD_BLOCK);
    srd_launch launch = {.features = shape.features,
                         .particle_stride = padded * srd_particle_fields(shape.features),
                         .cell_stride = (u32)srd_round_up(shape.cells, SRD_BLOCK) + SRD_BLOCK,
                         .scratch_stride = pipeline == SRD_SORTED ? padded : 0,
                         .bin_count = shape.bins,
                         .copies = 1};
    if (pipeline == SRD_DIRECT_CPU) {
        launch.copies = cores_per_replica(device, shape);
        launch.scratch_stride =
            (u32)srd_round_up((u64)launch.copies * (SRD_SLAB_MASK_SPACING + 2 * shape.tiles), 16);
    }
    return launch;
}

srd_layout srd_layout_of(const srd_device *device, srd_pipeline pipeline, srd_shape shape,
                         u32 slots) {
    srd_layout layout = {.launch = strides_of(device, pipeline, shape), .slots = slots};
    const srd_launch *launch = &layout.launch;
    const u32 per_core = device->has_thread_limit ? 1 : launch->copies > 1 ? 2 : 32;
    layout.batch =
        (u32)srd_min(slots, pipeline == SRD_DIRECT_CPU ? per_core * device->compute_units
                                                       : 2 * srd_appetite(device, pipeline, shape));
    const size_t pass_bytes = (size_t)layout.batch * launch->copies * SRD_ROW * sizeof(i64);
    const u64 series_budget = srd_min(SERIES_BUDGET, device->largest_buffer);
    layout.max_steps =
        (u32)srd_max(2, srd_min(MOST_STEPS + 1, series_budget / srd_max(pass_bytes, 1))) - 1;

    const bool sorts = pipeline == SRD_SORTED || (pipeline == SRD_DIRECT_CPU && shape.tiles > 0);
    const size_t word = sizeof(u32) * slots, cells = launch->cell_stride;
    size_t *bytes = layout.bytes;
    bytes[SRD_BUFFER_JOBS] = layout.batch * sizeof(srd_job);
    bytes[SRD_BUFFER_PARTICLES] = word * launch->particle_stride;
    bytes[SRD_BUFFER_SPARE] =
        sorts ? bytes[SRD_BUFFER_PARTICLES] + 64 : 0; /* wide loads read a little past */
    bytes[SRD_BUFFER_SUMS] = word * launch->copies * cells * srd_sum_words(shape.features);
    bytes[SRD_BUFFER_RULES] = word * cells * SRD_RULE_WORDS;
    bytes[SRD_BUFFER_SCRATCH] = word * launch->scratch_stride;
    bytes[SRD_BUFFER_SERIES] = pass_bytes * (layout.max_steps + 1);
    bytes[SRD_BUFFER_BINS] = 2 * word * launch->copies * shape.bins * SRD_BIN_VALUES;
    bytes[SRD_BUFFER_FAULTS] = layout.batch * sizeof(u32);
    for (int b = 0; b < SRD_BUFFERS; b++)
        bytes[b] = srd_max(bytes[b], 64); /* OpenCL has no empty buffers */
    return layout;
}

double srd_layout_bytes(const srd_layout *layout) {
    double total = 0;
    for (int b = 0; b < SRD_BUFFERS; b++)
        total += (double)layout->bytes[b];
    return total;
}

static bool fits(const srd_device *device, const srd_layout *layout) {
    for (int b = 0; b < SRD_BUFFERS; b++)
        if (layout->bytes[b] > device->largest_buffer)
            return false;
    return srd_layout_bytes(layout) <= usable_share * (double)device->memory;
}

u32 srd_slots_that_fit(const srd_device *device, srd_pipeline pipeline, srd_shape shape,
                       u32 wanted) {
    u32 low = 0, high = wanted;
    while (low < high) {
        const u32 middle = high - (high - low) / 2;
        const srd_layout layout = srd_layout_of(device, pipeline, shape, middle);
        if (fits(device, &layout))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

bool srd_refuse_too_big(const srd_device *device, srd_pipeline pipeline, const srd_point *point,
                        srdcl_error *error) {
    srd_shape shape = {0};
    srd_shape_include(&shape, point);
    const srd_layout layout = srd_layout_of(device, pipeline, shape, 1);
    size_t largest = 0;
    for (int b = 0; b < SRD_BUFFERS; b++)
        largest = srd_max(largest, layout.bytes[b]);
    return srd_refuse(error,
                      "box %u x %u x %u at density %g is too big for %s: its %u particles need %s, "
                      "with %s in one buffer, but the device allows %s, and %s in one buffer",
                      point->box[0], point->box[1], point->box[2], point->density,
                      device->name.text, point->particles,
                      srd_bytes_label(srd_layout_bytes(&layout)).text,
                      srd_bytes_label((double)largest).text,
                      srd_bytes_label(usable_share * (double)device->memory).text,
                      srd_bytes_label((double)device->largest_buffer).text);
}
