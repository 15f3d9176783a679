/* From a point to the constants that the kernels use. */
#ifndef SRD_PHYSICS_CONSTANTS_H
#define SRD_PHYSICS_CONSTANTS_H
#include "model/point.h"

/* It depends on the seed and the physics, not on what is measured or how long. */
u64 srd_philox_key(const srd_point *point);

srd_constants srd_constants_of(const srd_point *point);

#endif
