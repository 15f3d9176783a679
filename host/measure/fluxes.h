/* The fluxes of stress and heat, for a fluid that reports them step by step. */
#pragma once
#include "measure/correlator.h"
#include "measure/observable.h"

/* I2 and I5 of some steps, in the config's units. A 2D fluid fills two components of each. */
void srd_fluxes_of(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                   srd_flux_sample *fluxes);
