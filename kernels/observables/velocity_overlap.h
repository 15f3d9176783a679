/* The product of each particle's velocity with the one that it had at the last time origin, and
 * with its displacement since then. */
#ifndef SRD_KERNELS_OBSERVABLES_VELOCITY_OVERLAP_H
#define SRD_KERNELS_OBSERVABLES_VELOCITY_OVERLAP_H
#include "kernels/core/constants.h"

enum { SRD_VELOCITY_OVERLAP = 32, SRD_DISPLACEMENT = 1 << 18 };

enum { SRD_ORIGIN_VELOCITY_FIELD = 0, SRD_DISPLACEMENT_FIELD = 3 };
enum { SRD_OVERLAP_CHANNEL, SRD_DISPLACEMENT_CHANNEL, SRD_OVERLAP_CHANNELS };

/* Of its channels, and of its vectors in a particle. */
#define SRD_OVERLAPS(features) ((features)&SRD_DISPLACEMENT ? 2 : 1)

/* The steps between time origins are a power of two that grows with the run, so that short runs
 * have many origins and long ones reach long lags. They double from `least` to `most`, once the run
 * is 32 times as long as they are, and up to `early` once it is `early_origins` times as long. */
typedef struct {
    u32 least, early, most, early_origins;
} srd_origins;

typedef struct {
    srd_origins origins;
    u32 lag;                  /* in this pass */
    float displacement_scale; /* likewise */
} srd_velocity_overlap;

SRD_INLINE u32 srd_origin_spacing(const srd_origins *origins, u64 measured) {
    u32 spacing = origins->least;
    while (spacing < origins->most &&
           (u64)spacing * (spacing < origins->early ? origins->early_origins : 32U) <= measured)
        spacing *= 2U;
    return spacing;
}

/* At most 1 over the flights made, so that a displacement times it is no larger than a velocity. */
SRD_INLINE float srd_displacement_scale(u32 lag) {
    float scale = 1.0f;
    for (; lag > 0U; lag >>= 1)
        scale *= 0.5f;
    return scale;
}

#ifdef SRD_KERNEL_CODE
#include "kernels/core/particle.h"

SRD_INLINE void velocity_overlap_prepare(srd_velocity_overlap *own, const srd_pass *pass) {
    const u64 streamed = pass->source.step + 1U, measured = streamed - pass->first_measured;
    const u32 spacing = srd_origin_spacing(&own->origins, measured);
    own->lag = streamed >= pass->first_measured ? (u32)measured & (spacing - 1U) : ~0U;
    own->displacement_scale = srd_displacement_scale(own->lag);
}

/* The mean of v times the displacement, halfway through a flight, is half the slope of the
 * mean-square displacement. */
SRD_INLINE void follow_displacement(const srd_velocity_overlap *own, vec3 velocity,
                                    global u32 *fields, srd_channels channels) {
    const vec3 before = own->lag == 0U ? vec3_zero() : vec3_load(fields, SRD_DISPLACEMENT_FIELD);
    vec3_store(fields, SRD_DISPLACEMENT_FIELD, vec3_add(before, velocity));
    channel_add(channels, SRD_OVERLAP_CHANNEL, SRD_DISPLACEMENT_CHANNEL,
                vec3_dot(velocity, vec3_fma(real_of(0.5f), velocity, before)),
                real_of(own->displacement_scale));
}

SRD_INLINE void velocity_overlap_in_flight(const srd_velocity_overlap *own, srd_context in,
                                           const srd_particle *particle, global u32 *fields,
                                           srd_channels channels) {
    vec3 origin = particle->velocity;
    if (own->lag == 0U)
        vec3_store(fields, SRD_ORIGIN_VELOCITY_FIELD, origin);
    else
        origin = vec3_load(fields, SRD_ORIGIN_VELOCITY_FIELD);
    channel_add(channels, SRD_OVERLAP_CHANNEL, 0, vec3_dot(particle->velocity, origin),
                real_of(1.0f));
    if (in.features & SRD_DISPLACEMENT)
        follow_displacement(own, particle->velocity, fields, channels);
}

#endif
#endif
