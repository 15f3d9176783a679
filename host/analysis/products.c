#include "analysis/products.h"

#include "analysis/lag_sums.h"
#include "base/system.h"

void srd_level_add(const srd_level *level, u64 first, size_t count, const srd_flux_sample *earlier,
                   const srd_flux_sample *later) {
    SRD_FOR_BEST_SET(srd_lag_sums)(level, first, count, earlier, later);
}

size_t srd_samples_coarsen(u64 first, size_t count, srd_flux_sample *samples,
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

void srd_curve_take_products(srd_curve *curve, const srd_ensemble *ensemble, srd_product product) {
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
