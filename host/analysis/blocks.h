/* Error bars from blocks of time.
 *
 * Every estimate here is, to first order, its true value plus one "influence" from each block of
 * each replica. Influences of long enough blocks are independent, so their squares add up to the
 * estimate's variance. */
#ifndef SRD_BLOCKS_H
#define SRD_BLOCKS_H
#include "analysis/record.h"

enum { SRD_FEWEST_BLOCKS = 8 };

typedef struct {
    double value, error;
    double systematic; /* the part of the error that is not noise; the two add in squares */
} srd_estimate;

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

/* The mean over the steps of a weighted sum of a row's first words. It sets the influences. */
double srd_blocks_mean(const srd_ensemble *ensemble, const double *weights, size_t words,
                       double *influence);

/* The standard error of what follows a flow that relaxes in so many steps. */
double srd_flow_error(const srd_ensemble *ensemble, const double *influence, double memory);

#endif
