/* A pass over the particles: the collision that ends one step, then the streaming of the next.
 *
 * Between the two halves of a step, particles are "in flight": their coordinates include that
 * step's grid shift, so a collision cell is just the whole part of a coordinate. A launch of n
 * steps has passes 0 to n. Pass 0 only streams, and runs if the particles were "settled" between
 * steps; pass n leaves them settled again, by not streaming, if the host wants to read them. */
#ifndef SRD_PASS_H
#define SRD_PASS_H
#include "random.h"

typedef struct {
    bool collides, streams;
    bool samples, starts_origin;
    i32 shift[3], next_shift[3];
    u32 move[3]; /* change of shift plus mean flow, between one and two box lengths */
    float half_kick;
} srd_pass;

/* The random numbers of the collision in the given pass. */
SRD_INLINE random_source pass_source(const global srd_job *job, u32 pass) {
    random_source source;
    source.key[0] = job->fluid.key[0];
    source.key[1] = job->fluid.key[1];
    source.replica = job->replica;
    source.step = ((u64)job->step_high << 32 | job->step_low) + pass - 1U;
    return source;
}

/* The grid shift of the collision in the given pass, in [-1/2, 1/2) cells. Across walls it is
 * taken in [0, 1) instead: the same grid, but with no layer of cells below number 0. */
SRD_INLINE void pass_shift(const global srd_job *job, u32 features, u32 pass, i32 *shift) {
    FOR_AXES (k)
        shift[k] = 0;
    if (!job->fluid.grid_shift)
        return;
    const u32 place_bits = job->fluid.place_bits;
    const random_bits bits = random_draw(pass_source(job, pass), word_of(0U), SRD_STREAM_SHIFT);
    FOR_AXES (k)
        shift[k] = (i32)word_first(bits.at[k]) >> (32U - place_bits);
    if (features & SRD_WALLS)
        shift[2] &= (1 << place_bits) - 1;
}

SRD_INLINE void pass_plan_observations(const global srd_job *job, u32 features, u32 index,
                                       srd_pass *pass) {
    const global srd_fluid *fluid = &job->fluid;
    const u64 streamed = pass_source(job, index).step + 1U;
    const u64 first = (u64)job->measure_high << 32 | job->measure_low;
    pass->samples = (features & SRD_SAMPLING) && pass->collides && streamed > first &&
                    ((u32)(streamed - first - 1U) & (fluid->sample_every - 1U)) == 0U;
    pass->starts_origin = false;
    if ((features & SRD_TRACERS) && streamed >= first) {
        const u32 spacing = srd_origin_spacing(streamed - first, fluid->origin_spacing_min,
                                               fluid->origin_spacing_max);
        pass->starts_origin = ((u32)(streamed - first) & (spacing - 1U)) == 0U;
    }
}

/* Adding one small number again and again would round the same way every time. A constant force
 * therefore takes exact kicks, one size larger in just the share of steps that makes its mean
 * right. */
SRD_INLINE float pass_half_kick(const global srd_job *job, u32 index) {
    const u32 fraction = job->fluid.kick_fraction, owed = (job->step_low + index) * fraction;
    return job->fluid.half_kick + (owed < fraction ? SRD_KICK_STEP : 0.0f);
}

SRD_INLINE bool pass_streams(const global srd_job *job, u32 steps, u32 index) {
    return index == 0U ? job->starts_settled != 0U : index < steps || !job->ends_settled;
}

SRD_INLINE srd_pass pass_plan(const global srd_job *job, u32 features, u32 steps, u32 index) {
    srd_pass pass;
    pass.collides = index > 0U;
    pass.streams = pass_streams(job, steps, index);
    FOR_AXES (k)
        pass.shift[k] = pass.next_shift[k] = 0;
    if (pass.collides)
        pass_shift(job, features, index, pass.shift);
    if (pass.streams)
        pass_shift(job, features, index + 1U, pass.next_shift);
    FOR_AXES (k) {
        const u32 period = job->fluid.box[k] << job->fluid.place_bits;
        const u32 flow = pass.streams ? job->fluid.flow_step[k] : 0U;
        u32 move = period + flow + (u32)(pass.next_shift[k] - pass.shift[k]);
        move = min(move, move - 2U * period);
        pass.move[k] = period + min(move, move - period);
    }
    pass.half_kick = (features & SRD_FORCE) ? pass_half_kick(job, index) : 0.0f;
    pass_plan_observations(job, features, index, &pass);
    return pass;
}

#endif
