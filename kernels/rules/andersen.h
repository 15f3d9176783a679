/* The Andersen rule: v <- u + g - <g>, where each particle draws a Maxwell velocity g. */
#ifndef SRD_KERNELS_RULES_ANDERSEN_H
#define SRD_KERNELS_RULES_ANDERSEN_H
#include "kernels/core/constants.h"

enum { SRD_ANDERSEN = 4096 };

/* Keeping angular momentum takes many sums, and then one of v - g serves for those of v and of g.
 */
enum { SRD_DRAW_SUM = SRD_CORE_SUM_FIELDS, SRD_ANDERSEN_SUMS_END = SRD_DRAW_SUM + 3 };

/* The mask is clear for a lone particle, and so for padding too. */
enum {
    SRD_MEAN_DRAW = SRD_CORE_COLLISION_FIELDS,
    SRD_DRAW_MASK = SRD_MEAN_DRAW + 3,
    SRD_ANDERSEN_END
};

typedef srd_no_constants srd_andersen;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"
#include "kernels/core/particle.h"

/* It belongs to the particle's label, which no sort changes. Drawing it again for the kick takes no
 * memory. */
SRD_INLINE vec3 andersen_draw(const srd_core *core, random_source source,
                              const srd_particle *particle) {
    return vec3_scale(particle->thermal_speed,
                      random_rough_maxwell(
                          random_draw(source, particle->label, SRD_STREAM_ANDERSEN), core->model));
}

SRD_INLINE void andersen_share(const srd_andersen *own UNUSED, const srd_core *core, u32 features,
                               random_source source, const srd_particle *particle, word *sums) {
    const vec3 drawn = andersen_draw(core, source, particle);
    FOR_AXES (k) {
        if (features & SRD_ANGULAR_MOMENTUM)
            sums[SRD_MOMENTUM_SUM + k] =
                real_bits((particle->velocity.at[k] - drawn.at[k]) + core->momentum_magic);
        else
            sums[SRD_DRAW_SUM + k] = real_bits(drawn.at[k] + core->momentum_magic);
    }
}

/* The momentum that the virtual body draws. */
SRD_INLINE vec3 andersen_virtual_draw(const srd_cell *cell) {
    return vec3_scale(real_root(cell->virtual_body.mass),
                      cell_draw_virtual(cell, SRD_STREAM_WALL_ANDERSEN, cell->core->model));
}

SRD_INLINE void andersen_decide(const srd_andersen *own UNUSED, const srd_cell *cell,
                                word *fields) {
    if (cell->features & SRD_ANGULAR_MOMENTUM)
        return; /* which decides for both */
    const vec3 drawn =
        vec3_add(cell_momentum_total(cell, SRD_DRAW_SUM), andersen_virtual_draw(cell));
    vec3_to_fields(mean_by_mass(cell, drawn), fields + SRD_MEAN_DRAW);
    fields[SRD_DRAW_MASK] = mask_of(cell->bodies > 1.5f);
}

SRD_INLINE vec3 andersen_kick(const srd_andersen *own UNUSED, srd_context in,
                              const srd_particle *particle, srd_encounter encounter) {
    vec3 relative = andersen_draw(in.core, in.pass->source, particle);
    if (!(in.features & SRD_ANGULAR_MOMENTUM))
        relative = vec3_subtract(relative, vec3_from_fields(encounter.fields + SRD_MEAN_DRAW));
    return vec3_where(encounter.fields[SRD_DRAW_MASK], vec3_subtract(relative, encounter.relative));
}

#endif
#endif
