/* A replica's record: everything measured so far, in memory that does not grow with the run.
 *
 * It is one flat array of 8-byte words, so it can be sent and saved as it is. Its sums are kept in
 * blocks of time, for the error bars; when the blocks run out, neighbours merge and their length
 * doubles. Steps are added one by one, so the record cannot depend on how launches divided them. */
#ifndef SRD_RECORD_H
#define SRD_RECORD_H
#include "base/error.h"
#include "base/point.h"
#include "theory/pinned.h"
#include "theory/scales.h"

enum { SRD_RELAXATION_SAMPLES = 256 };

typedef struct {
    u64 steps; /* made so far, warm-up included */
    srd_census start, now;
} srd_record;

/* Where things are in a point's records, in words. A part that is not measured takes none. */
typedef struct {
    const srd_point *point;
    srd_sampling sampling;
    u32 max_blocks;
    size_t relaxation, history, fields, blocks;      /* in the record, in this order */
    size_t products, overlaps, profile, block_words; /* in a block */
} srd_record_layout;

srd_record_layout srd_record_layout_of(const srd_point *point);
srd_record *srd_record_create(const srd_record_layout *layout, srdcl_error *error);

static inline double *srd_record_part(const srd_record *record, size_t offset) {
    return (double *)record + offset;
}

static inline double *srd_record_block(const srd_record_layout *layout, const srd_record *record,
                                       size_t block) {
    return srd_record_part(record, layout->blocks + block * layout->block_words);
}

static inline u64 srd_measured_steps(const srd_point *point, u64 steps) {
    return steps > point->warmup ? steps - point->warmup : 0;
}

/* The length, and the number in use, of the blocks after so many measured steps. */
u64 srd_block_length(const srd_record_layout *layout, u64 measured);
u32 srd_blocks_used(const srd_record_layout *layout, u64 measured);

/* The bytes of a record that are in use after so many steps. */
size_t srd_record_bytes(const srd_record_layout *layout, u64 steps);

void srd_record_add_step(const srd_record_layout *layout, srd_record *record,
                         const srd_observation *seen);

/* Adds the device's spatial bins. They must not span the end of a block. */
void srd_record_add_bins(const srd_record_layout *layout, srd_record *record, const i64 *bins);

/* The records of all of a point's replicas, after the same number of steps. */
typedef struct {
    const srd_record_layout *layout;
    srd_record *const *records;
    u64 measured;
    srd_units units;
} srd_ensemble;

/* What is left in the mean over the measured steps of a start that fades in so many. */
static inline double srd_unsettled_share(const srd_ensemble *ensemble, double steps) {
    return exp(-(double)ensemble->layout->point->warmup / steps) * steps /
           (double)ensemble->measured;
}

#endif
