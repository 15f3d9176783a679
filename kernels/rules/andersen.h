/* The Andersen rule. Each particle draws a Maxwell velocity g, and its velocity becomes u + g -
 * <g>, where u and <g> are the means over its cell. That keeps the cell's momentum, and holds the
 * temperature. */
#ifndef SRD_KERNELS_RULES_ANDERSEN_H
#define SRD_KERNELS_RULES_ANDERSEN_H
#include "kernels/core/constants.h"

typedef srd_no_constants srd_andersen;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"
#include "kernels/core/particle.h"

/* A particle's draw is counted by its label, which no sort changes. */
SRD_INLINE random_bits andersen_bits(random_source source, word label) {
    return random_draw(source, label, SRD_STREAM_ANDERSEN);
}

SRD_INLINE vec3 andersen_velocity(const srd_core *core, random_bits bits, real thermal_speed) {
    return vec3_scale(thermal_speed, random_rough_maxwell(bits, core->model));
}

/* A particle's g. The cell's sums need it, and so does the kick. A CPU keeps it in between, and a
 * GPU, which is short of bandwidth, draws it again. */
SRD_INLINE vec3 andersen_draw(const srd_core *core, random_source source,
                              const srd_particle *particle) {
    if (particle->has_drawn)
        return particle->drawn;
    return andersen_velocity(core, andersen_bits(source, particle->label), particle->thermal_speed);
}

/* Keeping angular momentum takes many more sums. That rule needs only v - g, so it saves three. */
SRD_INLINE void andersen_terms(const srd_core *core, srd_features features, random_source source,
                               const srd_particle *particle, word *terms) {
    const vec3 drawn = andersen_draw(core, source, particle);
    FOR_AXES (k) {
        if (features & SRD_ANGULAR_MOMENTUM)
            terms[SRD_MOMENTUM_SUM + k] =
                real_bits((particle->velocity.at[k] - drawn.at[k]) + core->momentum_magic);
        else
            terms[SRD_DRAW_SUM + k] = real_bits(drawn.at[k] + core->momentum_magic);
    }
}

/* The momentum that the virtual body draws, whose variance is its mass times kT. */
SRD_INLINE vec3 andersen_virtual_draw(const srd_cell *cell) {
    return vec3_scale(real_root(cell->virtual_body.mass),
                      cell_draw_virtual(cell, SRD_STREAM_WALL_ANDERSEN, cell->core->model));
}

/* A lone particle keeps its velocity exactly, and so do the lanes that pad a block. */
SRD_INLINE void andersen_decide(const srd_cell *cell, word *fields) {
    const vec3 drawn =
        vec3_add(cell_momentum_total(cell, SRD_DRAW_SUM), andersen_virtual_draw(cell));
    vec3_to_fields(mean_by_mass(cell, drawn), fields + SRD_MEAN_DRAW);
    fields[SRD_ANDERSEN_MASK] = mask_of(cell->bodies > 1.5f);
}

/* With angular momentum, the mean velocity in the fields already has <g> taken off. */
SRD_INLINE vec3 andersen_kick(srd_context in, const srd_particle *particle,
                              srd_collision collision) {
    vec3 relative = andersen_draw(in.core, in.pass->source, particle);
    if (!(in.features & SRD_ANGULAR_MOMENTUM))
        relative = vec3_subtract(relative, vec3_from_fields(collision.fields + SRD_MEAN_DRAW));
    return vec3_where(collision.fields[SRD_ANDERSEN_MASK],
                      vec3_subtract(relative, collision.relative));
}

#endif
#endif
