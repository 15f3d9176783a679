/* The particles that a replica starts from, before its momentum and energy are made exact. */
#ifndef SRD_START_H
#define SRD_START_H
#include "stream.h"

SRD_INLINE vec3 start_velocity(const srd_fluid *fluid, random_source source, word index,
                               bool one_speed) {
    const random_bits bits = random_draw(source, index, SRD_STREAM_VELOCITY);
    return one_speed ? random_direction(bits, fluid->model) : random_maxwell(bits, fluid->model);
}

SRD_INLINE void start_position(const srd_fluid *fluid, random_source source, word index,
                               word *position) {
    const random_bits bits = random_draw(source, index, SRD_STREAM_POSITION);
    FOR_AXES (k)
        position[k] = word_mul_high(bits.at[k], word_of(fluid->box[k] << fluid->place_bits));
}

#endif
