/* The host's side of a collision with solutes, from the same functions as the solvent's. It is the
 * same for every device, and is compiled only as C. */
#ifndef SRD_KERNELS_PIPELINES_SOLUTES_H
#define SRD_KERNELS_PIPELINES_SOLUTES_H
#include "kernels/step/step.h"

typedef float stored_float __attribute__((may_alias));

/* Masses may differ by any factor, so their sums are floats. Without magic numbers, shares are too.
 */
SRD_INLINE srd_constants constants_for_solutes(const srd_job *job) {
    srd_constants constants = job->constants;
    constants.core.momentum_magic = constants.core.square_magic = 0.0F;
    angular_momentum_leave_unrounded(&constants.angular_momentum);
    return constants;
}

/* Their labels follow those of any solvent. */
SRD_INLINE srd_particle solute_load(const srd_solutes *solutes, u32 features, u32 first) {
    srd_particle solute = particle_load(solutes->blocks + srd_particle_offset(first, 0U), 0U);
    solute.label = 0x80000000U + first + LANE_NUMBERS;
    if (features & SRD_ANDERSEN)
        solute.thermal_speed =
            real_inverse_root(real_from_bits(word_load(solutes->masses + first)));
    return solute;
}

SRD_INLINE void solutes_deposit_run(const srd_job *job, u32 features, srd_solutes *solutes) {
    const srd_constants constants = constants_for_solutes(job);
    const u32 fields = srd_sum_fields(features), length = srd_solute_row(features);
    for (u32 first = 0; first < solutes->count; first += LANES) {
        const srd_particle solute = solute_load(solutes, features, first);
        const word_lanes cells = {particle_cell(&constants.core, 0U, &solute, 0U)};
        const real mass = real_from_bits(word_load(solutes->masses + first));
        word share[SRD_MOST_SUM_FIELDS];
        real weighted[SRD_MOST_SUM_FIELDS + 1];
        particle_share(&constants, features, pass_source(job, 1U), &solute, share);
        for (u32 f = 0; f < fields; f++)
            weighted[f] = f == SRD_COUNT_SUM ? mass : mass * real_from_bits(share[f]);
        weighted[fields] = real_of(1.0F);
        for (u32 i = 0; i < LANES && first + i < solutes->count; i++) {
            u32 *row = solutes->buffer + cells.lane[i];
            if (*row == 0U) {
                *row = solutes->used;
                memset(solutes->buffer + *row, 0, length * sizeof(u32));
                solutes->used += length;
            }
            solutes->cells[first + i] = cells.lane[i];
            stored_float *sums = (stored_float *)(solutes->buffer + *row);
            for (u32 f = 0; f <= fields; f++)
                sums[f] += weighted[f][i];
        }
    }
}

/* Leaves each solute's kick in the place of its velocity. */
SRD_INLINE void solutes_kick_run(const srd_job *job, u32 features, srd_solutes *solutes) {
    const srd_constants constants = constants_for_solutes(job);
    const srd_pass pass = {.collides = true, .source = pass_source(job, 1U)};
    for (u32 first = 0; first < solutes->count; first += LANES) {
        const srd_particle solute = solute_load(solutes, features, first);
        const srd_context in = {&constants.core, &pass, features};
        word_lanes rows;
        word fields[SRD_MOST_COLLISION_FIELDS] = {0};
        for (u32 i = 0; i < LANES; i++)
            rows.lane[i] = solutes->buffer[solutes->cells[min(first + i, solutes->count - 1U)]];
        collisions_gather(solutes->buffer, SRD_CELL_ROW, features, rows.lane, fields);
        vec3_store(solutes->blocks + srd_particle_offset(first, 0U), SRD_VELOCITY,
                   encounter_of(&constants, in, fields, &solute).kick);
    }
}

#endif
