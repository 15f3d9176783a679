/* The collision: from a cell's sums to its rule, and from the rule to each particle's kick. */
#ifndef SRD_COLLIDE_H
#define SRD_COLLIDE_H
#include "random.h"

/* Integer sums over the particles of a cell, or one particle's share of them. Each share still
 * holds the bits of its magic number, which are taken out once for the whole cell. */
typedef struct {
    word momentum[3], count, squares;
} cell_sums;

typedef struct {
    vec3 mean;
    vec3 axis;    /* of length sqrt(1 - cos alpha) */
    real stretch; /* the thermostat's factor on relative velocities, less 1 */
} cell_rule;

SRD_INLINE cell_sums cell_share(const srd_fluid *fluid, vec3 v) {
    cell_sums share;
    FOR_AXES (k)
        share.momentum[k] = real_bits(v.at[k] + fluid->momentum_magic);
    share.count = word_of(1U);
    share.squares = real_bits(vec3_dot(v, v) + fluid->square_magic);
    return share;
}

/* A rotation keeps the energy only if |axis|^2 + turn^2 = 2. Floats miss that by 1e-7, and a miss
 * with a mean of 1e-9 would show as drift, so both axes are rounded without bias. */

/* The direction is first lengthened at random, which makes the last rounding a fair one. */
SRD_INLINE vec3 axis_on_sphere(const srd_fluid *fluid, random_bits bits) {
    const real length = real_fma(random_signed(bits.at[2]), real_of(0x1p-13f), real_of(1.0f));
    const vec3 rough = vec3_scale(length, random_direction(bits, SRD_MODEL_A));
    real lack = real_of(1.0f);
    FOR_AXES (k)
        lack = real_fma(-rough.at[k], rough.at[k], lack);
    const real growth = lack * real_fma(lack, real_of(0.375f), real_of(0.5f));
    const real fine = real_fma(growth, real_of(fluid->axis_high), real_of(fluid->axis_low));
    return vec3_fma(real_of(fluid->axis_high), rough, vec3_scale(fine, rough));
}

/* The length is one of the nearest few floats, picked so that its mean is exact. Two would not do:
 * at angles such as 180 degrees, the kick's own rounding would then lean one way. */
SRD_INLINE vec3 axis_on_lattice(const srd_fluid *fluid, random_bits bits) {
    const real fine = real_fma(random_signed(bits.at[2]), real_of(0.5f * fluid->axis_dither),
                               real_of(fluid->axis_low));
    const word length = real_bits(fine + fluid->axis_high) ^ (bits.at[1] & 0x80000000U);
    const word along =
        fluid->model == SRD_MODEL_2D ? word_of(1U) : word_mul_high(bits.at[0], word_of(3U));
    vec3 axis;
    FOR_AXES (k)
        axis.at[k] = real_from_bits(length & mask_of(along == (u32)k));
    return axis;
}

/* The virtual particles of a cell that a wall cuts, taken together as one heavy particle. */
typedef struct {
    real mass;
    vec3 velocity;
} wall_filling;

SRD_INLINE wall_filling wall_fill(const srd_fluid *fluid, random_source source, word cell,
                                  i32 shift) {
    const u32 layer = fluid->box[0] * fluid->box[1];
    const word bottom = mask_of(cell < layer), top = mask_of(cell >= fluid->cells - layer);
    const float below = (float)shift * fluid->per_cell_size;
    const real outside = real_choose(bottom, real_of(below), real_of(1.0f - below));
    wall_filling filling;
    filling.mass = real_choose(bottom | top, outside * fluid->density, real_of(0.0f));
    filling.velocity = vec3_zero();
    if (!word_union(bottom | top))
        return filling;
    const vec3 noise = random_maxwell(random_draw(source, cell, SRD_STREAM_WALL), fluid->model);
    filling.velocity = vec3_scale(real_inverse_root(real_at_least(filling.mass, 1e-12f)), noise);
    filling.velocity.at[0] +=
        real_choose(top, real_of(fluid->wall_speed), real_of(-fluid->wall_speed));
    return filling;
}

/* momentum / mass. The second step removes the bias that the rounding of 1 / mass would leave. */
SRD_INLINE vec3 mean_velocity(vec3 momentum, real mass) {
    const real per_mass = real_reciprocal(mass);
    const vec3 rough = vec3_scale(per_mass, momentum);
    return vec3_fma(per_mass, vec3_fma(-mass, rough, momentum), rough);
}

/* Draws a new relative energy for `bodies` particles. Energies within the rounding of the sums
 * count as none, which leaves such a cell alone. */
SRD_INLINE real thermostat_stretch(const srd_fluid *fluid, random_source source, word cell,
                                   real bodies, real relative_squares) {
    const real noise = 4.0f * fluid->square_quantum * bodies;
    const word active = mask_of(bodies > 1.5f) & mask_of(relative_squares > noise);
    const real shape = fluid->heat_capacity * real_at_least(bodies - 1.0f, 1.0f);
    const real ratio = 2.0f * random_gamma(source, cell, shape) *
                       real_reciprocal(real_choose(active, relative_squares, real_of(1.0f)));
    return real_choose(active, real_root(ratio) - 1.0f, real_of(0.0f));
}

SRD_INLINE cell_rule cell_decide(const srd_fluid *fluid, u32 features, random_source source,
                                 word cell, cell_sums sums, i32 wall_shift) {
    real bodies = real_from_word(sums.count), mass = bodies;
    real squares = real_from_word(sums.squares - sums.count * float_bits(fluid->square_magic)) *
                   fluid->square_quantum;
    vec3 momentum;
    FOR_AXES (k)
        momentum.at[k] =
            real_from_word(sums.momentum[k] - sums.count * float_bits(fluid->momentum_magic)) *
            fluid->momentum_quantum;
    if (features & SRD_WALLS) {
        const wall_filling wall = wall_fill(fluid, source, cell, wall_shift);
        momentum = vec3_fma(wall.mass, wall.velocity, momentum);
        squares = real_fma(wall.mass, vec3_dot(wall.velocity, wall.velocity), squares);
        mass += wall.mass;
        bodies = real_choose(mask_of(wall.mass > 0.0f), bodies + 1.0f, bodies);
    }

    cell_rule rule;
    rule.mean = mean_velocity(momentum, real_at_least(mass, 1.0f));
    const random_bits bits = random_draw(source, cell, SRD_STREAM_ROTATION);
    if (fluid->model == SRD_MODEL_A)
        rule.axis = axis_on_sphere(fluid, bits);
    else
        rule.axis = axis_on_lattice(fluid, bits);
    rule.stretch = real_of(0.0f);
    if (features & SRD_THERMOSTAT)
        rule.stretch = thermostat_stretch(fluid, source, cell, bodies,
                                          squares - vec3_dot(momentum, rule.mean));
    return rule;
}

/* Velocity change of a particle moving at w relative to its cell:
 * sin(alpha) w x n + (1 - cos(alpha)) (w x n) x n, then the thermostat's scaling. */
SRD_INLINE vec3 cell_kick(const srd_fluid *fluid, u32 features, cell_rule rule, vec3 w) {
    const vec3 across = vec3_cross(w, rule.axis);
    const vec3 kick = vec3_cross_add(across, rule.axis, vec3_scale(real_of(fluid->turn), across));
    return (features & SRD_THERMOSTAT) ? vec3_fma(rule.stretch, vec3_add(w, kick), kick) : kick;
}

#endif
