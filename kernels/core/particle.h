/* A particle, its place in the grid, and its free flight. */
#ifndef SRD_KERNELS_CORE_PARTICLE_H
#define SRD_KERNELS_CORE_PARTICLE_H
#include "kernels/core/pass.h"

typedef struct {
    word position[3];
    vec3 velocity;
    word label;         /* its number, with SRD_LABELS */
    real thermal_speed; /* 1 / sqrt(mass), which is 1 except for a solute */
    bool has_drawn;     /* `drawn` holds its random velocity for this collision */
    vec3 drawn;
} srd_particle;

/* A particle's path through one step, which boundaries may change. */
typedef struct {
    srd_particle start;
    word height;          /* the unshifted z at the start; plates change it to that at the end */
    vec3 velocity;        /* the velocity at the end */
    vec3 travel;          /* the mean velocity over the step */
    vec3 given_to_solids; /* the momentum that solids took in bounces */
} srd_path;

SRD_INLINE vec3 vec3_load(const global u32 *stored, int field) {
    vec3 v;
    FOR_AXES (k)
        v.at[k] = real_from_bits(word_load(stored + srd_field_offset(field + k)));
    return v;
}

SRD_INLINE void vec3_store(global u32 *stored, int field, vec3 v) {
    FOR_AXES (k)
        word_store(stored + srd_field_offset(field + k), real_bits(v.at[k]));
}

/* The number of the collision cell of a particle in flight, times 2^scale_bits. The mask or the
 * clamp keeps a corrupt coordinate inside the tables until the host hears of the fault. */
SRD_INLINE word particle_cell(const srd_core *core, srd_features features,
                              const srd_particle *particle, u32 scale_bits) {
    const word *position = particle->position;
    const u32 place_bits = core->place_bits;
    if (ROTATES_FAST && (features & SRD_BINARY_BOX)) {
        const u32 first_bit[3] = {scale_bits, scale_bits + core->row_bits,
                                  scale_bits + core->layer_bits};
        word cell = word_of(0U);
        FOR_AXES (k)
            cell |= word_rotate(position[k], (first_bit[k] - place_bits) & 31U) &
                    ((core->box[k] - 1U) << first_bit[k]);
        return cell;
    }
    const word cell = (position[0] >> place_bits) + core->box[0] * (position[1] >> place_bits) +
                      core->box[0] * core->box[1] * (position[2] >> place_bits);
    return word_min(cell, word_of(core->cells - 1U)) << scale_bits;
}

/* A flight along one axis, as a whole number of box lengths and a remainder that fits an integer.
 * In a binary box the coordinates are coarse enough for the whole flight to fit. */
typedef struct {
    real box_lengths;
    word rest;
} srd_flight;

SRD_INLINE srd_flight flight_along(const srd_core *core, srd_features features, int k,
                                   real velocity) {
    real distance = velocity * core->flight, box_lengths = real_of(0.0f);
    if (!(features & SRD_BINARY_BOX)) {
        box_lengths =
            real_fma(velocity, real_of(core->box_lengths[k]), real_of(SRD_ROUNDING_MAGIC)) -
            SRD_ROUNDING_MAGIC;
        distance = real_fma(-box_lengths, real_of(core->period[k]), distance);
    }
    const srd_flight flight = {box_lengths, sword_bits(real_truncate(distance))};
    return flight;
}

/* Brings a coordinate back into the box. Unless the box is binary, it must be under four box
 * lengths. The subtraction wraps round to a huge number where it is not needed, so the minimum
 * picks the right value. */
SRD_INLINE word wrap_along(const srd_core *core, srd_features features, int k, word x) {
    const u32 period = core->box[k] << core->place_bits;
    if (features & SRD_BINARY_BOX)
        return x & (period - 1U);
    x = word_min(x, x - 2U * period);
    return word_min(x, x - period);
}

/* Takes the given grid shift out of a coordinate. */
SRD_INLINE word unshifted_along(const srd_core *core, srd_features features, int k, word x,
                                i32 shift) {
    if (k == 2 && (features & SRD_CLOSED_AXIS))
        return x - (u32)shift;
    return wrap_along(core, features, k, x + ((core->box[k] << core->place_bits) - (u32)shift));
}

/* Takes the grid shift out of the position of a particle that has collided. */
SRD_INLINE void particle_settle(const srd_core *core, srd_features features, const srd_pass *pass,
                                srd_particle *particle) {
    FOR_AXES (k)
        particle->position[k] =
            unshifted_along(core, features, k, particle->position[k], pass->shift[k]);
}

/* The place inside the collision cell, in coordinate units from its corner. */
SRD_INLINE word place_in_cell(const srd_core *core, const srd_particle *particle, int k) {
    return particle->position[k] & ((1U << core->place_bits) - 1U);
}

/* The path of a particle that meets nothing. */
SRD_INLINE srd_path path_start(srd_context in, const srd_particle *particle) {
    srd_path path;
    path.start = *particle;
    path.given_to_solids = vec3_zero();
    path.height =
        unshifted_along(in.core, in.features, 2, particle->position[2], in.pass->shift[2]);
    path.velocity = path.travel = particle->velocity;
    return path;
}

/* Moves a particle to the end of its path, in the shifted grid of the next collision. */
SRD_INLINE void particle_follow(srd_context in, const srd_path *path, srd_particle *particle) {
    word *position = particle->position;
    FOR_AXES (k) {
        if (k == 2 && (in.features & SRD_CLOSED_AXIS)) {
            position[k] = path->height + (u32)in.pass->next_shift[k];
        } else {
            const word flown = flight_along(in.core, in.features, k, path->travel.at[k]).rest;
            position[k] =
                wrap_along(in.core, in.features, k, position[k] + in.pass->move[k] + flown);
        }
    }
    particle->velocity = path->velocity;
}

#endif
