/* Makes either rule keep each cell's angular momentum.
 *
 * Let P project a cell's velocities on its rigid motions, and let v* be the result of the rule
 * alone. The new velocities are P v + (1 - P) v*: the rigid motion is the old one, and the rest is
 * the rule's. So each kick gains a rigid rotation, or "spin", about the centre of mass. Its angular
 * velocity is I^-1 times the angular momentum that the rule would lose, where I is the cell's
 * inertia tensor. */
#ifndef SRD_KERNELS_RULES_ANGULAR_MOMENTUM_H
#define SRD_KERNELS_RULES_ANGULAR_MOMENTUM_H
#include "kernels/rules/andersen.h"
#include "kernels/rules/thermostat.h"

typedef struct {
    /* A coordinate in its cell, times per_unit, plus corner, is place_magic + r, where r is the
     * place from the cell's centre. In a 2D fluid, r has no y. */
    float per_unit[3], corner[3];
    float place_magic, place_quantum, spread_magic, spread_quantum, moment_magic, moment_quantum;
    float least_inertia; /* the smallest moment of inertia that the sums resolve */
    float turn;          /* a copy of the rotation rule's constant */
    srd_thermostat thermostat;
} srd_angular_momentum;

#ifdef SRD_KERNEL_CODE
#include "kernels/simd/tensors.h"

/* A particle's place r from its cell's centre, in cells. It is rounded to the quantum of its sum,
 * so that the centre of mass is exact and the spin adds no momentum. */
SRD_INLINE vec3 rounded_place(const srd_angular_momentum *own, const srd_core *core,
                              const srd_particle *particle) {
    vec3 r;
    FOR_AXES (k)
        r.at[k] = real_fma(real_from_word(place_in_cell(core, particle, k)),
                           real_of(own->per_unit[k]), real_of(own->corner[k])) -
                  own->place_magic;
    return r;
}

/* For solutes, whose sums are floats and so need no magic numbers. */
SRD_INLINE void angular_momentum_leave_unrounded(srd_angular_momentum *own) {
    FOR_AXES (k)
        own->corner[k] -= own->place_magic;
    own->place_magic = own->spread_magic = own->moment_magic = 0.0f;
}

/* The field of the sum of r_a r_b. */
SRD_INLINE int spread_field(int a, int b) {
    return SRD_SPREAD_SUM + (a == b ? a : 2 + a + b);
}

/* The field of one component of the sum of r x (v - g). */
SRD_INLINE int angular_sum_field(int k) {
    return k == 0 ? SRD_ANGULAR_SUM_X : SRD_ANGULAR_SUM_YZ + k - 1;
}

/* The Andersen rule needs the sum of r x (v - g). A rotation's axis is not yet known when the sums
 * are taken, so it needs all nine products r_a v_b. */
SRD_INLINE void angular_momentum_terms(const srd_angular_momentum *own, const srd_core *core,
                                       srd_features features, const srd_particle *particle,
                                       word *terms) {
    const vec3 r = rounded_place(own, core, particle);
    vec3 v = particle->velocity;
    FOR_AXES (a) {
        terms[SRD_PLACE_SUM + a] = real_bits(r.at[a] + own->place_magic);
        FOR_AXES (b)
            if (a <= b)
                terms[spread_field(a, b)] =
                    real_bits(real_fma(r.at[a], r.at[b], real_of(own->spread_magic)));
    }
    if (features & SRD_ANDERSEN) {
        FOR_AXES (k)
            v.at[k] = real_from_bits(terms[SRD_MOMENTUM_SUM + k]) - core->momentum_magic;
        const vec3 moment = vec3_cross(r, v);
        FOR_AXES (k)
            terms[angular_sum_field(k)] = real_bits(moment.at[k] + own->moment_magic);
        return;
    }
    FOR_AXES (a)
        FOR_AXES (b)
            terms[SRD_MOMENT_SUM + 3 * a + b] =
                real_bits(real_fma(r.at[a], v.at[b], real_of(own->moment_magic)));
}

/* A cell seen as a rigid body. */
typedef struct {
    vec3 weighted_centre, centre; /* the centre of mass, with and without the mass as a factor */
    real spread;                  /* the sum of m r.r about that centre */
    word is_pair;
    word collides; /* clear where its bodies lie too nearly on a line or a point to resolve */
    tensor_factors inertia;
    vec3 virtual_spin; /* the virtual body's thermal spin, times the root of its inertia */
} rigid_cell;

/* The sum of m r_a r_b about the centre of mass, by the parallel-axis theorem. */
SRD_INLINE tensor spread_about(const srd_angular_momentum *own, const srd_cell *cell,
                               const rigid_cell *rigid) {
    const srd_virtual_body *body = &cell->virtual_body;
    tensor spread;
    FOR_AXES (a) {
        FOR_AXES (b) {
            const real total = real_fma(
                body->mass * body->centre.at[a], body->centre.at[b],
                cell_total(cell, spread_field(a, b), own->spread_magic, own->spread_quantum));
            spread.row[a].at[b] =
                real_fma(-rigid->weighted_centre.at[a], rigid->centre.at[b], total);
        }
    }
    return spread;
}

/* The inertia tensor, trace(spread) - spread. A pair, or a cell of a 2D fluid, only turns about
 * axes at right angles to it. Its moment about those, the trace, then serves for all three axes,
 * which keeps the tensor of a pair from being singular. */
SRD_INLINE tensor inertia_of(tensor spread, word is_flat, real own_inertia) {
    tensor inertia;
    FOR_AXES (a) {
        FOR_AXES (b)
            inertia.row[a].at[b] = real_where(~is_flat, -spread.row[a].at[b]);
        inertia.row[a].at[a] = spread.row[(a + 1) % 3].at[(a + 1) % 3] +
                               spread.row[(a + 2) % 3].at[(a + 2) % 3] +
                               real_where(is_flat, spread.row[a].at[a]) + own_inertia;
    }
    return inertia;
}

SRD_INLINE rigid_cell rigid_cell_of(const srd_angular_momentum *own, const srd_cell *cell) {
    const srd_virtual_body *body = &cell->virtual_body;
    const bool is_plane = cell->core->model == SRD_MODEL_2D;
    rigid_cell rigid;
    FOR_AXES (k)
        rigid.weighted_centre.at[k] =
            real_fma(body->mass, body->centre.at[k],
                     cell_total(cell, SRD_PLACE_SUM + k, own->place_magic, own->place_quantum));
    rigid.centre = mean_by_mass(cell, rigid.weighted_centre);
    rigid.is_pair = mask_of(cell->bodies == 2.0f) & mask_of(body->mass == 0.0f);
    const tensor spread = spread_about(own, cell, &rigid);
    const tensor inertia =
        inertia_of(spread, is_plane ? word_of(~0U) : rigid.is_pair, body->inertia);
    rigid.spread = tensor_trace(spread);
    rigid.inertia = tensor_factorise(inertia);
    /* Where the least moment is small, the two larger ones are near half the trace. So the
     * determinant over their square is the least moment. */
    const real larger = 0.5f * tensor_trace(inertia);
    rigid.collides = mask_of(cell->bodies > 1.5f) & mask_of(larger > own->least_inertia) &
                     mask_of(rigid.inertia.determinant > own->least_inertia * larger * larger);
    rigid.virtual_spin = cell_draw_virtual(cell, SRD_STREAM_WALL_SPIN, SRD_MODEL_A);
    if (is_plane)
        rigid.virtual_spin.at[0] = rigid.virtual_spin.at[2] = real_of(0.0f);
    return rigid;
}

SRD_INLINE real moment_total(const srd_angular_momentum *own, const srd_cell *cell, int field) {
    return cell_total(cell, field, own->moment_magic, own->moment_quantum);
}

/* With v* = g, the new velocity is g + P (v - g), so the fields hold the rigid motion of v - g. The
 * virtual body's own spin is thermal both before and after, so the difference of the two has twice
 * the thermal variance. */
SRD_INLINE void decide_andersen_spin(const srd_angular_momentum *own, const srd_cell *cell,
                                     const rigid_cell *rigid, word *fields) {
    const srd_virtual_body *body = &cell->virtual_body;
    const vec3 drawn = andersen_virtual_draw(cell);
    const vec3 mean = mean_by_mass(cell, vec3_subtract(cell->momentum, drawn));
    vec3 moment;
    FOR_AXES (k)
        moment.at[k] = moment_total(own, cell, angular_sum_field(k));
    moment = vec3_cross_add(body->centre,
                            vec3_subtract(vec3_scale(body->mass, body->velocity), drawn), moment);
    moment = vec3_cross_add(mean, rigid->weighted_centre, moment);
    moment = vec3_fma(real_root(2.0f * body->inertia), rigid->virtual_spin, moment);
    const vec3 spin = vec3_where(rigid->collides, tensor_solve(&rigid->inertia, moment));
    vec3_to_fields(vec3_cross_add(rigid->centre, spin, mean), fields + SRD_MEAN_VELOCITY);
    vec3_to_fields(spin, fields + SRD_ANDERSEN_SPIN);
    fields[SRD_ANDERSEN_MASK] = rigid->collides;
}

/* The thermostat scales only the motion that is not rigid. That has d (n - 1) degrees of freedom
 * less the rigid rotations, which are 3, or 1 in 2D; a virtual body's spin brings as many of its
 * own.
 *
 * A pair has only its motion along itself left, which can be too small to scale without error. So a
 * stretch of -1 removes it, and a fresh Gaussian one of the same sign is added as an expansion
 * about the centre of mass. */
SRD_INLINE void hold_temperature(const srd_angular_momentum *own, const srd_cell *cell,
                                 const rigid_cell *rigid, real rigid_squares, real outwards,
                                 word *fields) {
    const float half_rotations = cell->core->model == SRD_MODEL_2D ? 0.5f : 1.5f;
    const real shape =
        real_fma(real_of(cell->core->heat_capacity), cell->bodies - 1.0f,
                 real_where(mask_of(cell->virtual_body.mass == 0.0f), real_of(-half_rotations)));
    const real squares =
        relative_squares(cell) + vec3_dot(rigid->virtual_spin, rigid->virtual_spin) - rigid_squares;
    const real stretch =
        thermostat_stretch(&own->thermostat, cell, squares, real_at_least(shape, 1.0f));
    fields[SRD_STRETCH] =
        rigid->collides & real_bits(real_choose(rigid->is_pair, real_of(-1.0f), stretch));
    const real rate = real_abs(cell->draws->energy.normal) *
                      real_inverse_root(real_at_least(rigid->spread, 1e-9f));
    fields[SRD_EXPANSION_RATE] = rigid->collides & rigid->is_pair &
                                 real_bits(real_choose(mask_of(outwards < 0.0f), -rate, rate));
}

/* The spin puts back the angular momentum that the cell had, less what it has once it is turned and
 * scaled. Row a of `moments` is the sum of m r_a w about the centre of mass, which turns as a
 * velocity does. */
SRD_INLINE void decide_rotation_spin(const srd_angular_momentum *own, const srd_cell *cell,
                                     const rigid_cell *rigid, word *fields) {
    const srd_virtual_body *body = &cell->virtual_body;
    tensor moments, turned;
    FOR_AXES (a) {
        vec3 total;
        FOR_AXES (b)
            total.at[b] = moment_total(own, cell, SRD_MOMENT_SUM + 3 * a + b);
        total = vec3_fma(body->mass * body->centre.at[a], body->velocity, total);
        moments.row[a] = vec3_fma(-rigid->weighted_centre.at[a], cell->mean, total);
        turned.row[a] =
            vec3_add(moments.row[a], rotation_change(own->turn, fields, moments.row[a]));
    }
    const vec3 of_body = vec3_scale(real_root(body->inertia), rigid->virtual_spin);
    const vec3 before = vec3_add(tensor_cross(moments), of_body);
    const vec3 after = vec3_add(tensor_cross(turned),
                                vec3_add(of_body, rotation_change(own->turn, fields, of_body)));
    hold_temperature(own, cell, rigid, vec3_dot(after, tensor_solve(&rigid->inertia, after)),
                     tensor_trace(turned), fields);
    const vec3 lost = vec3_fma(-1.0f - real_from_bits(fields[SRD_STRETCH]), after, before);
    vec3_to_fields(vec3_where(rigid->collides, tensor_solve(&rigid->inertia, lost)),
                   fields + SRD_ROTATION_SPIN);
    vec3_to_fields(rigid->centre, fields + SRD_CENTRE_OF_MASS);
    fields[SRD_ROTATION_MASK] = rigid->collides;
}

SRD_PART void angular_momentum_decide(const srd_angular_momentum *own, const srd_cell *cell,
                                      word *fields) {
    const rigid_cell rigid = rigid_cell_of(own, cell);
    if (cell->features & SRD_ANDERSEN)
        decide_andersen_spin(own, cell, &rigid, fields);
    else
        decide_rotation_spin(own, cell, &rigid, fields);
}

SRD_INLINE vec3 angular_momentum_kick(const srd_angular_momentum *own, srd_context in,
                                      const srd_particle *particle, srd_collision collision) {
    const word *fields = collision.fields;
    const vec3 place = rounded_place(own, in.core, particle);
    if (in.features & SRD_ANDERSEN)
        return vec3_cross_add(vec3_from_fields(fields + SRD_ANDERSEN_SPIN), place, collision.kick);
    const vec3 arm = vec3_subtract(place, vec3_from_fields(fields + SRD_CENTRE_OF_MASS));
    const vec3 kick =
        vec3_cross_add(vec3_from_fields(fields + SRD_ROTATION_SPIN), arm, collision.kick);
    return vec3_where(fields[SRD_ROTATION_MASK],
                      vec3_fma(real_from_bits(fields[SRD_EXPANSION_RATE]), arm, kick));
}

#endif
#endif
