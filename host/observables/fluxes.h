#ifndef SRD_OBSERVABLES_FLUXES_H
#define SRD_OBSERVABLES_FLUXES_H
#include "analysis/correlator.h"
#include "module/module.h"

/* I2 and I5 of some steps, in the config's units. A 2D fluid fills two components of each. */
void srd_fluxes_of(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                   srd_flux_sample *fluxes);

#endif
