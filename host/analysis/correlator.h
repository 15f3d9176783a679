/* Correlates the flux series as it arrives.
 *
 * Level 0 holds the lags 0 to 63. Each higher level sums four samples of the one below and
 * correlates those sums, so it reaches four times as far. Nothing is approximated: a level's sum
 * over its lags is exactly a Green-Kubo sum whose cut-off tapers across one sample. */
#ifndef SRD_CORRELATOR_H
#define SRD_CORRELATOR_H
#include "analysis/curve.h"

enum { SRD_FLUX_COMPONENTS = 9 };

/* A flux component's two parts, in units of kT (stress) or kT^(3/2) (heat). */
typedef struct {
    double kinetic, collisional;
} srd_flux;

/* The fluxes of one step. A 2D fluid fills two components of each. */
typedef struct {
    srd_flux stress[6], heat[3];
} srd_step_fluxes;

/* The six stress components, then the three of heat; for each its kinetic and collisional part. */
typedef struct {
    /* Newest first from a moving start, and stored twice so that 64 in a row never wrap. */
    float past[SRD_FLUX_COMPONENTS][2][2 * SRD_LAGS];
    double pending[SRD_FLUX_COMPONENTS][2]; /* towards the next level's sample */
} srd_lag_history;

/* Summed over components and time, for stress and for heat. The mixed part is what is left over. */
typedef struct {
    double sum[2][SRD_MIXED][SRD_LAGS];
} srd_lag_products;

/* Adds the fluxes of measured step `time` to every level's history and products. `components` says
 * how many of the stress and of the heat flux to correlate. */
void srd_correlate(const u32 *components, u32 levels, u64 time, const srd_step_fluxes *seen,
                   srd_lag_history *history, srd_lag_products *products);

/* Fills a curve from the products at the start of the observable's blocks. `scale` takes them to
 * the coefficient's units. */
void srd_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient flux,
                         srd_part part, double scale);

#endif
