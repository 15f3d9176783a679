#include "analysis/cross_correlator.h"

enum { LAGS = SRD_CROSS_LAGS, FIRST_COARSE_LAG = LAGS / SRD_LEVEL_RATIO };

static void add_products(const srd_cross_history *history, const srd_cross_sample *sample,
                         size_t start, u32 first, u32 count, double (*sum)[LAGS]) {
    float products[SRD_MIXED][LAGS] = {{0}};
    for (u32 c = first; c < first + count; c++) {
        const float *kinetic = history->past[c][0] + start,
                    *collisional = history->past[c][1] + start;
        const float kinetic_now = (float)sample->a[c][0], collisional_now = (float)sample->a[c][1];
#pragma GCC unroll 4
        for (int lag = 0; lag < LAGS; lag++) {
            products[SRD_TOTAL][lag] +=
                (kinetic_now + collisional_now) * (kinetic[lag] + collisional[lag]);
            products[SRD_KINETIC][lag] += kinetic_now * kinetic[lag];
            products[SRD_COLLISIONAL][lag] += collisional_now * collisional[lag];
        }
    }
    for (int part = 0; part < SRD_MIXED; part++)
        for (int lag = 0; lag < LAGS; lag++)
            sum[part][lag] += products[part][lag];
}

static void add_sample(const u32 *components, u64 index, const srd_cross_sample *sample,
                       srd_cross_history *history, srd_cross_products *products) {
    const size_t start = LAGS - 1 - index % LAGS;
    for (int c = 0; c < SRD_FLUX_COMPONENTS; c++) {
        for (int part = 0; part < 2; part++) {
            history->past[c][part][start] = history->past[c][part][start + LAGS] =
                (float)sample->b[c][part];
            history->pending.a[c][part] += sample->a[c][part];
            history->pending.b[c][part] += sample->b[c][part];
        }
    }
    for (srd_coefficient q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY; q++)
        if (components[q])
            add_products(history, sample, start, q == SRD_VISCOSITY ? 0 : 6, components[q],
                         products->sum[q]);
}

void srd_cross_correlate(const u32 *components, u32 levels, u64 time, srd_cross_sample *sample,
                         srd_cross_history *history, srd_cross_products *products) {
    for (u32 level = 0; level < levels; level++, time /= SRD_LEVEL_RATIO) {
        add_sample(components, time, sample, &history[level], &products[level]);
        if (time % SRD_LEVEL_RATIO != SRD_LEVEL_RATIO - 1)
            return;
        *sample = history[level].pending;
        history[level].pending = (srd_cross_sample){0};
    }
}

typedef struct {
    const srd_ensemble *ensemble;
    srd_coefficient flux;
    srd_part part;
    double scale;
    u32 level;
    u64 width;
} reader;

static void add_lag(srd_curve *curve, const reader *r, u64 lag, double weight) {
    const srd_blocks *blocks = &curve->blocks;
    const double width = (double)r->width;
    for (size_t row = 0; row < blocks->rows; row++) {
        const double *block = srd_row(r->ensemble, blocks, row);
        const double(*sum)[LAGS] = ((const srd_cross_products *)block)[r->level].sum[r->flux];
        curve->totals[row] = r->part == SRD_MIXED ? sum[SRD_TOTAL][lag] - sum[SRD_KINETIC][lag] -
                                                        sum[SRD_COLLISIONAL][lag]
                                                  : sum[r->part][lag];
        curve->counts[row] =
            srd_samples_in_row(r->ensemble, blocks, row, r->width, (double)lag + 1.0 / width);
    }
    srd_curve_add_lag(curve, r->scale / srd_square(width), weight * width);
}

/* The sum is one-sided, so a level cannot start again from lag 0. Its first lag takes in the last
 * three of the level below by a quarter, a half and three quarters, and so much of them goes. */
static void hand_over(srd_curve *curve, const reader *r) {
    for (u64 step = 1; step < SRD_LEVEL_RATIO; step++)
        add_lag(curve, r, LAGS - SRD_LEVEL_RATIO + step, -(double)step / SRD_LEVEL_RATIO);
}

void srd_cross_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient flux,
                               srd_part part, double scale, double start) {
    const u64 longest = srd_longest_lag(ensemble);
    curve->kept = 0;
    curve->sum = start;
    srd_curve_add_rung(curve, 0, 1.0);
    for (reader r = {ensemble, flux, part, scale, 0, 1};
         r.level < srd_cross_levels(&ensemble->layout->sampling);
         r.level++, r.width *= SRD_LEVEL_RATIO) {
        for (u64 lag = r.level == 0 ? 0 : FIRST_COARSE_LAG; lag < LAGS; lag++) {
            const u64 collisions = r.level == 0 ? lag + 1 : lag * r.width;
            if (collisions > longest)
                return;
            add_lag(curve, &r, lag, 1.0);
            if (r.level > 0 || collisions < LAGS)
                srd_curve_add_rung(curve, collisions, (double)r.width);
        }
        hand_over(curve, &r);
    }
}
