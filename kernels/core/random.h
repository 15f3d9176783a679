/* The random streams, and the distributions drawn from them. A draw is a pure function of the key
 * and of (item, step, replica, stream), so no order of work can change it. */
#ifndef SRD_RANDOM_H
#define SRD_RANDOM_H
#include "kernels/core/constants.h"
#include "kernels/simd/maths.h"
#include "kernels/simd/philox.h"

enum { SRD_GAMMA_TRIES = 16 };

/* Every random stream. Renumbering one changes every result. */
enum {
    SRD_STREAM_POSITION,
    SRD_STREAM_VELOCITY,
    SRD_STREAM_SHIFT,
    SRD_STREAM_ROTATION,
    SRD_STREAM_WALL,
    SRD_STREAM_THERMOSTAT = 128 /* and the next SRD_GAMMA_TRIES - 1 */
};

typedef struct {
    u32 key[2], replica;
    u64 step;
} random_source;

SRD_INLINE random_bits random_draw(random_source source, word item, u32 stream) {
    random_bits counter;
    counter.at[0] = item;
    counter.at[1] = word_of((u32)source.step);
    counter.at[2] = word_of((u32)(source.step >> 32));
    counter.at[3] = word_of(source.replica << 8 | stream);
    return philox(counter, source.key[0], source.key[1]);
}

/* The draws for item 0 in this step and those after it, one to a lane. */
SRD_INLINE random_bits random_draw_steps(random_source source, u32 stream) {
    random_bits counter;
    counter.at[0] = word_of(0U);
    counter.at[1] = (u32)source.step + LANE_NUMBERS;
    counter.at[2] = (u32)(source.step >> 32) - mask_of(counter.at[1] < (u32)source.step);
    counter.at[3] = word_of(source.replica << 8 | stream);
    return philox(counter, source.key[0], source.key[1]);
}

/* Uniform in (0, 1], so that its logarithm is finite. */
SRD_INLINE real random_fraction(word bits) {
    return real_fma(real_from_word(bits >> 1), real_of(0x1p-31f), real_of(0x1p-32f));
}

/* Uniform in (-1, 1), and exactly symmetric. */
SRD_INLINE real random_signed(word bits) {
    return real_from_sword(word_signed((bits >> 8 << 1) + 1U - 0x1000000U)) * 0x1p-24f;
}

SRD_INLINE real random_rayleigh(word bits) {
    return real_root(real_abs(2.0f * real_log(random_fraction(bits))));
}

/* Three standard normal numbers; the one along y is 0 in a 2D fluid. */
SRD_INLINE vec3 random_maxwell(random_bits bits, u32 model) {
    const real radius = random_rayleigh(bits.at[0]);
    const phasor angle = phasor_at(bits.at[1]);
    vec3 v = vec3_zero();
    v.at[0] = radius * angle.cos;
    v.at[2] = radius * angle.sin;
    if (model != SRD_MODEL_2D)
        v.at[1] = random_rayleigh(bits.at[2]) * phasor_at(bits.at[3]).cos;
    return v;
}

/* Uniform on the unit sphere, or on the unit circle of a 2D fluid. */
SRD_INLINE vec3 random_direction(random_bits bits, u32 model) {
    const real height = model == SRD_MODEL_2D ? real_of(0.0f) : random_signed(bits.at[0]);
    const real radius = real_root(real_fma(-height, height, real_of(1.0f)));
    const phasor angle = phasor_at(bits.at[1]);
    vec3 direction;
    direction.at[0] = radius * angle.cos;
    direction.at[1] = height;
    direction.at[2] = radius * angle.sin;
    return direction;
}

/* Gamma(shape, 1) for shape >= 1, by Marsaglia and Tsang's rejection method. A try fails at most
 * one time in 20, so the fallback after the last one is never seen. */
SRD_INLINE real random_gamma(random_source source, word item, real shape) {
    const real d = shape - 0.333333333f, c = real_inverse_root(9.0f * d);
    real result = d;
    word waiting = word_of(~0U);
    for (u32 i = 0; i < SRD_GAMMA_TRIES && word_union(waiting); i++) {
        const random_bits bits = random_draw(source, item, SRD_STREAM_THERMOSTAT + i);
        const real x = random_rayleigh(bits.at[0]) * phasor_at(bits.at[1]).cos;
        const real base = real_at_least(real_fma(c, x, real_of(1.0f)), 1e-10f);
        const real v = base * base * base;
        const real bound = real_fma(d, (1.0f - v) + real_log(v), 0.5f * x * x);
        const word accepted = waiting & mask_of(real_log(random_fraction(bits.at[2])) < bound);
        result = real_choose(accepted, d * v, result);
        waiting &= ~accepted;
    }
    return result;
}

#endif
