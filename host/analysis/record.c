#include "analysis/record.h"

enum { SHORTEST_BLOCK = 16 };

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

u64 srd_block_end(const srd_record_layout *layout, u64 time) {
    return srd_round_up(time + 1, srd_block_length(layout, time + 1));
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

double *srd_record_open_block(const srd_record_layout *layout, srd_record *record, u64 time) {
    const u64 length = srd_block_length(layout, time + 1);
    if (layout->max_blocks > 1 && length > SHORTEST_BLOCK &&
        2 * time == length * layout->max_blocks)
        merge_blocks(layout, record);
    return srd_record_block(layout, record, time / length);
}
