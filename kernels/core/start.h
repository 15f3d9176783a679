/* The particles that a replica starts from, before its momentum and energy are made exact. */
#ifndef SRD_START_H
#define SRD_START_H
#include "kernels/core/random.h"

SRD_INLINE vec3 start_velocity(const srd_core *core, random_source source, word index,
                               bool one_speed) {
    const random_bits bits = random_draw(source, index, SRD_STREAM_VELOCITY);
    return one_speed ? random_direction(bits, core->model) : random_maxwell(bits, core->model);
}

SRD_INLINE void start_position(const srd_core *core, random_source source, word index,
                               word *position) {
    const random_bits bits = random_draw(source, index, SRD_STREAM_POSITION);
    FOR_AXES (k)
        position[k] = word_mul_high(bits.at[k], word_of(core->box[k] << core->place_bits));
}

#endif
