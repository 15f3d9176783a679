/* The correlators' inner loops. Like the native kernels, they are compiled once for each
 * instruction set. Each lag has its own sum, so every width of vector gives the same bits. */
#include "measure/lag_sums.h"
#include "kernels/simd/lanes.h"

enum { VALUES = 2 * SRD_FLUX_COMPONENTS, FEW_LAGS = 16, HALF = LANES / 2 };

typedef float loose_floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef double doubles __attribute__((vector_size(8 * HALF), aligned(8), may_alias));

/* A sample's values, and each component's total. */
typedef struct {
    float part[VALUES], total[SRD_FLUX_COMPONENTS];
} factors;

SRD_INLINE void add_widened(doubles *halves, real terms) {
    typedef double all_doubles __attribute__((vector_size(8 * LANES)));
    const union {
        all_doubles all;
        doubles half[2];
    } wide = {__builtin_convertvector(terms, all_doubles)};
    halves[0] += wide.half[0];
    halves[1] += wide.half[1];
}

/* LANES lags of some components, for samples whose past starts one place earlier each. One sample's
 * products are formed in floats, which is twice as fast and as precise as the fluxes themselves.
 * The sums over time are doubles, and stay in registers. */
SRD_INLINE void add_lags(size_t lags, const float *past, const factors *now, size_t samples,
                         size_t first, size_t count, double *sums) {
    doubles sum[SRD_MIXED][2];
    UNROLL
    for (size_t i = 0; i < 2 * (size_t)SRD_MIXED; i++)
        sum[i / 2][i % 2] = *(const doubles *)(sums + i / 2 * lags + i % 2 * HALF);
    for (size_t i = 0; i < samples; i++) {
        real total = real_of(-0.0F), kinetic = total, collisional = total;
        UNROLL
        for (size_t c = first; c < first + count; c++) {
            /* These loads cross cache lines, so each must be made only once. */
            const volatile float *row = past + 4 * lags * c - i;
            const real then[] = {*(const volatile loose_floats *)row,
                                 *(const volatile loose_floats *)(row + 2 * lags)};
            total += now[i].total[c] * (then[0] + then[1]);
            kinetic += now[i].part[2 * c] * then[0];
            collisional += now[i].part[2 * c + 1] * then[1];
        }
        add_widened(sum[SRD_TOTAL], total);
        add_widened(sum[SRD_KINETIC], kinetic);
        add_widened(sum[SRD_COLLISIONAL], collisional);
    }
    UNROLL
    for (size_t i = 0; i < 2 * (size_t)SRD_MIXED; i++)
        *(doubles *)(sums + i / 2 * lags + i % 2 * HALF) = sum[i / 2][i % 2];
}

SRD_INLINE void add_products(const srd_level *level, size_t lags, size_t start, size_t count,
                             const srd_flux_sample *samples) {
    const u32 stresses = level->components[SRD_VISCOSITY],
              heats = level->components[SRD_THERMAL_DIFFUSIVITY];
    factors now[SRD_LAGS];
    for (size_t i = 0; i < count; i++) {
        UNROLL
        for (size_t v = 0; v < VALUES; v++)
            now[i].part[v] = (float)samples[i].at[v / 2][v % 2];
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            now[i].total[c] = now[i].part[2 * c] + now[i].part[2 * c + 1];
    }
    for (size_t lag = 0; lag < lags; lag += LANES) {
        const float *past = level->past + start + lag;
        double *sums = level->sums + lag, *heat_sums = sums + SRD_MIXED * lags;
        if (stresses == 6)
            add_lags(lags, past, now, count, 0, 6, sums);
        else if (stresses)
            add_lags(lags, past, now, count, 0, 2, sums);
        if (heats == 3)
            add_lags(lags, past, now, count, SRD_FIRST_HEAT_COMPONENT, 3, heat_sums);
        else if (heats)
            add_lags(lags, past, now, count, SRD_FIRST_HEAT_COMPONENT, 2, heat_sums);
    }
}

/* Up to where the rows wrap. A sample's first copy overwrites nothing that is still needed, so all
 * are stored before any is read. The second copies are needed only after the wrap. */
SRD_INLINE void add_run(const srd_level *level, size_t lags, size_t start, size_t count,
                        const srd_flux_sample *earlier, const srd_flux_sample *later) {
    float *past = level->past;
    for (size_t i = 0; i < count; i++) {
        UNROLL
        for (size_t v = 0; v < VALUES; v++)
            past[2 * lags * v + start - i] = (float)earlier[i].at[v / 2][v % 2];
    }
    add_products(level, lags, start, count, later);
    for (float *row = past; row < past + 2 * lags * VALUES && count > start; row += 2 * lags)
        memcpy(row + lags, row, lags * sizeof(float));
}

void SRD_FOR_THIS_SET(srd_lag_sums)(const srd_level *level, u64 first, size_t count,
                                    const srd_flux_sample *earlier, const srd_flux_sample *later) {
    for (size_t done = 0, run = 0; done < count; done += run) {
        const size_t start = ~(first + done) & (level->lags - 1);
        run = srd_min(count - done, start + 1);
        if (level->lags == FEW_LAGS)
            add_run(level, FEW_LAGS, start, run, earlier + done, later + done);
        else
            add_run(level, SRD_LAGS, start, run, earlier + done, later + done);
    }
}
