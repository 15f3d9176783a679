/* Fixed no-slip solids of any shape. As at plates, particles bounce back from them, and the solid
 * part of a cell that they cut is filled with virtual particles.
 *
 * A vector of particles or cells first looks up which of its lanes may meet a solid. The few that
 * may are then taken one at a time. */
#ifndef SRD_KERNELS_MOTION_SOLIDS_H
#define SRD_KERNELS_MOTION_SOLIDS_H
#include "kernels/motion/solid_flight.h"

typedef struct {
    u32 fineness;  /* the voxels along a cell */
    u32 most_legs; /* the most parts that one flight may have; see solid_flight.h */
    float density; /* that of the virtual particles */
    float plate_speed;
} srd_solids;

SRD_INLINE srd_solid_map srd_solid_map_of(const srd_solids *own, const srd_core *core,
                                          srd_map_words words) {
    const srd_solid_map map = {
        words, {core->box[0], core->box[1], core->box[2]}, core->place_bits, own->fineness};
    return map;
}

#ifdef SRD_KERNEL_CODE
#include "kernels/core/cell.h"
#include "kernels/core/particle.h"
#include "kernels/core/start.h"

/* A flight's reach is measured from its cell's centre, and a clearance from the cell's faces. So
 * half a cell lies between them, to which this adds a margin for rounding. */
#define SRD_HALF_CELL_AND_MARGIN 0.501f

/* A probe stands for 1/32 of a cell. As a cube of side s, that has a variance of s^2 / 12 along
 * each axis, which is this to one digit. */
#define SRD_PROBE_VARIANCE 0.008f

/* Draws starting positions again, until none is in a solid. */
SRD_INLINE void solids_avoid(const srd_solid_map *map, const srd_core *core, random_source source,
                             word index, word *position) {
    for (word_lanes inside = {word_of(~0U)};; source.step++) {
        word drawn[3];
        word_lanes x[3];
        start_position(core, source, index, drawn);
        FOR_AXES (k)
            x[k].all = position[k] = word_choose(inside.all, drawn[k], position[k]);
        FOR_SET_LANES (i, inside.all) {
            const u32 place[3] = {x[0].lane[i], x[1].lane[i], x[2].lane[i]};
            inside.lane[i] = srd_is_solid(map, place) ? ~0U : 0U;
        }
        if (!word_any(inside.all))
            return;
    }
}

/* Looks up the clearance words of unshifted cells; solid_map.h has their layout. */
SRD_INLINE word clearance_word_of(const srd_solid_map *map, word cell) {
    const word last = word_of(map->box[0] * map->box[1] * map->box[2] - 1U);
    return word_gather(map->words + srd_layer_start(map->box, SRD_CLEARANCE_LAYER),
                       word_min(cell, last));
}

/* Unpacks one signed number of the plane in a clearance word. */
SRD_INLINE real plane_number(word clearance, u32 first_bit, u32 bits) {
    return real_from_word((clearance >> first_bit & ((1U << bits) - 1U)) - (1U << (bits - 1U)));
}

SRD_INLINE word solids_clearance(const srd_solids *own, srd_context in, srd_map_words words,
                                 srd_particle particle) {
    const srd_solid_map map = srd_solid_map_of(own, in.core, words);
    particle_settle(in.core, in.features, in.pass, &particle);
    return clearance_word_of(&map, particle_cell(in.core, 0U, &particle, 0U));
}

/* A flight is safe if it ends within its cell's clearance. It is also safe if it stays among the 27
 * cells around its start, with both its ends on the fluid's side of the plane. */
SRD_INLINE word may_reach_solid(srd_context in, word clearance, srd_particle start) {
    const srd_core *core = in.core;
    vec3 from, to;
    word furthest = word_of(0U);
    FOR_AXES (k) {
        start.position[k] -= (u32)in.pass->shift[k];
        from.at[k] = real_fma(real_from_word(place_in_cell(core, &start, k)),
                              real_of(core->per_cell_size), real_of(-0.5f));
        to.at[k] = real_fma(start.velocity.at[k], real_of(core->mean_free_path), from.at[k]);
        furthest = word_max(furthest, real_bits(real_abs(to.at[k])));
    }
    const real reach = real_from_bits(furthest) + SRD_HALF_CELL_AND_MARGIN;
    const word is_near = mask_of(reach > real_from_word(clearance & (u32)SRD_MOST_CLEARANCE));
    /* Only a GPU leaves early. A CPU would mispredict the branch too often. */
    if (LANES == 1 && !word_any(is_near))
        return is_near;
    vec3 normal;
    FOR_AXES (k)
        normal.at[k] =
            plane_number(clearance, SRD_PLANE_NORMAL + (u32)k * SRD_NORMAL_BITS, SRD_NORMAL_BITS);
    const real height =
        SRD_HEIGHT_UNIT * plane_number(clearance, SRD_PLANE_HEIGHT, SRD_HEIGHT_BITS);
    return is_near & (mask_of(reach > 2.0f) | mask_of(vec3_dot(normal, from) < height) |
                      mask_of(vec3_dot(normal, to) < height));
}

/* Flies the given lanes again from their start, this time among the solids. */
SRD_INLINE void fly_again(const srd_solids *own, srd_context in, srd_map_words words, word lanes,
                          const srd_particle *start, srd_path *path, srd_particle *particle) {
    const srd_solid_map map = srd_solid_map_of(own, in.core, words);
    word_lanes x[3], velocity[3], travel[3], given[3];
    FOR_AXES (k) {
        x[k].all = start->position[k];
        velocity[k].all = real_bits(start->velocity.at[k]);
        travel[k].all = given[k].all = word_of(0U);
    }
    FOR_SET_LANES (i, lanes) {
        solid_flight f = {{0}, {0}, 1.0f, {0}, {0}};
        FOR_AXES (k) {
            f.x[k] = x[k].lane[i];
            f.velocity[k] = float_from_bits(velocity[k].lane[i]);
        }
        fly_among_solids(in.core, &map, in.features, own->plate_speed, own->most_legs, &f);
        FOR_AXES (k) {
            x[k].lane[i] = f.x[k];
            velocity[k].lane[i] = float_bits(f.velocity[k]);
            travel[k].lane[i] = float_bits(f.travel[k]);
            given[k].lane[i] = float_bits(f.given[k]);
        }
    }
    FOR_AXES (k) {
        const word end =
            unshifted_along(in.core, in.features, k, x[k].all, -in.pass->next_shift[k]);
        particle->position[k] = word_choose(lanes, end, particle->position[k]);
        particle->velocity.at[k] =
            real_choose(lanes, real_from_bits(velocity[k].all), particle->velocity.at[k]);
        path->travel.at[k] = real_choose(lanes, real_from_bits(travel[k].all), path->travel.at[k]);
        path->given_to_solids.at[k] = real_from_bits(given[k].all);
    }
}

/* Corrects a flight that was made as if there were no solids. */
SRD_INLINE void solids_bounce_back(const srd_solids *own, srd_context in, srd_map_words words,
                                   word clearance, srd_path *path, word live,
                                   srd_particle *particle) {
    const word near = live & may_reach_solid(in, clearance, path->start);
    if (!word_any(near))
        return;
    srd_particle start = path->start;
    particle_settle(in.core, in.features, in.pass, &start);
    fly_again(own, in, words, near, &start, path, particle);
}

/* How many levels of probes the grid shift takes into the next cell. A negative shift counts as one
 * that is a cell larger. */
SRD_INLINE u32 levels_shifted(const srd_solid_map *map, const srd_cell *cell, int k) {
    return ((srd_in_cell(map, (u32)cell->shift[k]) >> (map->place_bits - 6U)) + 1U) / 2U;
}

/* Returns a bit for each probe of a shifted cell that lies in a solid. The cell holds each probe
 * just once, from one of the eight unshifted cells that it overlaps. What lies beyond a plate is
 * left out, as the plate fills it. */
SRD_INLINE u32 solid_probes(const srd_solid_map *map, const srd_cell *cell, u32 number) {
    u32 corner[3], index[3][2], probes[3][2];
    srd_cell_corner(map->box, number, corner);
    FOR_AXES (k) {
        const u32 side = map->box[k], upper = corner[k] + (cell->shift[k] < 0 ? 1U : 0U);
        const bool is_closed = k == 2 && (cell->features & SRD_CLOSED_AXIS);
        const u32 highest =
            map->words[SRD_MAP_HIGHEST + (u32)k * (SRD_PROBES + 1U) + levels_shifted(map, cell, k)];
        index[k][0] = min(upper - 1U, side - 1U);
        index[k][1] = upper < side ? upper : 0U;
        probes[k][0] = is_closed && upper == 0U ? 0U : highest;
        probes[k][1] = is_closed && upper == side ? 0U : ~highest;
    }
    srd_map_words words = map->words + srd_layer_start(map->box, SRD_PROBE_LAYER);
    u32 found = 0;
    UNROLL
    for (u32 i = 0; i < 8U; i++) {
        const u32 x = i & 1U, y = i >> 1 & 1U, z = i >> 2;
        found |= words[index[0][x] + map->box[0] * (index[1][y] + map->box[1] * index[2][z])] &
                 probes[0][x] & probes[1][y] & probes[2][z];
    }
    return found;
}

/* The virtual body that has a particle of equal mass at each probe that was found. */
SRD_INLINE srd_virtual_body body_of_probes(const srd_solids *own, const srd_solid_map *map,
                                           const srd_cell *cell, word found) {
    const bool is_plane = cell->core->model == SRD_MODEL_2D;
    real count = real_of(0.0f), squares = real_of(0.0f);
    vec3 places = vec3_zero();
    NO_UNROLL
    for (u32 probe = 0; probe < SRD_PROBES; probe++) {
        const word is_solid = 0U - (found >> probe & 1U);
        count += real_where(is_solid, real_of(1.0f));
        FOR_AXES (k) {
            const u32 level =
                (srd_probe_level(probe, k) + levels_shifted(map, cell, k)) % SRD_PROBES;
            const float r =
                k == 1 && is_plane ? 0.0f : ((float)level + 0.5f) * (1.0f / SRD_PROBES) - 0.5f;
            places.at[k] += real_where(is_solid, real_of(r));
            squares += real_where(is_solid, real_of(r * r + SRD_PROBE_VARIANCE));
        }
    }
    const float each = own->density * (1.0f / SRD_PROBES);
    srd_virtual_body body;
    body.mass = each * count;
    body.centre = vec3_scale(real_reciprocal(real_at_least(count, 1.0f)), places);
    body.inertia = (is_plane ? each : SRD_ISOTROPIC_INERTIA * each) *
                   (squares - vec3_dot(places, body.centre));
    body.velocity =
        vec3_scale(real_inverse_root(real_at_least(body.mass, 1e-12f)),
                   random_maxwell(random_draw(cell->source, cell->number, SRD_STREAM_SOLID),
                                  cell->core->model));
    return body;
}

/* A shifted cell lies within one cell of the unshifted cell that has its number. So it can be cut
 * only where that has a clearance of at most 1. */
SRD_PART void solids_add_virtual_particles(const srd_solids *own, srd_map_words words,
                                           srd_cell *cell) {
    const srd_core *core = cell->core;
    const srd_solid_map map = srd_solid_map_of(own, core, words);
    const word is_top = mask_of(cell->number >= core->box[0] * core->box[1] * core->box[2]);
    const word near =
        mask_of(cell->bodies > 0.5f) & mask_of(cell->number < core->cells) &
        (is_top | mask_of((clearance_word_of(&map, cell->number) & (u32)SRD_MOST_CLEARANCE) <= 1U));
    const word_lanes numbers = {cell->number};
    word_lanes found = {word_of(0U)};
    FOR_SET_LANES (i, near)
        found.lane[i] = solid_probes(&map, cell, numbers.lane[i]);
    const word is_cut = mask_of(found.all != 0U);
    if (!word_any(is_cut))
        return;
    const srd_virtual_body body = body_of_probes(own, &map, cell, found.all);
    cell->solid_mass = body.mass;
    cell_join_virtual(cell, is_cut, body);
}

#endif
#endif
