/* The fluxes I2 and I5, for a caller that wants each step of them. */
#ifndef SRD_OBSERVABLES_FLUXES_H
#define SRD_OBSERVABLES_FLUXES_H
#include "analysis/correlator.h"
#include "module/module.h"

/* In the user's units. */
srd_step_fluxes srd_fluxes_of(const srd_record_layout *layout, const srd_own_sums *sums);

#endif
