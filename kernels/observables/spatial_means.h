/* Time averages of density, velocity and energy, in unshifted layers or cells. */
#ifndef SRD_KERNELS_OBSERVABLES_SPATIAL_MEANS_H
#define SRD_KERNELS_OBSERVABLES_SPATIAL_MEANS_H
#include "kernels/core/constants.h"

/* Bins have a buffer of their own, and so need no channels. */
enum { SRD_CHANNELS_OF_spatial_means = 0 };
#define SRD_COLLISION_CHANNELS_spatial_means(features) 0
#define SRD_FLIGHT_CHANNELS_spatial_means(features) 0

enum { SRD_BIN_VALUES = 5 }; /* a bin's count, momentum and squared speed */

typedef struct {
    u32 sample_every; /* a power of two */
    u32 stride[3];    /* what one cell along each axis adds to the number of the bin */
    u32 samples;      /* whether this pass takes a sample */
} srd_spatial_means;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/particle.h"

SRD_INLINE void bins_prepare(srd_spatial_means *own, const srd_pass *pass) {
    const u64 step = pass->source.step;
    own->samples = pass->collides && step >= pass->first_measured &&
                   ((u32)(step - pass->first_measured) & (own->sample_every - 1U)) == 0U;
}

/* What particles add to their bins. Each pipeline has its own way to add it. */
typedef struct {
    word_lanes bin, value[SRD_BIN_VALUES];
} bin_sample;

/* The mean of the values before and after the kick stands for the whole step. */
SRD_INLINE bin_sample bins_sample(const srd_spatial_means *own, srd_context in,
                                  const srd_particle *particle, vec3 before) {
    const srd_core *core = in.core;
    const vec3 after = particle->velocity;
    bin_sample sample;
    sample.bin.all = word_of(0U);
    sample.value[0].all = word_of(1U);
    FOR_AXES (k) {
        const word x =
            unshifted_along(core, in.features, k, particle->position[k], in.pass->shift[k]);
        sample.bin.all +=
            own->stride[k] * word_min(x >> core->place_bits, word_of(core->box[k] - 1U));
        sample.value[1 + k].all =
            real_quantise(0.5f * (before.at[k] + after.at[k]), core->momentum_magic);
    }
    sample.value[4].all = real_quantise(0.5f * (vec3_dot(before, before) + vec3_dot(after, after)),
                                        core->square_magic);
    return sample;
}

#endif
#endif
