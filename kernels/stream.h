/* Streaming: free flight in a periodic box, body forces, and bounce-back at the plates. */
#ifndef SRD_STREAM_H
#define SRD_STREAM_H
#include "pass.h"

typedef struct {
    word position[3];
    vec3 velocity;
} srd_particle;

/* The collision cell of particles in flight, times 2^scale_bits. The mask or clamp keeps a corrupt
 * coordinate in bounds until the host hears of the fault. */
SRD_INLINE word particle_cell(const srd_fluid *fluid, u32 features, const srd_particle *particle,
                              u32 scale_bits) {
    const word *position = particle->position;
    const u32 place_bits = fluid->place_bits;
    if (features & SRD_BINARY_BOX) {
        const u32 first_bit[3] = {scale_bits, scale_bits + fluid->row_bits,
                                  scale_bits + fluid->layer_bits};
        word cell = word_of(0U);
        FOR_AXES (k)
            cell |= word_rotate(position[k], (first_bit[k] - place_bits) & 31U) &
                    ((fluid->box[k] - 1U) << first_bit[k]);
        return cell;
    }
    const word cell = (position[0] >> place_bits) + fluid->box[0] * (position[1] >> place_bits) +
                      fluid->box[0] * fluid->box[1] * (position[2] >> place_bits);
    return word_min(cell, word_of(fluid->cells - 1U)) << scale_bits;
}

/* A flight along one axis: whole box lengths, and a remainder that fits an integer. A binary box
 * has coordinates coarse enough for any whole flight to fit. */
typedef struct {
    real laps;
    word rest;
} srd_flight;

SRD_INLINE srd_flight flight_along(const srd_fluid *fluid, u32 features, int k, real velocity) {
    real distance = velocity * fluid->flight, laps = real_of(0.0f);
    if (!(features & SRD_BINARY_BOX)) {
        laps =
            real_fma(velocity, real_of(fluid->laps[k]), real_of(ROUNDING_MAGIC)) - ROUNDING_MAGIC;
        distance = real_fma(-laps, real_of(fluid->period[k]), distance);
    }
    const srd_flight flight = {laps, sword_bits(real_truncate(distance))};
    return flight;
}

/* Brings a coordinate back into the box: from anywhere if that is binary, else from four lengths.
 */
SRD_INLINE word wrap_along(const srd_fluid *fluid, u32 features, int k, word x) {
    const u32 period = fluid->box[k] << fluid->place_bits;
    if (features & SRD_BINARY_BOX)
        return x & (period - 1U);
    x = word_min(x, x - 2U * period);
    return word_min(x, x - period);
}

/* Half a step of the body force, at the given unshifted height. */
SRD_INLINE real force_half_kick(const srd_fluid *fluid, const srd_pass *pass, word height) {
    if (fluid->force_kind != SRD_FORCE_SINE)
        return real_of(pass->half_kick);
    const real turns = real_from_word(height) * fluid->wave_turns;
    return pass->half_kick * phasor_at(sword_bits(real_truncate(turns * 0x1p30f)) << 2).sin;
}

/* Flies from an unshifted height between the plates, and returns the new one. Each bounce reverses
 * the velocity relative to the plate. `travel` becomes the step's mean velocity along the plates.
 */
SRD_INLINE word bounce_between_plates(const srd_fluid *fluid, word height, vec3 *velocity,
                                      vec3 *travel) {
    const float gap = fluid->period[2];
    const real rise = velocity->at[2] * fluid->flight;
    const real per_rise = real_reciprocal(real_at_least(real_abs(rise), 1e-10f));
    real end = real_from_word(height) + rise;
    word bounced = word_of(0U);
    for (u32 i = 0; i < fluid->bounce_limit; i++) {
        const word above = mask_of(end > gap), outside = above | mask_of(end < 0.0f);
        if (!word_union(outside))
            break;
        const real plate = real_choose(above, real_of(gap), real_of(0.0f));
        const real time_left = real_abs(end - plate) * per_rise;
        vec3 change = vec3_scale(real_of(-2.0f), *velocity);
        change.at[0] +=
            2.0f * real_choose(above, real_of(fluid->wall_speed), real_of(-fluid->wall_speed));
        FOR_AXES (k)
            change.at[k] = real_choose(outside, change.at[k], real_of(0.0f));
        *travel = vec3_fma(time_left, change, *travel);
        *velocity = vec3_add(*velocity, change);
        end = real_choose(outside, plate - (end - plate), end);
        bounced |= outside;
    }
    /* Flights that met no plate stay in integers, which keeps their full precision. */
    word result = (height & ~bounced) + sword_bits(real_truncate(real_choose(bounced, end, rise)));
    result &= ~mask_of(word_signed(result) < 0);
    return word_min(result, word_of((fluid->box[2] << fluid->place_bits) - 1U));
}

/* The height of particles whose coordinates include the given shift. */
SRD_INLINE word unshifted_along(const srd_fluid *fluid, u32 features, int k, word x, i32 shift) {
    if (k == 2 && (features & SRD_WALLS))
        return x - (u32)shift;
    return wrap_along(fluid, features, k, x + ((fluid->box[k] << fluid->place_bits) - (u32)shift));
}

/* One velocity-Verlet step, into the next collision's grid. Padding lanes, not `live`, stay at
 * rest so that they add nothing to any sum. */
SRD_INLINE void particle_stream(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                word live, srd_particle *particle) {
    word *position = particle->position;
    vec3 *velocity = &particle->velocity;
    word height = unshifted_along(fluid, features, 2, position[2], pass->shift[2]);
    if (features & SRD_FORCE)
        velocity->at[0] += real_from_bits(live & real_bits(force_half_kick(fluid, pass, height)));

    vec3 travel = *velocity;
    if (features & SRD_WALLS)
        height = bounce_between_plates(fluid, height, velocity, &travel);
    FOR_AXES (k) {
        if (k == 2 && (features & SRD_WALLS))
            position[k] = height + (u32)pass->next_shift[k];
        else
            position[k] = wrap_along(fluid, features, k,
                                     position[k] + pass->move[k] +
                                         flight_along(fluid, features, k, travel.at[k]).rest);
    }

    if (features & SRD_FORCE) {
        height = unshifted_along(fluid, features, 2, position[2], pass->next_shift[2]);
        velocity->at[0] += real_from_bits(live & real_bits(force_half_kick(fluid, pass, height)));
    }
}

SRD_INLINE void particle_settle(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                srd_particle *particle) {
    FOR_AXES (k)
        particle->position[k] =
            unshifted_along(fluid, features, k, particle->position[k], pass->shift[k]);
}

#endif
