/* Correlates series of fluxes as they arrive. */
#pragma once
#include "measure/lag_sums.h"

/* One sum among the levels that start an observable's blocks. */
typedef struct {
    size_t lags, lag;
    u32 level, flux; /* the second is 0 for stress and 1 for heat */
    srd_part part;
    u64 width;      /* steps in one of the level's samples */
    double skipped; /* a replica's first samples, which have nothing at that lag */
} srd_product;

/* Level 0 holds the lags 0 to 63. Each higher level sums four samples of the one below and
 * correlates those sums, so it reaches four times as far. Nothing is approximated: a level's sum
 * over its lags is exactly a Green-Kubo sum whose cut-off tapers across one sample. */
typedef struct {
    float past[SRD_FLUX_COMPONENTS * 2 * 2 * SRD_LAGS]; /* see srd_level */
    srd_flux_sample pending;                            /* towards the next level's sample */
} srd_lag_history;

/* Summed over components and time, for stress and for heat. The mixed part is what is left over. */
typedef struct {
    double sum[2][SRD_MIXED][SRD_LAGS];
} srd_lag_products;

/* Adds the fluxes of measured steps from `time` on to every level's history and products, and
 * garbles them. `components` says how many of the stress and of the heat flux to correlate. */
void srd_correlate(const u32 *components, u32 levels, u64 time, size_t count,
                   srd_flux_sample *samples, srd_lag_history *history, srd_lag_products *products);

/* Fills a curve from the products at the start of the observable's blocks. `flux` is 0 for stress
 * and 1 for heat, and `scale` takes it to the coefficient's units. */
void srd_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, u32 flux, srd_part part,
                         double scale);

/* Correlates what one collision leaves behind, b, with what later ones find, a.
 *
 * A sample is the b and the a at the two ends of one flight, so samples j apart are j + 1
 * collisions apart. Levels work as in correlator.h, but with 16 lags each. */
enum { SRD_CROSS_LAGS = 16 };

typedef struct {
    float past[SRD_FLUX_COMPONENTS * 2 * 2 * SRD_CROSS_LAGS]; /* of b; see srd_level */
    srd_flux_sample pending_a, pending_b;
} srd_cross_history;

typedef struct {
    double sum[2][SRD_MIXED][SRD_CROSS_LAGS];
} srd_cross_products;

/* The number of levels with which it reaches the same lags as the plain correlator. */
static inline u32 srd_cross_levels(const srd_sampling *sampling) {
    return sampling->lag_levels + 1;
}

/* Works as srd_correlate() does. The first sample has no collision before it, so its b must be
 * 0. */
void srd_cross_correlate(const u32 *components, u32 levels, u64 time, size_t count,
                         srd_flux_sample *a, srd_flux_sample *b, srd_cross_history *history,
                         srd_cross_products *products);

/* Works as srd_correlator_fill() does, but goes on from the sum that the curve has at lag 0. */
void srd_cross_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, u32 flux,
                               srd_part part, double scale);
