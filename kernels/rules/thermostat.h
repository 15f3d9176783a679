/* The cell thermostat: after the rule, relative velocities are scaled to a freshly drawn energy. */
#ifndef SRD_KERNELS_RULES_THERMOSTAT_H
#define SRD_KERNELS_RULES_THERMOSTAT_H
#include "kernels/rules/rotation.h"

enum { SRD_THERMOSTAT = 4 };
enum { SRD_SQUARES_SUM = SRD_CORE_SUM_FIELDS, SRD_THERMOSTAT_SUMS_END };
enum { SRD_STRETCH = SRD_ROTATION_END, SRD_THERMOSTAT_END }; /* the scaling factor, less 1 */

typedef struct {
    float noise; /* the energy of one body that is lost in the rounding of the sums */
} srd_thermostat;

#ifdef SRD_KERNEL_CODE

SRD_INLINE void thermostat_share(const srd_thermostat *own UNUSED, const srd_core *core,
                                 u32 features UNUSED, random_source source UNUSED,
                                 const srd_particle *particle, word *sums) {
    sums[SRD_SQUARES_SUM] =
        real_bits(vec3_dot(particle->velocity, particle->velocity) + core->square_magic);
}

/* Twice the cell's energy relative to its mean. */
SRD_INLINE real relative_squares(const srd_cell *cell) {
    const real own =
        cell_total(cell, SRD_SQUARES_SUM, cell->core->square_magic, cell->core->square_quantum);
    const srd_virtual_body *body = &cell->virtual_body;
    return real_fma(body->mass, vec3_dot(body->velocity, body->velocity), own) -
           vec3_dot(cell->momentum, cell->mean);
}

/* Takes twice an energy to a fresh one of 2 x `shape` freedoms. An energy within the rounding of
 * the sums counts as none, which leaves such a cell alone. */
SRD_INLINE real thermostat_stretch(const srd_thermostat *own, const srd_cell *cell, real squares,
                                   real shape) {
    const word active = mask_of(cell->bodies > 1.5f) & mask_of(squares > own->noise * cell->bodies);
    const real ratio = 2.0f * random_gamma(cell->source, cell->number, shape) *
                       real_reciprocal(real_choose(active, squares, real_of(1.0f)));
    return real_where(active, real_root(ratio) - 1.0f);
}

/* A cell that keeps its angular momentum scales only a part of its motion, and decides that itself.
 */
SRD_INLINE void thermostat_decide(const srd_thermostat *own, const srd_cell *cell, word *fields) {
    const real shape = cell->core->heat_capacity * real_at_least(cell->bodies - 1.0f, 1.0f);
    if (!(cell->features & SRD_ANGULAR_MOMENTUM))
        fields[SRD_STRETCH] =
            real_bits(thermostat_stretch(own, cell, relative_squares(cell), shape));
}

SRD_INLINE vec3 thermostat_kick(const srd_thermostat *own UNUSED, srd_context in UNUSED,
                                const srd_particle *particle UNUSED, srd_encounter encounter) {
    return vec3_fma(real_from_bits(encounter.fields[SRD_STRETCH]),
                    vec3_add(encounter.relative, encounter.kick), encounter.kick);
}

#endif
#endif
