#include "analysis/correlator.h"

enum { FIRST_COARSE_LAG = SRD_LAGS / SRD_LEVEL_RATIO };

void srd_correlate(const u32 *components, u32 levels, u64 time, size_t count,
                   srd_flux_sample *samples, srd_lag_history *history, srd_lag_products *products) {
    for (u32 i = 0; i < levels && count > 0; i++, time /= SRD_LEVEL_RATIO) {
        const srd_level level = {SRD_LAGS, components, history[i].past, (double *)&products[i]};
        srd_level_add(&level, time, count, samples, samples);
        count = srd_samples_coarsen(time, count, samples, &history[i].pending);
    }
}

static void gather_products(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                            srd_part part, u32 level, u64 width, u64 lag) {
    const srd_blocks *blocks = &curve->blocks;
    for (size_t row = 0; row < blocks->rows; row++) {
        const double *block = srd_row(ensemble, blocks, row);
        const double(*sum)[SRD_LAGS] = ((const srd_lag_products *)block)[level].sum[q];
        curve->totals[row] = part == SRD_MIXED ? sum[SRD_TOTAL][lag] - sum[SRD_KINETIC][lag] -
                                                     sum[SRD_COLLISIONAL][lag]
                                               : sum[part][lag];
        curve->counts[row] = srd_samples_in_row(ensemble, blocks, row, width, (double)lag);
    }
}

void srd_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient flux,
                         srd_part part, double scale) {
    const u64 longest = srd_longest_lag(ensemble);
    u64 width = 1;
    for (u32 level = 0; level < ensemble->layout->sampling.lag_levels;
         level++, width *= SRD_LEVEL_RATIO) {
        const u64 first = level == 0 ? 0 : FIRST_COARSE_LAG;
        srd_curve_restart(curve);
        for (u64 lag = 0; lag < SRD_LAGS && srd_max(lag, first) * width <= longest; lag++) {
            gather_products(curve, ensemble, flux, part, level, width, lag);
            srd_curve_add_lag(curve, scale / srd_square((double)width),
                              (lag == 0 ? 0.5 : 1.0) * (double)width);
            if (lag >= first)
                srd_curve_add_rung(curve, lag * width, (double)width);
        }
    }
}
