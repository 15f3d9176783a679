/* The observables: fluxes and moments, summed over particles in integers.
 *
 * A tally holds the sums of terms in the device's units and without their overall sign; the host
 * applies both. */
#ifndef SRD_OBSERVE_H
#define SRD_OBSERVE_H
#include "stream.h"

typedef struct {
    word sum[SRD_CHANNELS];
    word top_speed; /* bits of the largest squared speed; a NaN exceeds them all */
} srd_tally;

SRD_INLINE srd_tally tally_empty(void) {
    srd_tally tally;
    UNROLL
    for (int c = 0; c < SRD_CHANNELS; c++)
        tally.sum[c] = word_of(0U);
    tally.top_speed = word_of(0U);
    return tally;
}

/* Channels of one kind share a magic number, so that it needs one register. */
SRD_INLINE void tally_add(const srd_fluid *fluid, srd_tally *tally, int kind, int component, real a,
                          real b) {
    tally->sum[kind + component] += real_bits(real_fma(a, b, real_of(fluid->magic[kind])));
}

SRD_INLINE bool tally_has(u32 features, int channel) {
    if (channel == SRD_FOURTH_POWERS)
        return (features & SRD_FOURTH_MOMENT) != 0U;
    if (channel == SRD_VELOCITY_OVERLAP)
        return (features & SRD_TRACERS) != 0U;
    /* The particle form's kinetic stress is symmetric. */
    if (channel >= SRD_STRESS_KINETIC + 3 && channel < SRD_HEAT_KINETIC)
        return (features & SRD_FLUXES) && (features & SRD_CELL_FORM);
    return (features & SRD_FLUXES) != 0U;
}

/* A channel's sum in quanta, given how many terms each lane took. */
SRD_INLINE word tally_total(const srd_fluid *fluid, const srd_tally *tally, int channel,
                            u32 terms) {
    return tally->sum[channel] - terms * float_bits(fluid->magic[channel]);
}

SRD_INLINE u32 tally_faults(const srd_fluid *fluid, const srd_tally *tally) {
    return word_union(mask_of(tally->top_speed > float_bits(fluid->speed_limit_squared))) &
           SRD_FAULT_SPEED;
}

/* Sums carried_b * distance_k over the pairs b != k: the first three, or all six. */
SRD_INLINE void tally_stress(const srd_fluid *fluid, srd_tally *tally, int kind, vec3 carried,
                             vec3 distance, bool all_six) {
    UNROLL
    for (int pair = 0; pair < 3; pair++) {
        const int low = pair / 2, high = pair == 0 ? 1 : 2;
        tally_add(fluid, tally, kind, pair, carried.at[low], distance.at[high]);
        if (all_six)
            tally_add(fluid, tally, kind, pair + 3, carried.at[high], distance.at[low]);
    }
}

/* The place inside the collision cell, measured from the face that the grid shift moved: its whole
 * part is xi - xi^s, and the rest is the place inside the unshifted cell. */
SRD_INLINE word place_before_shift(const srd_fluid *fluid, const srd_pass *pass,
                                   const srd_particle *particle, int k) {
    return (particle->position[k] & ((1U << fluid->place_bits) - 1U)) - (u32)pass->shift[k];
}

/* Collisional fluxes: the momentum and energy that a kick moves, times its lever arm. The arm is
 * xi - xi^s in the cell form. In the particle form it is the place in the cell, in coordinate
 * units: measuring that from the corner and not the centre changes nothing, as a cell's kicks
 * cancel. */
SRD_INLINE void observe_collision(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                  const srd_particle *particle, vec3 mean, vec3 kick,
                                  srd_tally *tally) {
    vec3 arm;
    FOR_AXES (k) {
        if (features & SRD_CELL_FORM)
            arm.at[k] = real_from_sword(word_signed(place_before_shift(fluid, pass, particle, k)) >>
                                        fluid->place_bits);
        else
            arm.at[k] = real_from_word(particle->position[k] & ((1U << fluid->place_bits) - 1U));
    }
    tally_stress(fluid, tally, SRD_STRESS_COLLISIONAL, kick, arm, true);
    const real energy_gain = vec3_dot(mean, kick);
    FOR_AXES (k)
        tally_add(fluid, tally, SRD_HEAT_COLLISIONAL, k, energy_gain, arm.at[k]);
}

/* Kinetic fluxes, particle form: v_b v_k and (c_p - E) v_k. */
SRD_INLINE void observe_flight(const srd_fluid *fluid, vec3 v, srd_tally *tally) {
    const real enthalpy_lack =
        real_fma(real_of(-0.5f), vec3_dot(v, v), real_of(fluid->heat_capacity + 1.0f));
    tally_stress(fluid, tally, SRD_STRESS_KINETIC, v, v, false);
    FOR_AXES (k)
        tally_add(fluid, tally, SRD_HEAT_KINETIC, k, enthalpy_lack, v.at[k]);
}

/* Kinetic fluxes, cell form: v_b dxi_k and (c_v - E) dxi_k + lambda v_k. */
SRD_INLINE void observe_crossings(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                  const srd_particle *particle, srd_tally *tally) {
    const vec3 v = particle->velocity;
    vec3 crossed;
    FOR_AXES (k) {
        const srd_flight flight = flight_along(fluid, features, k, v.at[k]);
        const word place =
            place_before_shift(fluid, pass, particle, k) & ((1U << fluid->place_bits) - 1U);
        crossed.at[k] = real_from_sword(word_signed(place + flight.rest) >> fluid->place_bits);
        if (!(features & SRD_BINARY_BOX))
            crossed.at[k] = real_fma(flight.laps, real_of((float)fluid->box[k]), crossed.at[k]);
    }
    tally_stress(fluid, tally, SRD_STRESS_KINETIC, v, crossed, true);
    const real energy_lack =
        real_fma(real_of(-0.5f), vec3_dot(v, v), real_of(fluid->heat_capacity));
    FOR_AXES (k) {
        const real work = real_fma(v.at[k], real_of(fluid->mean_free_path),
                                   real_of(fluid->magic[SRD_HEAT_KINETIC]));
        tally->sum[SRD_HEAT_KINETIC + k] += real_bits(real_fma(energy_lack, crossed.at[k], work));
    }
}

SRD_INLINE void observe_moments(const srd_fluid *fluid, u32 features, vec3 v, vec3 origin,
                                srd_tally *tally) {
    if (features & SRD_TRACERS)
        tally_add(fluid, tally, SRD_VELOCITY_OVERLAP, 0, vec3_dot(v, origin), real_of(1.0f));
    if (features & SRD_FOURTH_MOMENT) {
        FOR_AXES (k)
            v.at[k] *= v.at[k];
        tally_add(fluid, tally, SRD_FOURTH_POWERS, 0, vec3_dot(v, v), real_of(1.0f));
    }
}

/* What particles add to the time averages of their unshifted bins. */
typedef struct {
    word_lanes bin, value[SRD_BIN_VALUES];
} bin_sample;

/* The mean of the values before and after the kick stands for the whole step. */
SRD_INLINE bin_sample observe_bins(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                   const srd_particle *particle, vec3 before) {
    const vec3 after = particle->velocity;
    bin_sample sample;
    sample.bin.all = word_of(0U);
    sample.value[0].all = word_of(1U);
    FOR_AXES (k) {
        const word x = unshifted_along(fluid, features, k, particle->position[k], pass->shift[k]);
        sample.bin.all +=
            fluid->bin_stride[k] * word_min(x >> fluid->place_bits, word_of(fluid->box[k] - 1U));
        sample.value[1 + k].all =
            real_quantise(0.5f * (before.at[k] + after.at[k]), fluid->momentum_magic);
    }
    sample.value[4].all = real_quantise(0.5f * (vec3_dot(before, before) + vec3_dot(after, after)),
                                        fluid->square_magic);
    return sample;
}

#endif
