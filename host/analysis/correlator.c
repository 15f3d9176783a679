#include "analysis/correlator.h"

enum { FIRST_COARSE_LAG = SRD_LAGS / SRD_LEVEL_RATIO };

typedef double flux_sample[SRD_FLUX_COMPONENTS][2];

/* One sample's products are formed in floats, which is twice as fast and as precise as the fluxes
 * themselves. The sums over time are doubles. */
static void add_products(const srd_lag_history *history, size_t start, u32 first, u32 count,
                         double (*sum)[SRD_LAGS]) {
    float products[SRD_MIXED][SRD_LAGS] = {{0}};
    for (u32 c = first; c < first + count; c++) {
        const float *kinetic = history->past[c][0] + start,
                    *collisional = history->past[c][1] + start;
        const float kinetic_now = kinetic[0], collisional_now = collisional[0];
        for (int lag = 0; lag < SRD_LAGS; lag++) {
            products[SRD_TOTAL][lag] +=
                (kinetic_now + collisional_now) * (kinetic[lag] + collisional[lag]);
            products[SRD_KINETIC][lag] += kinetic_now * kinetic[lag];
            products[SRD_COLLISIONAL][lag] += collisional_now * collisional[lag];
        }
    }
    for (int part = 0; part < SRD_MIXED; part++)
        for (int lag = 0; lag < SRD_LAGS; lag++)
            sum[part][lag] += products[part][lag];
}

static void add_sample(const u32 *components, u64 index, flux_sample sample,
                       srd_lag_history *history, srd_lag_products *products) {
    const size_t start = SRD_LAGS - 1 - index % SRD_LAGS;
    for (int c = 0; c < SRD_FLUX_COMPONENTS; c++) {
        for (int part = 0; part < 2; part++) {
            history->past[c][part][start] = history->past[c][part][start + SRD_LAGS] =
                (float)sample[c][part];
            history->pending[c][part] += sample[c][part];
        }
    }
    for (srd_coefficient q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY; q++)
        if (components[q])
            add_products(history, start, q == SRD_VISCOSITY ? 0 : 6, components[q],
                         products->sum[q]);
}

static void copy_fluxes(const srd_flux *fluxes, size_t count, double (*sample)[2]) {
    for (size_t c = 0; c < count; c++) {
        sample[c][0] = fluxes[c].kinetic;
        sample[c][1] = fluxes[c].collisional;
    }
}

void srd_correlate(const u32 *components, u32 levels, u64 time, const srd_step_fluxes *seen,
                   srd_lag_history *history, srd_lag_products *products) {
    flux_sample sample;
    copy_fluxes(seen->stress, SRD_COUNT(seen->stress), sample);
    copy_fluxes(seen->heat, SRD_COUNT(seen->heat), sample + SRD_COUNT(seen->stress));
    for (u32 level = 0; level < levels; level++, time /= SRD_LEVEL_RATIO) {
        add_sample(components, time, sample, &history[level], &products[level]);
        if (time % SRD_LEVEL_RATIO != SRD_LEVEL_RATIO - 1)
            return;
        memcpy(sample, history[level].pending, sizeof sample);
        memset(history[level].pending, 0, sizeof sample);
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
