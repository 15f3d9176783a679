/* A step's sums, as the public struct. */
#ifndef SRD_API_FLUID_FLUXES_H
#define SRD_API_FLUID_FLUXES_H
#include "analysis/record.h"

srdcl_fluxes srd_public_fluxes(const srd_record_layout *layout, const i64 *row);

#endif
