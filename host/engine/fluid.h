/* From a point to the constants that the kernels use, and from their sums back to fluxes. */
#ifndef SRD_FLUID_H
#define SRD_FLUID_H
#include "base/point.h"

u32 srd_point_features(const srd_point *point);
u32 srd_point_bins(const srd_point *point);

/* The Philox key. It depends on the seed and the physics, not on what is measured or how long. */
u64 srd_point_key(const srd_point *point);
srd_fluid srd_fluid_of(const srd_point *point);

/* Steps between the CPU pipeline's sorts, or 0 if sorting would not pay. */
u32 srd_sort_interval(const srd_point *point);

srd_units srd_units_of(const srd_fluid *fluid);

srd_observation srd_observe(const srd_point *point, const srd_fluid *fluid, const i64 *sums);

#endif
