/* What a collision is expected to do to the fluxes, given the velocities on either side of it.
 * docs/method.md derives these sums.
 *
 * A "loss" is the mean fall of a kinetic flux, and a "transfer" the mean collisional flux. Each
 * transfer has terms taken off whose mean over the grid shift is 0, which only lowers its noise. */
#ifndef SRD_KERNELS_OBSERVABLES_RESIDUALS_H
#define SRD_KERNELS_OBSERVABLES_RESIDUALS_H
#include "kernels/observables/fluxes.h"
#include "kernels/rules/thermostat.h"

enum { SRD_RESIDUALS = 1024, SRD_HEAT_RESIDUALS = 2048 };
enum { SRD_UNEVEN_LOSS = SRD_FIRST_SHORTCUT << 1 }; /* `diagonal_loss` is not 0 */

/* With the thermostat, the stress channels come twice: for before and after. Without it the host
 * can work out the second set, and heat takes their place, with three channels for each side. */
enum { SRD_STRESS_LOSS = 0, SRD_STRESS_TRANSFER = 3, SRD_STRESS_SIDE = 9 };
enum { SRD_HEAT_LOSS = SRD_STRESS_SIDE, SRD_HEAT_TRANSFER = 15, SRD_RESIDUAL_CHANNELS = 21 };
#define SRD_RESIDUALS_SUMMED(features)                                                             \
    ((features)&SRD_HEAT_RESIDUALS ? SRD_RESIDUAL_CHANNELS                                         \
                                   : SRD_STRESS_SIDE * ((features)&SRD_THERMOSTAT ? 2 : 1))

/* Factors in a cell's collision: for heat, or with the thermostat for stress on each side. */
enum { SRD_HEAT_SLOPE = SRD_ROTATION_END, SRD_HEAT_OFFSET, SRD_HEAT_FIELDS_END };
enum {
    SRD_MEAN_WEIGHT = SRD_THERMOSTAT_END,
    SRD_LOSS_WEIGHTS,
    SRD_TRANSFER_WEIGHTS = SRD_LOSS_WEIGHTS + 2,
    SRD_RESIDUALS_END = SRD_TRANSFER_WEIGHTS + 2
};
#define SRD_RESIDUAL_FIELDS(features)                                                              \
    ((features)&SRD_THERMOSTAT       ? SRD_RESIDUALS_END                                           \
     : (features)&SRD_HEAT_RESIDUALS ? SRD_HEAT_FIELDS_END                                         \
                                     : 0)

typedef struct {
    float centre;                     /* of a cell, in coordinate units */
    float stress_single, stress_pair; /* weights of the terms that are taken off */
    float heat_single, heat_pair;
    float momentum_kept, stress_kept;            /* by the rule alone, relative to the cell */
    float shear_loss, diagonal_loss, trace_loss; /* in the heat flux, over the loss of momentum */
} srd_residuals;

#ifdef SRD_KERNEL_CODE

/* Gamma(k + 1/2)^2 / Gamma(k)^2, to 4e-6: Brouncker's continued fraction at k + 2, stepped down. */
SRD_INLINE real gamma_ratio_squared(real k) {
    const real z = real_fma(k, real_of(4.0f), real_of(7.0f)), zz = z * z;
    const real up = k * (k + 1.0f), down = (k + 0.5f) * (k + 1.5f);
    const real ratio = up * real_reciprocal(down);
    return ratio * ratio * z * (zz + 2.75f) * real_reciprocal(4.0f * zz + 9.0f);
}

/* The thermostat's mean scaling depends on the energy that the cell has on that side. */
SRD_INLINE void decide_thermostat_weights(const srd_residuals *own, const srd_cell *cell,
                                          word *fields) {
    const real others = real_at_least(cell->bodies - 1.0f, 1.0f);
    const real shape = cell->core->heat_capacity * others;
    const real scale = real_from_bits(fields[SRD_STRETCH]) + 1.0f;
    const word is_scaled = mask_of(fields[SRD_STRETCH] != 0U);
    const real typical = real_root(gamma_ratio_squared(shape)) * own->momentum_kept;
    const real taken =
        real_fma(others - 1.0f, real_of(own->stress_pair), real_of(own->stress_single));
    real energy = 0.5f * relative_squares(cell);
    UNROLL
    for (int side = 0; side < 2; side++, energy *= scale * scale) {
        const real per_root = real_inverse_root(real_at_least(energy, 1e-9f));
        const real momentum =
            real_choose(is_scaled, typical * per_root, real_of(own->momentum_kept));
        const real stress = real_choose(is_scaled, shape * per_root * per_root, real_of(1.0f));
        fields[SRD_LOSS_WEIGHTS + side] = real_bits(1.0f - own->stress_kept * stress);
        fields[SRD_TRANSFER_WEIGHTS + side] = real_bits(1.0f - momentum - taken);
    }
    fields[SRD_MEAN_WEIGHT] = real_bits(-real_fma(
        cell->bodies - 1.0f, real_of(2.0f * own->stress_pair), real_of(own->stress_single)));
}

/* The heat transferred is u.w, less heat_single (v.v - d) and heat_pair (n u - v).v. In terms of
 * u.w and w.w, that has a slope and an offset that belong to the cell. */
SRD_INLINE void decide_heat_weights(const srd_residuals *own, const srd_cell *cell, word *fields) {
    const float squares = own->heat_pair - own->heat_single;
    const real of_mean = real_fma(cell->bodies, real_of(-own->heat_pair), real_of(squares));
    fields[SRD_HEAT_SLOPE] = real_bits(of_mean + (1.0f + squares));
    fields[SRD_HEAT_OFFSET] =
        real_bits(real_fma(of_mean, vec3_dot(cell->mean, cell->mean),
                           real_of(2.0f * cell->core->heat_capacity * own->heat_single)));
}

SRD_INLINE void residuals_decide(const srd_residuals *own, u32 features, const srd_cell *cell,
                                 word *fields) {
    if (features & SRD_THERMOSTAT)
        decide_thermostat_weights(own, cell, fields);
    else if (features & SRD_HEAT_RESIDUALS)
        decide_heat_weights(own, cell, fields);
}

SRD_INLINE void add_scaled_stress(srd_encounter encounter, vec3 place, srd_channels channels) {
    const word *fields = encounter.fields;
    const vec3 of_mean = vec3_scale(real_from_bits(fields[SRD_MEAN_WEIGHT]), encounter.mean);
    vec3 w = encounter.relative;
    UNROLL
    for (int side = 0; side < 2; side++, w = vec3_add(w, encounter.kick)) {
        const srd_channels own = {channels.sum + (size_t)side * SRD_STRESS_SIDE, channels.magic};
        add_pairs(own, SRD_STRESS_LOSS,
                  vec3_scale(real_from_bits(fields[SRD_LOSS_WEIGHTS + side]), w), w, false);
        add_pairs(own, SRD_STRESS_TRANSFER,
                  vec3_fma(real_from_bits(fields[SRD_TRANSFER_WEIGHTS + side]), w, of_mean), place,
                  true);
    }
}

/* A rotation keeps w.w, so the terms that have nothing else are shared by both sides. */
SRD_INLINE void add_heat(const srd_residuals *own, srd_context in, srd_encounter encounter,
                         vec3 place, srd_channels channels) {
    const vec3 u = encounter.mean;
    vec3 w = encounter.relative;
    const real squares = vec3_dot(w, w);
    const real offset = real_fma(squares, real_of(own->heat_pair - own->heat_single),
                                 real_from_bits(encounter.fields[SRD_HEAT_OFFSET]));
    vec3 shared;
    FOR_AXES (k)
        shared.at[k] =
            real_fma(squares * -own->trace_loss, u.at[k], real_of(channels.magic[SRD_HEAT_LOSS]));
    UNROLL
    for (int side = 0; side < 2; side++, w = vec3_add(w, encounter.kick)) {
        const real along = vec3_dot(u, w);
        const real lost = real_fma(along, real_of(own->shear_loss), 0.5f * squares);
        const real moved =
            real_fma(along, real_from_bits(encounter.fields[SRD_HEAT_SLOPE]), offset);
        vec3 carried = {{lost, lost, lost}};
        if (in.features & SRD_UNEVEN_LOSS)
            FOR_AXES (k)
                carried.at[k] = real_fma(u.at[k] * own->diagonal_loss, w.at[k], lost);
        FOR_AXES (k) {
            channels.sum[SRD_HEAT_LOSS + 3 * side + k] +=
                real_bits(real_fma(carried.at[k], w.at[k], shared.at[k]));
            channel_add(channels, SRD_HEAT_TRANSFER, 3 * side + k, moved, place.at[k]);
        }
    }
}

SRD_INLINE void residuals_in_collision(const srd_residuals *own, srd_context in,
                                       const srd_particle *particle, srd_encounter encounter,
                                       srd_channels channels) {
    vec3 place;
    FOR_AXES (k)
        place.at[k] = real_from_word(place_in_cell(in.core, particle, k)) - own->centre;
    if (in.features & SRD_THERMOSTAT) {
        add_scaled_stress(encounter, place, channels);
        return;
    }
    /* What is lost is the kinetic stress less that of the cells' means, which is summed here. */
    add_pairs(channels, SRD_STRESS_LOSS, encounter.mean, encounter.mean, false);
    add_pairs(channels, SRD_STRESS_TRANSFER,
              vec3_fma(real_of(-own->stress_single), particle->velocity, encounter.relative), place,
              true);
    if (in.features & SRD_HEAT_RESIDUALS)
        add_heat(own, in, encounter, place, channels);
}

#endif
#endif
