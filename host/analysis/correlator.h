/* Correlates the flux series as it arrives.
 *
 * Level 0 holds the lags 0 to 63. Each higher level sums four samples of the one below and
 * correlates those sums, so it reaches four times as far. Nothing is approximated: a level's sum
 * over its lags is exactly a Green-Kubo sum whose cut-off tapers across one sample. */
#ifndef SRD_CORRELATOR_H
#define SRD_CORRELATOR_H
#include "base/point.h"

enum { SRD_LAGS = 64, SRD_LEVEL_RATIO = 4, SRD_FLUX_COMPONENTS = 9 };

typedef enum { SRD_TOTAL, SRD_KINETIC, SRD_COLLISIONAL, SRD_MIXED, SRD_PARTS } srd_part;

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

/* Adds the fluxes of measured step `time` to every level's history and products. */
void srd_correlate(const srd_point *point, u32 levels, u64 time, const srd_observation *seen,
                   srd_lag_history *history, srd_lag_products *products);

#endif
