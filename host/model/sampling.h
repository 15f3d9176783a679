/* The lags and intervals at which a point's observables are sampled. */
#pragma once
#include "model/point.h"

enum { SRD_LONGEST_SPACING = 1 << 18 }; /* of time origins */

srd_sampling srd_sampling_of(const srd_point *point);

/* What that would be, if the lags had to reach at least so far. */
srd_sampling srd_sampling_reaching(const srd_point *point, double least_reach);
