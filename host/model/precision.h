/* The range of a point's integer sums and coordinates. State hashes rest on these. */
#ifndef SRD_MODEL_PRECISION_H
#define SRD_MODEL_PRECISION_H
#include "model/point.h"

/* In units of sqrt(kT). */
double srd_speed_limit(const srd_point *point);

/* Whether masks can wrap its coordinates. */
bool srd_box_is_binary(const srd_point *point);

srd_units srd_units_of(const srd_core *core);

#endif
