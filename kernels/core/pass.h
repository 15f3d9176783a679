/* A pass over the particles: the collision that ends one step, then the streaming of the next.
 *
 * Between the two halves of a step, particles are "in flight": their coordinates include that
 * step's grid shift, so a collision cell is just the whole part of a coordinate. A launch of n
 * steps has passes 0 to n. Pass 0 only streams, and runs if the particles were "settled" between
 * steps; pass n leaves them settled again, by not streaming, if the host wants to read them. */
#ifndef SRD_KERNELS_CORE_PASS_H
#define SRD_KERNELS_CORE_PASS_H
#include "kernels/core/random.h"

typedef struct {
    bool collides, streams;
    i32 shift[3], next_shift[3];
    u32 move[3];          /* change of shift plus mean flow, between one and two box lengths */
    random_source source; /* of its collision; it streams the step after that one */
    u64 first_measured;   /* the first step after the warm-up */
} srd_pass;

/* What a module's functions for a particle may read, beside its own constants. */
typedef struct {
    const srd_core *core;
    const srd_pass *pass;
    u32 features;
    const global u32 *solids; /* in a flight: their map, */
    word guard;               /* and what it says of the start */
} srd_context;

/* An observable's own sums over a core's or work-item's particles. The terms are in the device's
 * units and without their overall sign; the host applies both. */
typedef struct {
    word *sum;
    const float *magic;
} srd_channels;

/* Adds a b to channel `first + component`. Those of one kind share a magic number, and so a
 * register. */
SRD_INLINE void channel_add(srd_channels channels, int first, int component, real a, real b) {
    channels.sum[first + component] += real_bits(real_fma(a, b, real_of(channels.magic[first])));
}

#endif
