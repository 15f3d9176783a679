/* A particle, its place in the grid, and its free flight. */
#ifndef SRD_KERNELS_CORE_PARTICLE_H
#define SRD_KERNELS_CORE_PARTICLE_H
#include "kernels/core/pass.h"

typedef struct {
    word position[3];
    vec3 velocity;
    word label;         /* with SRD_LABELS */
    real thermal_speed; /* 1 / sqrt(mass), which only a solute does not have at 1 */
} srd_particle;

/* A particle's flight through one step, as boundaries may change it. */
typedef struct {
    srd_particle start;
    word height; /* along z and unshifted: where it starts, and with a closed axis then where it
                    ends */
    vec3 velocity, travel; /* at the end, and on average */
    vec3 given_to_solids;
} srd_path;

SRD_INLINE vec3 vec3_load(const global u32 *home, int field) {
    vec3 v;
    FOR_AXES (k)
        v.at[k] = real_from_bits(word_load(home + srd_field_offset(field + k)));
    return v;
}

SRD_INLINE void vec3_store(global u32 *home, int field, vec3 v) {
    FOR_AXES (k)
        word_store(home + srd_field_offset(field + k), real_bits(v.at[k]));
}

/* The collision cell of particles in flight, times 2^scale_bits. The mask or clamp keeps a corrupt
 * coordinate in bounds until the host hears of the fault. */
SRD_INLINE word particle_cell(const srd_core *core, u32 features, const srd_particle *particle,
                              u32 scale_bits) {
    const word *position = particle->position;
    const u32 place_bits = core->place_bits;
    /* A vector's multiply is slow, but a GPU would rather save the registers that masks take. */
    if (LANES > 1 && (features & SRD_BINARY_BOX)) {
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

/* A flight along one axis: whole box lengths, and a remainder that fits an integer. A binary box
 * has coordinates coarse enough for any whole flight to fit. */
typedef struct {
    real laps;
    word rest;
} srd_flight;

SRD_INLINE srd_flight flight_along(const srd_core *core, u32 features, int k, real velocity) {
    real distance = velocity * core->flight, laps = real_of(0.0f);
    if (!(features & SRD_BINARY_BOX)) {
        laps = real_fma(velocity, real_of(core->laps[k]), real_of(ROUNDING_MAGIC)) - ROUNDING_MAGIC;
        distance = real_fma(-laps, real_of(core->period[k]), distance);
    }
    const srd_flight flight = {laps, sword_bits(real_truncate(distance))};
    return flight;
}

/* Brings a coordinate back into the box: from anywhere if that is binary, else from four lengths.
 */
SRD_INLINE word wrap_along(const srd_core *core, u32 features, int k, word x) {
    const u32 period = core->box[k] << core->place_bits;
    if (features & SRD_BINARY_BOX)
        return x & (period - 1U);
    x = word_min(x, x - 2U * period);
    return word_min(x, x - period);
}

/* The height of particles whose coordinates include the given shift. */
SRD_INLINE word unshifted_along(const srd_core *core, u32 features, int k, word x, i32 shift) {
    if (k == 2 && (features & SRD_CLOSED_AXIS))
        return x - (u32)shift;
    return wrap_along(core, features, k, x + ((core->box[k] << core->place_bits) - (u32)shift));
}

SRD_INLINE void particle_settle(const srd_core *core, u32 features, const srd_pass *pass,
                                srd_particle *particle) {
    FOR_AXES (k)
        particle->position[k] =
            unshifted_along(core, features, k, particle->position[k], pass->shift[k]);
}

/* The place inside the collision cell, in coordinate units from its corner. */
SRD_INLINE word place_in_cell(const srd_core *core, const srd_particle *particle, int k) {
    return particle->position[k] & ((1U << core->place_bits) - 1U);
}

#endif
