/* The lagged products of flux samples, which are most of the host's work while a run goes on. */
#ifndef SRD_ANALYSIS_PRODUCTS_H
#define SRD_ANALYSIS_PRODUCTS_H
#include "analysis/curve.h"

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
void srd_level_add(const srd_level *level, u64 first, size_t count, const srd_flux_sample *earlier,
                   const srd_flux_sample *later);

/* Turns those samples, in place, into the sums of four that they complete, and returns how many. */
size_t srd_samples_coarsen(u64 first, size_t count, srd_flux_sample *samples,
                           srd_flux_sample *pending);

/* One sum among the levels that start an observable's blocks. */
typedef struct {
    size_t lags, lag;
    u32 level, flux; /* the second is 0 for stress and 1 for heat */
    srd_part part;
    u64 width;      /* steps in one of the level's samples */
    double skipped; /* a replica's first samples, which have nothing at that lag */
} srd_product;

/* Fills the curve's `totals` and `counts`. */
void srd_curve_take_products(srd_curve *curve, const srd_ensemble *ensemble, srd_product product);

#endif
