#include "analysis/record.h"

#include "analysis/correlator.h"

enum { SHORTEST_BLOCK = 16, BLOCKS_WANTED = 64 };

static bool correlates(const srd_point *point) {
    return srd_measures(point, SRD_VISCOSITY) || srd_measures(point, SRD_THERMAL_DIFFUSIVITY);
}

srd_record_layout srd_record_layout_of(const srd_point *point) {
    srd_record_layout layout = {.point = point, .sampling = srd_sampling_of(point)};
    const size_t levels = correlates(point) ? layout.sampling.lag_levels : 0;
    layout.max_blocks =
        (u32)srd_power_above(fmax(1.0, (double)BLOCKS_WANTED / (double)point->replicas));
    layout.relaxation = sizeof(srd_record) / sizeof(double);
    layout.history =
        layout.relaxation + (srd_measures(point, SRD_RELAXATION) ? SRD_RELAXATION_SAMPLES : 0);
    layout.fields = layout.history + levels * sizeof(srd_lag_history) / sizeof(double);
    layout.blocks = layout.fields + (point->fields ? (size_t)point->cells * SRD_BIN_VALUES : 0);

    layout.overlaps = levels * sizeof(srd_lag_products) / sizeof(double);
    layout.profile = layout.overlaps;
    if (srd_measures(point, SRD_SELF_DIFFUSION))
        layout.profile += 2 * (size_t)layout.sampling.origin_spacing_max;
    layout.block_words = layout.profile;
    if (srd_measures(point, SRD_PROFILE))
        layout.block_words += (size_t)srd_height(point) * SRD_BIN_VALUES;
    return layout;
}

srd_record *srd_record_create(const srd_record_layout *layout, srdcl_error *error) {
    return srd_allocate(layout->blocks + layout->max_blocks * layout->block_words, sizeof(double),
                        error);
}

u64 srd_block_length(const srd_record_layout *layout, u64 measured) {
    u64 length = SHORTEST_BLOCK;
    while (length * layout->max_blocks < measured)
        length *= 2;
    return length;
}

u32 srd_blocks_used(const srd_record_layout *layout, u64 measured) {
    return (u32)srd_divide_up(measured, srd_block_length(layout, measured));
}

size_t srd_record_bytes(const srd_record_layout *layout, u64 steps) {
    const size_t used = srd_blocks_used(layout, srd_measured_steps(layout->point, steps));
    return sizeof(double) * (layout->blocks + used * layout->block_words);
}

static void merge_blocks(const srd_record_layout *layout, srd_record *record) {
    const size_t half = layout->max_blocks / 2, words = layout->block_words;
    for (size_t block = 0; block < half; block++) {
        const double *pair = srd_record_block(layout, record, 2 * block);
        double *merged = srd_record_block(layout, record, block);
        for (size_t i = 0; i < words; i++)
            merged[i] = pair[i] + pair[words + i];
    }
    memset(srd_record_block(layout, record, half), 0, half * words * sizeof(double));
}

/* Each lag has a sum and a count, side by side. */
static void add_overlap(const srd_record_layout *layout, double *block, u64 time, double overlap) {
    const u32 spacing = srd_origin_spacing(time, layout->sampling.origin_spacing_min,
                                           layout->sampling.origin_spacing_max);
    double *pair = block + layout->overlaps + 2 * (time % spacing);
    pair[0] += overlap;
    pair[1] += 1.0;
}

void srd_record_add_step(const srd_record_layout *layout, srd_record *record,
                         const srd_observation *seen) {
    const srd_point *point = layout->point;
    const u64 step = record->steps++, stride = layout->sampling.relaxation_stride;
    if (srd_measures(point, SRD_RELAXATION) && step % stride == 0 &&
        step / stride < SRD_RELAXATION_SAMPLES)
        srd_record_part(record, layout->relaxation)[step / stride] = seen->fourth_moment;
    if (step < point->warmup)
        return;

    const u64 time = step - point->warmup, length = srd_block_length(layout, time + 1);
    if (layout->max_blocks > 1 && length != srd_block_length(layout, time))
        merge_blocks(layout, record);
    double *block = srd_record_block(layout, record, time / length);
    if (correlates(point))
        srd_correlate(point, layout->sampling.lag_levels, time, seen,
                      (srd_lag_history *)srd_record_part(record, layout->history),
                      (srd_lag_products *)(block + layout->products));
    if (srd_measures(point, SRD_SELF_DIFFUSION))
        add_overlap(layout, block, time, seen->velocity_overlap);
}

/* The sums are whole numbers, which doubles add exactly and so in any order. */
void srd_record_add_bins(const srd_record_layout *layout, srd_record *record, const i64 *bins) {
    const srd_point *point = layout->point;
    const u32 used = srd_blocks_used(layout, srd_measured_steps(point, record->steps));
    if (used == 0)
        return;
    const size_t per_layer = point->fields ? point->cells / srd_height(point) : 1;
    double *profile = srd_record_block(layout, record, used - 1) + layout->profile;
    double *fields = srd_record_part(record, layout->fields);
    for (size_t bin = 0; bin < per_layer * srd_height(point); bin++) {
        for (size_t v = 0; v < SRD_BIN_VALUES; v++) {
            const double sum = (double)bins[bin * SRD_BIN_VALUES + v];
            if (point->fields)
                fields[bin * SRD_BIN_VALUES + v] += sum;
            if (srd_measures(point, SRD_PROFILE))
                profile[bin / per_layer * SRD_BIN_VALUES + v] += sum;
        }
    }
}
