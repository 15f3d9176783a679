/* A cell while its collision is being decided. */
#ifndef SRD_KERNELS_CORE_CELL_H
#define SRD_KERNELS_CORE_CELL_H
#include "kernels/core/random.h"

/* The virtual particles in the solid part of a cell, taken together as one rigid body. */
typedef struct {
    real mass, inertia;    /* the second is about any axis */
    vec3 centre, velocity; /* the first is from the cell's centre, in cells */
} srd_virtual_body;

typedef struct {
    const srd_core *core;
    u32 features;
    random_source source;
    const i32 *shift; /* of the grid */
    const global u32 *solids;
    word number;
    const word *sums; /* each still holds `count` times the bits of its magic number */
    word count;
    const word_lanes *of_solutes; /* with SRD_SOLUTES: their part of each sum, as floats */
    real bodies, mass;            /* solutes and the virtual body included */
    vec3 momentum, mean;
    srd_virtual_body virtual_body;
    real solid_mass; /* the part of that which is not in a plate */
} srd_cell;

SRD_INLINE real cell_total(const srd_cell *cell, int field, float magic, float quantum) {
    const real total =
        real_from_word(cell->sums[field] - cell->count * float_bits(magic)) * quantum;
    return (cell->features & SRD_SOLUTES) ? total + real_from_bits(cell->of_solutes[field].all)
                                          : total;
}

SRD_INLINE vec3 cell_momentum_total(const srd_cell *cell, int first) {
    vec3 total;
    FOR_AXES (k)
        total.at[k] =
            cell_total(cell, first + k, cell->core->momentum_magic, cell->core->momentum_quantum);
    return total;
}

SRD_INLINE void cell_add_virtual(srd_cell *cell, srd_virtual_body body) {
    cell->virtual_body = body;
    cell->momentum = vec3_fma(body.mass, body.velocity, cell->momentum);
    cell->mass += body.mass;
    cell->bodies = real_choose(mask_of(body.mass > 0.0f), cell->bodies + 1.0f, cell->bodies);
}

/* Adds a second body, in the given lanes. It becomes one with the first, whose velocity means
 * nothing where it has no mass. */
SRD_INLINE void cell_join_virtual(srd_cell *cell, word lanes, srd_virtual_body body) {
    srd_virtual_body *both = &cell->virtual_body;
    const real first_mass = both->mass, mass = first_mass + body.mass;
    const real share = body.mass * real_reciprocal(real_at_least(mass, 1e-12f));
    const vec3 apart = vec3_subtract(body.centre, both->centre);
    const float turning = cell->core->model == SRD_MODEL_2D ? 1.0f : 0.666666667f;
    both->mass = mass;
    both->inertia += real_fma(turning * first_mass * share, vec3_dot(apart, apart), body.inertia);
    both->centre = vec3_choose(lanes, vec3_fma(share, apart, both->centre), both->centre);
    const vec3 first = vec3_where(mask_of(first_mass > 0.0f), both->velocity);
    both->velocity = vec3_choose(lanes, vec3_fma(share, vec3_subtract(body.velocity, first), first),
                                 both->velocity);
    cell->momentum =
        vec3_choose(lanes, vec3_fma(body.mass, body.velocity, cell->momentum), cell->momentum);
    cell->mass += body.mass;
    cell->bodies += real_where(lanes & mask_of(first_mass == 0.0f), real_of(1.0f));
}

/* Three standard normal numbers for the virtual body, or 0 where there is none. */
SRD_INLINE vec3 cell_draw_virtual(const srd_cell *cell, u32 stream, u32 model) {
    const word present = mask_of(cell->virtual_body.mass > 0.0f);
    if (!word_any(present))
        return vec3_zero();
    return vec3_where(present,
                      random_maxwell(random_draw(cell->source, cell->number, stream), model));
}

/* A total over the mass. The second step removes the bias that the rounding of 1 / mass would
 * leave. */
SRD_INLINE vec3 mean_by_mass(const srd_cell *cell, vec3 total) {
    const real mass = real_at_least(cell->mass, 1e-15f);
    const real per_mass = real_reciprocal(mass);
    const vec3 rough = vec3_scale(per_mass, total);
    return vec3_fma(per_mass, vec3_fma(-mass, rough, total), rough);
}

/* A particle's part in a collision. */
typedef struct {
    const word *fields;  /* of its cell's collision */
    vec3 mean, relative; /* the cell's velocity, and the particle's less that */
    vec3 kick;
} srd_encounter;

SRD_INLINE vec3 vec3_from_fields(const word *fields) {
    vec3 v;
    FOR_AXES (k)
        v.at[k] = real_from_bits(fields[k]);
    return v;
}

SRD_INLINE void vec3_to_fields(vec3 v, word *fields) {
    FOR_AXES (k)
        fields[k] = real_bits(v.at[k]);
}

#endif
