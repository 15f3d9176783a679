#include "api/fluid_fluxes.h"

#include "observables/fluxes.h"
#include "observables/normal_stress.h"
#include "observables/shear_stress.h"

srdcl_fluxes srd_public_fluxes(const srd_record_layout *layout, const i64 *row) {
    const srd_point *point = layout->point;
    srd_flux_sample seen = {0};
    double normal[3][2] = {0};
    if (point->features & SRD_FLUXES)
        srd_fluxes_of(layout, srd_own_sums_of(layout, SRD_MODULE_fluxes, row), 1, &seen);
    if (point->features & SRD_SHEAR) {
        const srd_own_sums sums = srd_own_sums_of(layout, SRD_MODULE_shear_stress, row);
        double *parts = seen.at[point->dimensions - 2];
        srd_shear_stress_of(layout, &sums, parts);
        parts[0] *= point->kT;
        parts[1] *= point->kT;
    }
    const srd_own_sums sums = srd_own_sums_of(layout, SRD_MODULE_normal_stress, row);
    for (u32 axis = 0; axis < point->dimensions && (point->features & SRD_NORMAL_STRESS); axis++)
        srd_normal_stress_of(layout, &sums, axis, normal[axis]);
    srdcl_fluxes fluxes = {0};
    for (int c = 0; c < 6; c++) {
        fluxes.stress_kinetic[c] = seen.at[c][0];
        fluxes.stress_collisional[c] = seen.at[c][1];
    }
    for (int c = 0; c < 3; c++) {
        fluxes.heat_kinetic[c] = seen.at[SRD_FIRST_HEAT_COMPONENT + c][0];
        fluxes.heat_collisional[c] = seen.at[SRD_FIRST_HEAT_COMPONENT + c][1];
        fluxes.normal_kinetic[c] = point->kT * normal[c][0];
        fluxes.normal_collisional[c] = point->kT * normal[c][1];
    }
    return fluxes;
}
