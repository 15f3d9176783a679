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

void srd_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, u32 flux, srd_part part,
                         double scale) {
    const u64 longest = srd_longest_lag(ensemble);
    u64 width = 1;
    for (u32 level = 0; level < ensemble->layout->sampling.lag_levels;
         level++, width *= SRD_LEVEL_RATIO) {
        const u64 first = level == 0 ? 0 : FIRST_COARSE_LAG;
        srd_curve_restart(curve);
        for (u64 lag = 0; lag < SRD_LAGS && srd_max(lag, first) * width <= longest; lag++) {
            srd_curve_take_products(
                curve, ensemble,
                (srd_product){SRD_LAGS, lag, level, flux, part, width, (double)lag});
            srd_curve_add_lag(curve, scale / srd_square((double)width),
                              (lag == 0 ? 0.5 : 1.0) * (double)width);
            if (lag >= first)
                srd_curve_add_rung(curve, lag * width, (double)width);
        }
    }
}
