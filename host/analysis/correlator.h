/* Correlates the flux series as it arrives.
 *
 * Level 0 holds the lags 0 to 63. Each higher level sums four samples of the one below and
 * correlates those sums, so it reaches four times as far. Nothing is approximated: a level's sum
 * over its lags is exactly a Green-Kubo sum whose cut-off tapers across one sample. */
#ifndef SRD_CORRELATOR_H
#define SRD_CORRELATOR_H
#include "analysis/products.h"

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

#endif
