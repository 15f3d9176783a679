/* How sites join a collision, through the rules' own functions.
 *
 * Each site has a row of its terms, like those of step/solutes.h. The sites of a cell are linked
 * into a list, and the one at its head sums the others into its own row. The cell finds that row
 * through the index, and leaves its collision there.
 *
 * A body's site moves with the body, plus a Maxwell draw less the draws' own rigid motion. The
 * sites of a body at kT are then exactly Maxwellian, so the collision keeps it at kT. */
#ifndef SRD_KERNELS_SUSPENSION_SITES_H
#define SRD_KERNELS_SUSPENSION_SITES_H
#include "kernels/suspension/bodies.h"

/* A site's Andersen draws are neither a solvent particle's nor those of a caller's solute. */
#define FIRST_SITE_LABEL 0x40000000U

/* The sites of a cell are summed in these units. */
#define SRD_ROW_SCALE 0x1p28f

SRD_INLINE global u32 *site_rows(const suspension_setting *s) {
    return s->work + s->constants->suspension.rows;
}

SRD_INLINE u32 row_of_site(const suspension_setting *s, u32 site) {
    return s->plan->first_row + site * s->plan->row_length;
}

/* The words of a row that name the next site's row and the cell. */
SRD_INLINE u32 next_word(srd_features features) {
    return srd_sum_fields(features) + SRD_SOLUTE_FRAME;
}

SRD_INLINE u32 cell_word(srd_features features) {
    return srd_sum_fields(features) + SRD_SOLUTE_CELL;
}

SRD_INLINE srd_particle site_load(const suspension_setting *s, group_plan_at g, u32 first) {
    const fields_at work = site_work(s, g->first_site + first);
    srd_particle site;
    FOR_AXES (k)
        site.position[k] = word_get(work, SRD_SITE_PLACE + k);
    site.velocity = vec3_get(work, SRD_SITE_VELOCITY);
    site.label = FIRST_SITE_LABEL + g->first_label + first + LANE_NUMBERS;
    site.thermal_speed = real_inverse_root(real_of(g->site_mass));
    site.has_drawn = false;
    return site;
}

/* ---- Before the collision ---- */

SRD_INLINE void sites_draw(const suspension_setting *s, group_plan_at g) {
    const fields_at bodies = body_state(s, g->first_body);
    FOR_OWN_VECTORS (i, s, g->sites) {
        const fields_at work = site_work(s, g->first_site + i);
        const word live = lanes_below(i, g->sites), body = word_get(work, SRD_SITE_BODY);
        const quaternion orientation = {
            real_from_bits(word_gather(field_of(bodies, SRD_BODY_ORIENTATION), body)),
            vec3_gather(bodies, SRD_BODY_ORIENTATION + 1, body)};
        const vec3 arm =
            arm_of(s, g, orientation, live & (i + LANE_NUMBERS - body * g->sites_each));
        const srd_particle site = site_load(s, g, i);
        const random_bits bits = random_draw(next_source(s->pass), site.label, SRD_STREAM_SITE);
        const vec3 drawn =
            vec3_scale(site.thermal_speed, random_rough_maxwell(bits, s->core->model));
        vec3_put(work, SRD_SITE_ARM, arm);
        vec3_put(work, SRD_SITE_VELOCITY, drawn);
        body_sums_add(s, g, SRD_BODY_DRAWS, live, body, arm, drawn);
    }
}

/* A site's place, and its velocity relative to the flow there. */
SRD_INLINE srd_particle site_of(const suspension_setting *s, group_plan_at g, u32 first) {
    srd_particle site = site_load(s, g, first);
    if (!is_body(g)) {
        const mover_lanes bead = movers_load(s, g, first);
        FOR_AXES (k)
            site.position[k] = bead.place[k];
        site.velocity = bead.velocity;
        return site;
    }
    const fields_at work = site_work(s, g->first_site + first),
                    braced = body_work(s, g->first_body);
    const word body = word_get(work, SRD_SITE_BODY);
    const vec3 arm = vec3_get(work, SRD_SITE_ARM);
    word centre[3];
    FOR_AXES (k)
        centre[k] =
            word_gather(field_of(mover_state(s, g->first_mover), SRD_MOVER_PLACE + k), body);
    place_at_arm(s, centre, arm, site.position);
    site.velocity =
        vec3_cross_add(vec3_gather(braced, SRD_BODY_SITE_TURNING, body), arm,
                       vec3_add(site.velocity, vec3_gather(braced, SRD_BODY_SITE_VELOCITY, body)));
    site.velocity.at[0] -= s->plan->shear_rate * arm.at[2];
    return site;
}

/* Takes a site into the shifted grid, and under shear into its cell's frame. It can give a solvent
 * particle twice its own speed or all of its energy, so one that is too fast is stopped. */
SRD_INLINE void site_enter(const suspension_setting *s, const srd_constants *constants,
                           group_plan_at g, word live, srd_particle *site) {
    word images[3] = {word_of(0U), word_of(0U), word_of(0U)};
    FOR_AXES (k)
        site->position[k] += (u32)s->pass->next_shift[k];
    place_wrap(s, site->position, images);
    if (s->features & SRD_SHEAR)
        site->velocity.at[0] += flow_in_cell(&constants->shear, s->core, live, site);
    const float weight = g->site_mass < 4.0f ? g->site_mass : 4.0f;
    const word is_sound =
        mask_of(weight * vec3_dot(site->velocity, site->velocity) < s->core->speed_limit_squared);
    report_fault(s, live & ~is_sound, SRD_FAULT_DRIFT);
    site->velocity = vec3_where(is_sound, site->velocity);
}

SRD_INLINE void sites_link(const suspension_setting *s, const srd_constants *constants,
                           group_plan_at g) {
    const srd_features features = s->features;
    const u32 fields = srd_sum_fields(features);
    FOR_OWN_VECTORS (first, s, g->sites) {
        const fields_at work = site_work(s, g->first_site + first);
        const word live = lanes_below(first, g->sites);
        srd_particle site = site_of(s, g, first);
        site_enter(s, constants, g, live, &site);
        FOR_AXES (k)
            word_put(work, SRD_SITE_PLACE + k, site.position[k]);
        vec3_put(work, SRD_SITE_VELOCITY, site.velocity);

        word terms[SRD_MOST_SUM_FIELDS];
        word_lanes weighted[SRD_MOST_SUM_FIELDS];
        const word_lanes cells = {particle_cell(s->core, 0U, &site, 0U)};
        particle_terms(constants, features, next_source(s->pass), &site, terms);
        terms[SRD_COUNT_SUM] = real_bits(real_of(1.0f));
        FOR_FIELDS_BELOW (f, fields)
            weighted[f].all = real_bits(g->site_mass * real_from_bits(terms[f]));
        FOR_SET_LANES (i, live) {
            const u32 offset = row_of_site(s, g->first_site + first + i);
            global u32 *row = site_rows(s) + offset;
            FOR_FIELDS_BELOW (f, fields)
                row[f] = weighted[f].lane[i];
            row[fields + SRD_SOLUTE_COUNT] = float_bits(1.0f);
            row[fields + SRD_SOLUTE_LOAD] = 0U;
            row[cell_word(features)] = cells.lane[i];
            row[next_word(features)] = shared_swap(s, site_rows(s) + cells.lane[i], offset);
        }
    }
}

/* The order of a list is left to chance, so its terms are summed as integers. */
SRD_INLINE void list_sum(const suspension_setting *s, u32 head) {
    const u32 fields = srd_sum_fields(s->features);
    global u32 *rows = site_rows(s);
    i64 totals[SRD_MOST_SUM_FIELDS];
    float count = 0.0f;
    FOR_FIELDS_BELOW (f, fields)
        totals[f] = 0;
    NO_UNROLL
    for (u32 row = head; row; row = rows[row + next_word(s->features)]) {
        FOR_FIELDS_BELOW (f, fields)
            totals[f] += (i64)(float_from_bits(rows[row + f]) * SRD_ROW_SCALE);
        count += 1.0f;
    }
    FOR_FIELDS_BELOW (f, fields)
        rows[head + f] = float_bits(float_from_wide(totals[f]) * (1.0f / SRD_ROW_SCALE));
    rows[head + fields + SRD_SOLUTE_COUNT] = float_bits(count);
}

SRD_INLINE void rows_sum(const suspension_setting *s, group_plan_at g) {
    const global u32 *rows = site_rows(s);
    FOR_OWN_VECTORS (first, s, g->sites) {
        const word live = lanes_below(first, g->sites);
        const word_lanes own = {row_of_site(s, g->first_site + first) +
                                LANE_NUMBERS * s->plan->row_length};
        const word head =
            word_gather(rows, live & word_gather(rows + cell_word(s->features), own.all));
        const word is_shared = mask_of(word_gather(rows + next_word(s->features), own.all) != 0U);
        word_put(site_work(s, g->first_site + first), SRD_SITE_ROW,
                 word_choose(live, head, own.all));
        FOR_SET_LANES (i, live & is_shared & mask_of(head == own.all))
            list_sum(s, own.lane[i]);
    }
}

/* ---- After it ---- */

/* Finds the sites' kicks. Gives the x momentum that they move along z: a bead's to its own place,
 * and a body's on to its centre. */
SRD_INLINE i64 sites_kick(const suspension_setting *s, const srd_constants *constants,
                          group_plan_at g) {
    const srd_context in = {&constants->core, s->pass, s->features};
    i64 stress = 0;
    FOR_OWN_VECTORS (first, s, g->sites) {
        const fields_at work = site_work(s, g->first_site + first);
        const word live = lanes_below(first, g->sites);
        const word_lanes rows = {word_get(work, SRD_SITE_ROW)};
        const srd_particle site = site_load(s, g, first);
        word fields[SRD_MOST_COLLISION_FIELDS];
        collisions_gather(site_rows(s), SRD_CELL_ROW, s->features, rows.lane, fields);
        const vec3 kick = vec3_where(live, collision_of(constants, in, fields, &site).kick);
        const vec3 arm = vec3_get(work, SRD_SITE_ARM);
        if (is_body(g))
            body_sums_add(s, g, SRD_BODY_KICKS, live, word_get(work, SRD_SITE_BODY), arm, kick);
        else
            vec3_put(work, SRD_SITE_VELOCITY, kick);
        if (s->features & SRD_SHEAR) {
            const real height =
                real_from_word(place_in_cell(s->core, &site, 2)) * s->core->per_cell_size;
            stress += stress_quanta(g->site_mass * kick.at[0] * (height - arm.at[2]));
        }
    }
    return stress;
}

#endif
