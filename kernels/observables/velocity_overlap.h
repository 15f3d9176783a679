/* The product of each particle's velocity with the one that it had at the last time origin. */
#ifndef SRD_KERNELS_OBSERVABLES_VELOCITY_OVERLAP_H
#define SRD_KERNELS_OBSERVABLES_VELOCITY_OVERLAP_H
#include "kernels/core/constants.h"

enum { SRD_VELOCITY_OVERLAP = 32 };

typedef struct {
    u32 spacing_min, spacing_max;
    u32 starts_origin; /* in this pass */
} srd_velocity_overlap;

/* Steps between the time origins of the velocity autocorrelation: a power of two that grows with
 * the run, so that short runs have many origins and long ones reach long lags. */
SRD_INLINE u32 srd_origin_spacing(u64 measured, u32 least, u32 most) {
    u32 spacing = least;
    while (spacing < most && (u64)spacing * 32U <= measured)
        spacing *= 2U;
    return spacing;
}

#ifdef SRD_KERNEL_CODE
#include "kernels/core/particle.h"

SRD_INLINE void velocity_overlap_prepare(srd_velocity_overlap *own, const srd_pass *pass) {
    const u64 streamed = pass->source.step + 1U, measured = streamed - pass->first_measured;
    const u32 spacing = srd_origin_spacing(measured, own->spacing_min, own->spacing_max);
    own->starts_origin = streamed >= pass->first_measured && ((u32)measured & (spacing - 1U)) == 0U;
}

SRD_INLINE void velocity_overlap_in_flight(const srd_velocity_overlap *own, srd_context in UNUSED,
                                           const srd_particle *particle, global u32 *fields,
                                           srd_channels channels) {
    vec3 origin = particle->velocity;
    if (own->starts_origin)
        vec3_store(fields, 0, origin);
    else
        origin = vec3_load(fields, 0);
    channel_add(channels, 0, 0, vec3_dot(particle->velocity, origin), real_of(1.0f));
}

#endif
#endif
