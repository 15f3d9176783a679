/* From a point to the constants that the kernels use. */
#pragma once
#include "model/point.h"

/* The key depends on the seed and the physics, but not on what is measured or for how long. */
u64 srd_philox_key(const srd_point *point);

srd_constants srd_constants_of(const srd_point *point);
