/* S4: the sum of the fourth powers of the velocity components. */
#ifndef SRD_KERNELS_OBSERVABLES_FOURTH_MOMENT_H
#define SRD_KERNELS_OBSERVABLES_FOURTH_MOMENT_H
#include "kernels/core/constants.h"

enum { SRD_FOURTH_MOMENT = 64 };

typedef srd_no_constants srd_fourth_moment;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/particle.h"

SRD_INLINE void fourth_moment_in_flight(const srd_fourth_moment *own UNUSED, srd_context in UNUSED,
                                        const srd_particle *particle, global u32 *fields UNUSED,
                                        srd_channels channels) {
    vec3 squares = particle->velocity;
    FOR_AXES (k)
        squares.at[k] *= squares.at[k];
    channel_add(channels, 0, 0, vec3_dot(squares, squares), real_of(1.0f));
}

#endif
#endif
