#include "analysis/correlator.h"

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

static void add_sample(const srd_point *point, u64 index, flux_sample sample,
                       srd_lag_history *history, srd_lag_products *products) {
    const size_t start = SRD_LAGS - 1 - index % SRD_LAGS;
    for (int c = 0; c < SRD_FLUX_COMPONENTS; c++) {
        for (int part = 0; part < 2; part++) {
            history->past[c][part][start] = history->past[c][part][start + SRD_LAGS] =
                (float)sample[c][part];
            history->pending[c][part] += sample[c][part];
        }
    }
    for (srd_quantity q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY; q++)
        if (srd_measures(point, q))
            add_products(history, start, q == SRD_VISCOSITY ? 0 : 6, srd_flux_components(point, q),
                         products->sum[q]);
}

static void copy_fluxes(const srd_flux *fluxes, size_t count, double (*sample)[2]) {
    for (size_t c = 0; c < count; c++) {
        sample[c][0] = fluxes[c].kinetic;
        sample[c][1] = fluxes[c].collisional;
    }
}

void srd_correlate(const srd_point *point, u32 levels, u64 time, const srd_observation *seen,
                   srd_lag_history *history, srd_lag_products *products) {
    flux_sample sample;
    copy_fluxes(seen->stress, SRD_COUNT(seen->stress), sample);
    copy_fluxes(seen->heat, SRD_COUNT(seen->heat), sample + SRD_COUNT(seen->stress));
    for (u32 level = 0; level < levels; level++, time /= SRD_LEVEL_RATIO) {
        add_sample(point, time, sample, &history[level], &products[level]);
        if (time % SRD_LEVEL_RATIO != SRD_LEVEL_RATIO - 1)
            return;
        memcpy(sample, history[level].pending, sizeof sample);
        memset(history[level].pending, 0, sizeof sample);
    }
}
