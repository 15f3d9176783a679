/* srd_level_add() for each instruction set. */
#ifndef SRD_ANALYSIS_LAG_SUMS_H
#define SRD_ANALYSIS_LAG_SUMS_H
#include "analysis/products.h"

typedef void srd_lag_sums(const srd_level *level, u64 first, size_t count,
                          const srd_flux_sample *earlier, const srd_flux_sample *later);
srd_lag_sums srd_lag_sums_baseline, srd_lag_sums_avx2, srd_lag_sums_avx512;

#endif
