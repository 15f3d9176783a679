/* Works out a pass from the job. */
#ifndef SRD_KERNELS_STEP_PASS_H
#define SRD_KERNELS_STEP_PASS_H
#include "kernels/core/pass.h"
#include "kernels/step/launch.h"

/* The random numbers of the collision in the given pass. */
SRD_INLINE random_source pass_source(const global srd_job *job, u32 pass) {
    random_source source;
    source.key[0] = job->constants.core.philox_key[0];
    source.key[1] = job->constants.core.philox_key[1];
    source.replica = job->replica;
    source.step = ((u64)job->step_high << 32 | job->step_low) + pass - 1U;
    return source;
}

/* The grid shift of the collision in the given pass, in [-1/2, 1/2) cells. Along a closed axis it
 * is taken in [0, 1) instead: the same grid, but with no layer of cells below number 0. */
SRD_INLINE void pass_shift(const global srd_job *job, u32 features, u32 pass, i32 *shift) {
    FOR_AXES (k)
        shift[k] = 0;
    if (!job->constants.core.grid_shift)
        return;
    const u32 place_bits = job->constants.core.place_bits;
    const random_bits bits = random_draw(pass_source(job, pass), word_of(0U), SRD_STREAM_SHIFT);
    FOR_AXES (k)
        shift[k] = (i32)word_first(bits.at[k]) >> (32U - place_bits);
    if (features & SRD_CLOSED_AXIS)
        shift[2] &= (1 << place_bits) - 1;
}

/* The shift along a closed axis in the given pass, which sets how much of a cut cell is solid. */
SRD_INLINE i32 pass_closed_shift(const global srd_job *job, u32 features, u32 pass) {
    i32 shift[3] = {0, 0, 0};
    if (features & SRD_CLOSED_AXIS)
        pass_shift(job, features, pass, shift);
    return shift[2];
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
        const u32 period = job->constants.core.box[k] << job->constants.core.place_bits;
        const u32 flow = pass.streams ? job->constants.core.flow_step[k] : 0U;
        u32 move = period + flow + (u32)(pass.next_shift[k] - pass.shift[k]);
        move = min(move, move - 2U * period);
        pass.move[k] = period + min(move, move - period);
    }
    pass.source = pass_source(job, index);
    pass.first_measured = (u64)job->measure_high << 32 | job->measure_low;
    return pass;
}

#endif
