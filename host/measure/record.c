#include "measure/record.h"

enum { SHORTEST_BLOCK = 16 };

srd_record *srd_record_create(const srd_record_layout *layout, srdcl_error *error) {
    return srd_allocate(layout->blocks + layout->max_blocks * layout->block_words, sizeof(double),
                        error);
}

static u64 block_length(const srd_record_layout *layout, u64 measured) {
    u64 length = SHORTEST_BLOCK;
    while (length * layout->max_blocks < measured)
        length *= 2;
    return length;
}

u32 srd_blocks_used(const srd_record_layout *layout, u64 measured) {
    return (u32)srd_divide_up(measured, block_length(layout, measured));
}

u64 srd_block_end(const srd_record_layout *layout, u64 time) {
    return srd_round_up(time + 1, block_length(layout, time + 1));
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
    const u64 length = block_length(layout, time + 1);
    if (layout->max_blocks > 1 && length > SHORTEST_BLOCK &&
        2 * time == length * layout->max_blocks)
        merge_blocks(layout, record);
    return srd_record_block(layout, record, time / length);
}

enum { FEWEST_POOLS = 12, RUN_PER_LAG = 25 };

srd_blocks srd_blocks_of(const srd_ensemble *ensemble) {
    const size_t used = srd_blocks_used(ensemble->layout, ensemble->measured);
    return (srd_blocks){used * ensemble->layout->point->replicas, used,
                        block_length(ensemble->layout, ensemble->measured)};
}

const double *srd_row(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row) {
    return srd_record_block(ensemble->layout, ensemble->records[row / blocks->per_replica],
                            row % blocks->per_replica) +
           ensemble->slice.block;
}

double srd_samples_in_row(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row,
                          u64 width, double skipped) {
    const u64 begin = row % blocks->per_replica * blocks->length;
    const u64 first = begin / width,
              end = srd_min(begin + blocks->length, ensemble->measured) / width;
    return fmax((double)end, skipped) - fmax((double)first, skipped);
}

u64 srd_longest_lag(const srd_ensemble *ensemble) {
    const u64 measured = ensemble->measured;
    return srd_min(measured / 2, measured * ensemble->layout->point->replicas / RUN_PER_LAG);
}

size_t srd_blocks_pools(const srd_blocks *blocks, size_t pooling) {
    return blocks->rows / blocks->per_replica * srd_divide_up(blocks->per_replica, pooling);
}

size_t srd_blocks_pooling(const srd_blocks *blocks, double steps) {
    size_t pooling = 1;
    while ((double)(pooling * blocks->length) < steps && pooling < blocks->per_replica &&
           srd_blocks_pools(blocks, 2 * pooling) >= FEWEST_POOLS)
        pooling *= 2;
    return pooling;
}

double srd_blocks_error(const srd_blocks *blocks, const double *influence, size_t pooling) {
    double squares = 0, pool = 0, pools = 0;
    for (size_t row = 0; row < blocks->rows; row++) {
        const size_t filled = row % blocks->per_replica + 1;
        pool += influence[row];
        if (filled % pooling == 0 || filled == blocks->per_replica) {
            squares += pool * pool;
            pools += 1;
            pool = 0;
        }
    }
    /* The influences were taken about the estimate itself, which costs one degree of freedom. */
    return pools > 1 ? sqrt(squares * pools / (pools - 1)) : NAN;
}

/* Blocks of something that relaxes with one time are correlated, by a known factor; whole replicas
 * are not. */
double srd_mean_error(const srd_ensemble *ensemble, double memory) {
    const srd_blocks blocks = srd_blocks_of(ensemble);
    const size_t pooling = srd_blocks_pooling(&blocks, 8.0 * memory);
    const double x = (double)srd_min(pooling * blocks.length, ensemble->measured) / memory,
                 whole = (double)ensemble->measured / memory;
    return srd_blocks_error(&blocks, ensemble->influence, pooling) *
           sqrt((1.0 + expm1(-whole) / whole) / (1.0 + expm1(-x) / x));
}

double srd_wary_error(const srd_ensemble *ensemble, double assumed) {
    const srd_blocks blocks = srd_blocks_of(ensemble);
    double error = assumed;
    for (size_t pooling = 2; pooling < 2 * blocks.per_replica; pooling *= 2) {
        const double pools = (double)srd_blocks_pools(&blocks, pooling),
                     found = srd_blocks_error(&blocks, ensemble->influence, pooling);
        if (pools >= 3.0 && found > assumed * (1.0 + 2.0 / sqrt(2.0 * (pools - 1.0))))
            error = fmax(error, found);
    }
    return error;
}

static double terms_in_row(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row,
                           srd_word_sum sum) {
    return sum.samples ? srd_row(ensemble, blocks, row)[*sum.samples]
                       : srd_samples_in_row(ensemble, blocks, row, 1, 0.0);
}

srd_estimate srd_mean_of(const srd_ensemble *ensemble, srd_word_sum sum, double memory) {
    const srd_blocks blocks = srd_blocks_of(ensemble);
    double total = 0, terms = 0, filled = 0, *influence = ensemble->influence;
    for (size_t row = 0; row < blocks.rows; row++) {
        influence[row] = 0;
        for (size_t i = 0; i < sum.count; i++)
            influence[row] += sum.weights[i] * srd_row(ensemble, &blocks, row)[sum.first + i];
        total += influence[row];
        terms += terms_in_row(ensemble, &blocks, row, sum);
        filled += terms_in_row(ensemble, &blocks, row, sum) > 0.0;
    }
    const double mean = total / terms;
    for (size_t row = 0; row < blocks.rows; row++)
        influence[row] =
            (influence[row] - terms_in_row(ensemble, &blocks, row, sum) * mean) / terms;
    return (srd_estimate){mean, filled < 2.0 ? NAN : srd_mean_error(ensemble, memory)};
}
