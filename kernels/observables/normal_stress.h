/* The diagonal of the momentum flux, in the particle form of fluxes.h. */
#ifndef SRD_KERNELS_OBSERVABLES_NORMAL_STRESS_H
#define SRD_KERNELS_OBSERVABLES_NORMAL_STRESS_H
#include "kernels/core/constants.h"

enum { SRD_NORMAL_STRESS = 32768 };

typedef srd_no_constants srd_normal_stress;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"
#include "kernels/core/particle.h"

SRD_INLINE void normal_stress_in_collision(const srd_normal_stress *own UNUSED, srd_context in,
                                           const srd_particle *particle, srd_encounter encounter,
                                           srd_channels channels) {
    FOR_AXES (k)
        channel_add(channels, 0, k, encounter.kick.at[k],
                    real_from_word(place_in_cell(in.core, particle, k)));
}

SRD_INLINE void normal_stress_in_flight(const srd_normal_stress *own UNUSED, srd_context in UNUSED,
                                        const srd_particle *particle, global u32 *fields UNUSED,
                                        srd_channels channels) {
    FOR_AXES (k)
        channel_add(channels, 0, k, particle->velocity.at[k], particle->velocity.at[k]);
}

#endif
#endif
