/* A cell while its collision is being decided. */
#ifndef SRD_KERNELS_CORE_CELL_H
#define SRD_KERNELS_CORE_CELL_H
#include "kernels/core/random.h"

typedef struct {
    const srd_core *core;
    random_source source;
    i32 closed_shift; /* the grid shift along a closed axis */
    word number;
    const word *sums; /* each still holds `count` times the bits of its magic number */
    word count;
    real bodies, mass; /* virtual particles included, as one body */
    vec3 momentum, mean;
    real virtual_mass;
    vec3 virtual_velocity;
} srd_cell;

SRD_INLINE real cell_total(const srd_cell *cell, int field, float magic, float quantum) {
    return real_from_word(cell->sums[field] - cell->count * float_bits(magic)) * quantum;
}

/* The virtual particles in the solid part of a cell, taken together as one heavy particle. */
SRD_INLINE void cell_add_virtual(srd_cell *cell, real mass, vec3 velocity) {
    cell->virtual_mass = mass;
    cell->virtual_velocity = velocity;
    cell->momentum = vec3_fma(mass, velocity, cell->momentum);
    cell->mass += mass;
    cell->bodies = real_choose(mask_of(mass > 0.0f), cell->bodies + 1.0f, cell->bodies);
}

/* momentum / mass. The second step removes the bias that the rounding of 1 / mass would leave. */
SRD_INLINE vec3 mean_velocity(vec3 momentum, real mass) {
    const real per_mass = real_reciprocal(mass);
    const vec3 rough = vec3_scale(per_mass, momentum);
    return vec3_fma(per_mass, vec3_fma(-mass, rough, momentum), rough);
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
