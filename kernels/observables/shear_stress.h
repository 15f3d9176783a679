/* The flux of x momentum along z in a sheared fluid, and its energy relative to the flow. */
#ifndef SRD_KERNELS_OBSERVABLES_SHEAR_STRESS_H
#define SRD_KERNELS_OBSERVABLES_SHEAR_STRESS_H
#include "kernels/motion/shear.h"

enum { SRD_SHEAR_STRESS_CHANNEL, SRD_SHEAR_SQUARES_CHANNEL, SRD_SHEAR_CHANNELS };

typedef struct {
    float half_strain;
} srd_shear_stress;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"

SRD_INLINE void shear_stress_in_collision(const srd_shear_stress *own UNUSED, srd_context in,
                                          const srd_particle *particle, srd_encounter encounter,
                                          srd_channels channels) {
    channel_add(channels, SRD_SHEAR_STRESS_CHANNEL, 0, encounter.kick.at[0],
                real_from_word(place_in_cell(in.core, particle, 2)));
}

/* The velocity relative to the flow changes in flight, so it is taken half way. */
SRD_INLINE void shear_stress_in_flight(const srd_shear_stress *own, srd_context in UNUSED,
                                       const srd_particle *particle, global u32 *fields UNUSED,
                                       srd_channels channels) {
    const vec3 c = particle->velocity;
    channel_add(channels, SRD_SHEAR_STRESS_CHANNEL, 0,
                real_fma(c.at[2], real_of(-own->half_strain), c.at[0]), c.at[2]);
    channel_add(channels, SRD_SHEAR_SQUARES_CHANNEL, 0, vec3_dot(c, c), real_of(1.0f));
}

#endif
#endif
