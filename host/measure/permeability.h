/* The permeability of solids, from the flow that a constant force drives past them. */
#pragma once
#include "measure/observable.h"

/* What sets the permeability of a measured flow apart from that of creeping flow past no-slip
 * solids. Its `area` is the permeability over the porosity. */
srd_biases srd_permeability_biases(const srd_point *point, double area, double reynolds_number);

/* Whether it has solids, no solutes, and no drive but a constant force. */
static inline bool srd_suits_permeability(const srd_point *point) {
    return srd_has_solids(point) && !srd_is_suspension(point) &&
           point->traits.force_kind != SRD_FORCE_SINE && point->traits.wall_velocity == 0.0;
}

static inline bool srd_measures_permeability(const srd_point *point) {
    return srd_has_solids(point) && SRD_MEASURES(point, permeability, 0);
}

/* The fraction of target_error that is allowed for the viscosity's error. */
#define SRD_SOLVENT_FRACTION 0.4

/* The relative error to which the point needs its `solvent`, or 0 if it needs none. */
double srd_solvent_target(const srd_point *point);
