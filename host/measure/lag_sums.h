/* The lagged products of flux samples, which are most of the host's work while a run goes on. */
#pragma once
#include "base/system.h"
#include "measure/curve.h"

enum { SRD_FLUX_COMPONENTS = 9, SRD_FIRST_HEAT_COMPONENT = 6 };
enum { SRD_SAMPLE_RUN = 64 }; /* steps that are best taken in together */

/* The six stress components, then the three of heat; for each its kinetic and collisional part. */
typedef struct {
    double at[SRD_FLUX_COMPONENTS][2];
} srd_flux_sample;

/* One level of a correlator. */
typedef struct {
    u32 lags;              /* 16 or 64 */
    const u32 *components; /* how many of the stress and of the heat flux to correlate */
    /* [component][part][2 x lags]: newest first from a moving start, and stored twice so that a row
     * of lags never wraps. */
    float *past;
    double *sums; /* [stress or heat][total, kinetic or collisional][lags] */
} srd_level;

/* Takes in samples from number `first` on. Each of `earlier` joins the past, and the same one of
 * `later` is then multiplied with it. */
typedef void srd_lag_sums(const srd_level *level, u64 first, size_t count,
                          const srd_flux_sample *earlier, const srd_flux_sample *later);
srd_lag_sums srd_lag_sums_baseline, srd_lag_sums_avx2, srd_lag_sums_avx512;
