/* What the host keeps of a replica's sums, and the error bars that it gives. */
#pragma once
#include "model/theory.h"

/* A replica's record: everything measured so far, in memory that does not grow with the run.
 *
 * It is one flat array of 8-byte words, so it can be sent and saved as it is. Its sums are kept in
 * blocks of time, for the error bars; when the blocks run out, neighbours merge and their length
 * doubles. Steps are added one by one, so the record cannot depend on how launches divided them. */
typedef struct {
    u64 steps; /* made so far, warm-up included */
    srd_particle_totals start, now;
} srd_record;

/* An observable's words in a record: their number, or where they start. */
typedef struct {
    size_t kept;    /* once for the run */
    size_t working; /* likewise, but not needed to judge the errors */
    size_t block;   /* in each block of time */
} srd_record_slice;

/* An observable's first channel, and its place in a step's row for each half of the step. */
typedef struct {
    u32 first, in_row[SRD_HALVES];
} srd_channel_places;

/* Where things are in a point's records, in words. All that is kept comes first, then all that is
 * working, then the blocks. */
typedef struct {
    const srd_point *point;
    srd_sampling sampling;
    srd_constants constants;
    srd_units units;
    srd_record_slice slices[SRD_MODULES];
    srd_channel_places channels[SRD_MODULES];
    size_t working, blocks, block_words;
    u32 max_blocks;
} srd_record_layout;

srd_record *srd_record_create(const srd_record_layout *layout, srdcl_error *error);

static inline double *srd_record_words(const srd_record *record, size_t offset) {
    return (double *)record + offset;
}

static inline double *srd_record_block(const srd_record_layout *layout, const srd_record *record,
                                       size_t block) {
    return srd_record_words(record, layout->blocks + block * layout->block_words);
}

static inline u64 srd_measured_steps(const srd_point *point, u64 steps) {
    return steps > point->warmup ? steps - point->warmup : 0;
}

/* The length, and the number in use, of the blocks after so many measured steps. */
u32 srd_blocks_used(const srd_record_layout *layout, u64 measured);

/* The end of the block that holds measured step `time`. */
u64 srd_block_end(const srd_record_layout *layout, u64 time);

/* The bytes of a record that are in use after so many steps. */
size_t srd_record_bytes(const srd_record_layout *layout, u64 steps);

/* The block for measured step `time`, once the steps before it are in. */
double *srd_record_open_block(const srd_record_layout *layout, srd_record *record, u64 time);

/* The records of all of a point's replicas, after the same number of steps. */
typedef struct {
    const srd_record_layout *layout;
    srd_record *const *records;
    u64 measured;
    srd_record_slice slice; /* of the observable that is being read */
    double *influence;      /* room for one of each row; see below */
    bool is_review; /* it only decides whether to go on, and the particles' totals are stale */
} srd_ensemble;

/* The measured steps of all replicas. */
static inline double srd_total_steps(const srd_ensemble *ensemble) {
    return (double)ensemble->measured * (double)ensemble->layout->point->replicas;
}

/* Error bars from blocks of time.
 *
 * Every estimate here is, to first order, its true value plus one "influence" from each block of
 * each replica. Influences of long enough blocks are independent, so their squares add up to the
 * estimate's variance. */

enum { SRD_FEWEST_BLOCKS = 8 };

/* A "row" is one block of one replica: row = replica x per_replica + block. */
typedef struct {
    size_t rows, per_replica;
    u64 length;
} srd_blocks;

srd_blocks srd_blocks_of(const srd_ensemble *ensemble);

/* The observable's own words in a row. */
const double *srd_row(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row);

/* The samples of `width` steps that end in a row, leaving out a replica's first `skipped`. */
double srd_samples_in_row(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row,
                          u64 width, double skipped);

/* The longest lag that the run has sampled often enough. */
u64 srd_longest_lag(const srd_ensemble *ensemble);

/* How many neighbouring blocks to pool so that they span `steps`, as far as their number allows. */
size_t srd_blocks_pooling(const srd_blocks *blocks, double steps);
size_t srd_blocks_pools(const srd_blocks *blocks, size_t pooling);

/* The standard error, from one influence a row. */
double srd_blocks_error(const srd_blocks *blocks, const double *influence, size_t pooling);

/* The standard error from the ensemble's own influences, which stay alike for `memory` steps. */
double srd_mean_error(const srd_ensemble *ensemble, double memory);

/* Where that memory is only a guess: if longer stretches, up to whole replicas, scatter by more
 * than the `assumed` error allows, something slower is at work, and they give the error. */
double srd_wary_error(const srd_ensemble *ensemble, double assumed);

/* A weighted sum of `count` words of each row, from `first` on. The word `samples` counts its
 * terms, unless there is one in every step. */
typedef struct {
    size_t first, count;
    const double *weights;
    const size_t *samples;
} srd_word_sum;

/* Its mean for each term, which is NaN if there are none. It sets the influences. */
srd_estimate srd_mean_of(const srd_ensemble *ensemble, srd_word_sum sum, double memory);
