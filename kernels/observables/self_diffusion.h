/* What self-diffusion is found from: the product of each particle's velocity with the one that it
 * had at the last time origin, and with its displacement since then. */
#ifndef SRD_KERNELS_OBSERVABLES_SELF_DIFFUSION_H
#define SRD_KERNELS_OBSERVABLES_SELF_DIFFUSION_H
#include "kernels/core/constants.h"

enum { SRD_OVERLAP_CHANNEL, SRD_DISPLACEMENT_CHANNEL, SRD_CHANNELS_OF_self_diffusion };
#define SRD_COLLISION_CHANNELS_self_diffusion(features) 0
#define SRD_FLIGHT_CHANNELS_self_diffusion(features) ((features)&SRD_DISPLACEMENT ? 2 : 1)

/* The spacing of the time origins is a power of two that grows with the run, so that a short run
 * has many origins and a long one reaches long lags. It starts at `least` steps and ends at `most`.
 * It doubles when the run is `early_origins` times as long as the spacing, or, from a spacing of
 * `early` on, SRD_LATE_ORIGINS times. */
enum { SRD_LATE_ORIGINS = 32 };
typedef struct {
    u32 least, early, most, early_origins;
} srd_origins;

typedef struct {
    srd_origins origins;
    u32 lag;                  /* the steps since the last origin, in this pass */
    float displacement_scale; /* srd_displacement_scale() of that lag */
} srd_self_diffusion;

SRD_INLINE u32 srd_origin_spacing(const srd_origins *origins, u64 measured) {
    u32 spacing = origins->least;
    while (spacing < origins->most &&
           (u64)spacing * (spacing < origins->early ? origins->early_origins : SRD_LATE_ORIGINS) <=
               measured)
        spacing *= 2U;
    return spacing;
}

/* A power of two that is at most 1 over the number of flights made. A displacement times it is no
 * larger than a velocity, so it stays within the channel's bound. */
SRD_INLINE float srd_displacement_scale(u32 lag) {
    float scale = 1.0f;
    for (; lag > 0U; lag >>= 1)
        scale *= 0.5f;
    return scale;
}

#ifdef SRD_KERNEL_CODE
#include "kernels/core/particle.h"

SRD_INLINE void self_diffusion_prepare(srd_self_diffusion *own, const srd_pass *pass) {
    const u64 streamed = pass->source.step + 1U, measured = streamed - pass->first_measured;
    const u32 spacing = srd_origin_spacing(&own->origins, measured);
    own->lag = streamed >= pass->first_measured ? (u32)measured & (spacing - 1U) : ~0U;
    own->displacement_scale = srd_displacement_scale(own->lag);
}

/* The mean of v times the displacement, halfway through a flight, is half the slope of the
 * mean-square displacement. */
SRD_INLINE void follow_displacement(const srd_self_diffusion *own, vec3 velocity,
                                    global u32 *stored, srd_channels channels) {
    const vec3 before = own->lag == 0U ? vec3_zero() : vec3_load(stored, SRD_SUMMED_VELOCITY);
    vec3_store(stored, SRD_SUMMED_VELOCITY, vec3_add(before, velocity));
    channel_add(channels, SRD_OVERLAP_CHANNEL, SRD_DISPLACEMENT_CHANNEL,
                vec3_dot(velocity, vec3_fma(real_of(0.5f), velocity, before)),
                real_of(own->displacement_scale));
}

SRD_INLINE void self_diffusion_in_flight(const srd_self_diffusion *own, srd_context in,
                                         vec3 velocity, global u32 *stored, srd_channels channels) {
    vec3 origin = velocity;
    if (own->lag == 0U)
        vec3_store(stored, SRD_ORIGIN_VELOCITY, origin);
    else
        origin = vec3_load(stored, SRD_ORIGIN_VELOCITY);
    channel_add(channels, SRD_OVERLAP_CHANNEL, 0, vec3_dot(velocity, origin), real_of(1.0f));
    if (in.features & SRD_DISPLACEMENT)
        follow_displacement(own, velocity, stored, channels);
}

#endif
#endif
