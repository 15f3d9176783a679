#include "analysis/products.h"

enum { WIDTH = 16, VALUES = 2 * SRD_FLUX_COMPONENTS };

/* Each lag has its own sum, so every width of vector gives the same bits. */
#if defined(SRD_X86_VARIANTS) && defined(__GLIBC__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

typedef struct {
    float part[SRD_FLUX_COMPONENTS][2], total[SRD_FLUX_COMPONENTS];
} factors;

/* One sample's products are formed in floats, which is twice as fast and as precise as the fluxes
 * themselves. The sums over time are doubles. */
SRD_INLINE void add_lags(size_t lags, const float *restrict past, const factors *now, size_t first,
                         size_t count, double *restrict sums) {
    for (size_t lag = 0; lag < lags; lag++) {
        float total = 0, kinetic = 0, collisional = 0;
#pragma GCC unroll 6
        for (size_t c = first; c < first + count; c++) {
            const float *then = past + 4 * lags * c + lag;
            const bool adds = c > first;
            const float terms[] = {now->total[c] * (then[0] + then[2 * lags]),
                                   now->part[c][0] * then[0], now->part[c][1] * then[2 * lags]};
            total = adds ? total + terms[0] : terms[0];
            kinetic = adds ? kinetic + terms[1] : terms[1];
            collisional = adds ? collisional + terms[2] : terms[2];
        }
        sums[SRD_TOTAL * lags + lag] += total;
        sums[SRD_KINETIC * lags + lag] += kinetic;
        sums[SRD_COLLISIONAL * lags + lag] += collisional;
    }
}

SRD_INLINE void add_products(const srd_level *level, size_t lags, size_t start,
                             const srd_flux_sample *sample) {
    const u32 stresses = level->components[SRD_VISCOSITY],
              heats = level->components[SRD_THERMAL_DIFFUSIVITY];
    const float *past = level->past + start;
    double *heat_sums = level->sums + SRD_MIXED * lags;
    factors now;
    for (size_t i = 0; i < VALUES; i++)
        now.part[i / 2][i % 2] = (float)sample->at[i / 2][i % 2];
    for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
        now.total[c] = now.part[c][0] + now.part[c][1];
    if (stresses == 6)
        add_lags(lags, past, &now, 0, 6, level->sums);
    else if (stresses)
        add_lags(lags, past, &now, 0, 2, level->sums);
    if (heats == 3)
        add_lags(lags, past, &now, SRD_FIRST_HEAT_COMPONENT, 3, heat_sums);
    else if (heats)
        add_lags(lags, past, &now, SRD_FIRST_HEAT_COMPONENT, 2, heat_sums);
}

/* Up to where the rows wrap. A sample's first copy overwrites nothing that is still needed, so all
 * are stored before any is read. The second copies are needed only after the wrap. */
SRD_INLINE void add_run(const srd_level *level, size_t lags, size_t start, size_t count,
                        const srd_flux_sample *earlier, const srd_flux_sample *later) {
    float *past = level->past;
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 18
        for (size_t v = 0; v < VALUES; v++)
            past[2 * lags * v + start - i] = (float)earlier[i].at[v / 2][v % 2];
    for (size_t i = 0; i < count; i++)
        add_products(level, lags, start - i, &later[i]);
    for (float *row = past; row < past + 2 * lags * VALUES && count > start; row += 2 * lags)
        memcpy(row + lags, row, lags * sizeof(float));
}

FOR_EACH_PROCESSOR static void add_samples(const srd_level *level, u64 first, size_t count,
                                           const srd_flux_sample *earlier,
                                           const srd_flux_sample *later) {
    for (size_t done = 0, run = 0; done < count; done += run) {
        const size_t start = ~(first + done) & (level->lags - 1);
        run = srd_min(count - done, start + 1);
        if (level->lags == WIDTH)
            add_run(level, WIDTH, start, run, earlier + done, later + done);
        else
            add_run(level, SRD_LAGS, start, run, earlier + done, later + done);
    }
}

void srd_level_add(const srd_level *level, u64 first, size_t count, const srd_flux_sample *earlier,
                   const srd_flux_sample *later) {
    add_samples(level, first, count, earlier, later);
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
