/* No-slip plates at both ends of z. Particles bounce back from them. That alone would let the fluid
 * slip, because a cell that a plate cuts has too few particles and nothing that holds it back. So
 * the solid part of such a cell is filled with virtual particles, which move with the plate. */
#ifndef SRD_KERNELS_MOTION_PLATES_H
#define SRD_KERNELS_MOTION_PLATES_H
#include "kernels/core/constants.h"

typedef struct {
    u32 bounce_limit; /* the most bounces that one flight can make */
    float speed;      /* the upper plate's velocity along x; the lower one has its opposite */
    float density;
} srd_plates;

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"
#include "kernels/core/particle.h"

/* Each bounce reverses the velocity relative to the plate, and mirrors the rest of the flight. */
SRD_INLINE void plates_bounce_back(const srd_plates *own, srd_context in, srd_path *path) {
    const srd_core *core = in.core;
    const float gap = core->period[2];
    const real rise = path->velocity.at[2] * core->flight;
    real end = real_from_word(path->height) + rise;
    word bounced = word_of(0U);
    for (u32 i = 0; i < own->bounce_limit; i++) {
        const word above = mask_of(end > gap), outside = above | mask_of(end < 0.0f);
        if (!word_any(outside))
            break;
        const real plate = real_choose(above, real_of(gap), real_of(0.0f));
        const real time_left =
            real_abs(end - plate) * real_reciprocal(real_at_least(real_abs(rise), 1e-10f));
        vec3 change = vec3_scale(real_of(-2.0f), path->velocity);
        change.at[0] += 2.0f * real_choose(above, real_of(own->speed), real_of(-own->speed));
        FOR_AXES (k)
            change.at[k] = real_choose(outside, change.at[k], real_of(0.0f));
        path->travel = vec3_fma(time_left, change, path->travel);
        path->velocity = vec3_add(path->velocity, change);
        end = real_choose(outside, plate - (end - plate), end);
        bounced |= outside;
    }
    /* Flights that met no plate stay in integers, which keeps their full precision. */
    word result =
        (path->height & ~bounced) + sword_bits(real_truncate(real_choose(bounced, end, rise)));
    result &= ~mask_of(word_signed(result) < 0);
    path->height = word_min(result, word_of((core->box[2] << core->place_bits) - 1U));
}

/* The virtual particles of a cell fill a slab of thickness h, called `outside` here. Their mean
 * velocity has the variance kT / m. A slab's moment of inertia about an axis in its plane is m (1 +
 * h^2) / 12. */
SRD_PART void plates_add_virtual_particles(const srd_plates *own, srd_cell *cell) {
    const srd_core *core = cell->core;
    const u32 layer = core->box[0] * core->box[1];
    const word bottom = mask_of(cell->number < layer),
               top = mask_of(cell->number >= core->cells - layer);
    const float below = (float)cell->shift[2] * core->per_cell_size;
    const real outside = real_choose(bottom, real_of(below), real_of(1.0f - below));
    const real mass = real_choose(bottom | top, outside * own->density, real_of(0.0f));
    vec3 velocity = vec3_zero();
    if (word_any(bottom | top)) {
        const vec3 noise =
            random_maxwell(random_draw(cell->source, cell->number, SRD_STREAM_WALL), core->model);
        velocity = vec3_scale(real_inverse_root(real_at_least(mass, 1e-12f)), noise);
        velocity.at[0] += real_choose(top, real_of(own->speed), real_of(-own->speed));
    }
    srd_virtual_body body = {mass,
                             mass * real_fma(outside, outside, real_of(1.0f)) * (1.0f / 12.0f),
                             vec3_zero(), velocity};
    body.centre.at[2] = 0.5f * real_choose(top, 1.0f - outside, outside - 1.0f);
    cell_add_virtual(cell, body);
}

#endif
#endif
