#include "measure/correlator.h"

/* Turns samples from number `first` on, in place, into the sums of four that they complete, and
 * returns how many. */
static size_t samples_coarsen(u64 first, size_t count, srd_flux_sample *samples,
                              srd_flux_sample *pending) {
    srd_flux_sample sum = *pending;
    size_t made = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            for (size_t part = 0; part < 2; part++)
                sum.at[c][part] += samples[i].at[c][part];
        if ((first + i + 1) % SRD_LEVEL_RATIO == 0) {
            samples[made++] = sum;
            sum = (srd_flux_sample){0};
        }
    }
    *pending = sum;
    return made;
}

/* Fills the curve's `totals` and `counts`. */
static void curve_take_products(srd_curve *curve, const srd_ensemble *ensemble,
                                srd_product product) {
    const srd_blocks *blocks = &curve->blocks;
    const size_t first =
        (((size_t)product.level * 2 + product.flux) * SRD_MIXED) * product.lags + product.lag;
    for (size_t block = 0; block < blocks->per_replica; block++) {
        const double count =
            srd_samples_in_row(ensemble, blocks, block, product.width, product.skipped);
        for (size_t r = 0, row = block; row < blocks->rows; r++, row += blocks->per_replica) {
            const double *sum = srd_record_block(ensemble->layout, ensemble->records[r], block) +
                                ensemble->slice.block + first;
            curve->totals[row] =
                product.part == SRD_MIXED
                    ? sum[0] - sum[SRD_KINETIC * product.lags] - sum[SRD_COLLISIONAL * product.lags]
                    : sum[product.part * product.lags];
            curve->totals[row] -=
                curve->offsets[row] * count * (double)(product.width * product.width);
            curve->counts[row] = count;
        }
    }
}

enum { FIRST_COARSE_LAG = SRD_LAGS / SRD_LEVEL_RATIO };

void srd_correlate(const u32 *components, u32 levels, u64 time, size_t count,
                   srd_flux_sample *samples, srd_lag_history *history, srd_lag_products *products) {
    for (u32 i = 0; i < levels && count > 0; i++, time /= SRD_LEVEL_RATIO) {
        const srd_level level = {SRD_LAGS, components, history[i].past, (double *)&products[i]};
        SRD_FOR_BEST_SET(srd_lag_sums)(&level, time, count, samples, samples);
        count = samples_coarsen(time, count, samples, &history[i].pending);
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
            curve_take_products(
                curve, ensemble,
                (srd_product){SRD_LAGS, lag, level, flux, part, width, (double)lag});
            srd_curve_add_lag(curve, scale / srd_square((double)width),
                              (lag == 0 ? 0.5 : 1.0) * (double)width);
            if (lag >= first)
                srd_curve_add_rung(curve, lag * width, (double)width);
        }
    }
}

enum { LAGS = SRD_CROSS_LAGS, FIRST_COARSE_CROSS_LAG = LAGS / SRD_LEVEL_RATIO };

void srd_cross_correlate(const u32 *components, u32 levels, u64 time, size_t count,
                         srd_flux_sample *a, srd_flux_sample *b, srd_cross_history *history,
                         srd_cross_products *products) {
    assert(time > 0 || count == 0 || b->at[0][0] == 0.0);
    for (u32 i = 0; i < levels && count > 0; i++, time /= SRD_LEVEL_RATIO) {
        const srd_level level = {LAGS, components, history[i].past, (double *)&products[i]};
        SRD_FOR_BEST_SET(srd_lag_sums)(&level, time, count, b, a);
        samples_coarsen(time, count, a, &history[i].pending_a);
        count = samples_coarsen(time, count, b, &history[i].pending_b);
    }
}

typedef struct {
    const srd_ensemble *ensemble;
    u32 flux;
    srd_part part;
    double scale;
    u32 level;
    u64 width;
} reader;

static void add_lag(srd_curve *curve, const reader *r, u64 lag, double weight) {
    const double width = (double)r->width;
    curve_take_products(
        curve, r->ensemble,
        (srd_product){LAGS, lag, r->level, r->flux, r->part, r->width, (double)lag + 1.0 / width});
    srd_curve_add_lag(curve, r->scale / srd_square(width), weight * width);
}

/* The sum is one-sided, so a level cannot start again from lag 0. Its first lag takes in the last
 * three of the level below by a quarter, a half and three quarters, and so much of them goes. */
static void hand_over(srd_curve *curve, const reader *r) {
    for (u64 step = 1; step < SRD_LEVEL_RATIO; step++)
        add_lag(curve, r, LAGS - SRD_LEVEL_RATIO + step, -(double)step / SRD_LEVEL_RATIO);
}

void srd_cross_correlator_fill(srd_curve *curve, const srd_ensemble *ensemble, u32 flux,
                               srd_part part, double scale) {
    const u64 longest = srd_longest_lag(ensemble);
    curve->kept = 0;
    srd_curve_add_rung(curve, 0, 1.0);
    for (reader r = {ensemble, flux, part, scale, 0, 1};
         r.level < srd_cross_levels(&ensemble->layout->sampling);
         r.level++, r.width *= SRD_LEVEL_RATIO) {
        for (u64 lag = r.level == 0 ? 0 : FIRST_COARSE_CROSS_LAG; lag < LAGS; lag++) {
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
