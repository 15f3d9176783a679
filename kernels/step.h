/* What a pass does to a particle, and the buffers that every kernel is given. */
#ifndef SRD_STEP_H
#define SRD_STEP_H
#include "collide.h"
#include "observe.h"

/* All kernels take the same arguments, so the host launches them all the same way. */
#define SRD_ARGUMENTS                                                                              \
    const global srd_job *jobs, global u32 *particles, global u32 *spare, global u32 *sums,        \
        global u32 *rules, global u32 *scratch, global i64 *series, global i64 *bins,              \
        global u32 *faults, const srd_launch launch

/* One replica's part of each buffer, as one of the work-groups that share it sees them. */
typedef struct {
    const global srd_job *job;
    global u32 *particles, *spare, *sums, *rules, *scratch, *faults;
    global i64 *series, *bins;
    u32 part;
    u32 padding_cell; /* for lanes past the last particle: its rule is zeros, its sums unread */
} srd_view;

SRD_INLINE srd_view view_of_group(u32 part, u32 index, SRD_ARGUMENTS) {
    const size_t slot = jobs[index].slot, cell_stride = launch.cell_stride;
    srd_view view;
    view.job = jobs + index;
    view.part = part;
    view.padding_cell = launch.cell_stride - 1U;
    view.particles = particles + slot * launch.particle_stride;
    view.spare = spare + slot * launch.particle_stride;
    view.sums = sums + slot * launch.copies * cell_stride * srd_sum_words(launch.features);
    view.rules = rules + slot * cell_stride * SRD_RULE_WORDS;
    view.scratch = scratch + slot * launch.scratch_stride;
    view.faults = faults + index;
    view.series = series + (size_t)index * (launch.steps + 1U) * launch.copies * SRD_ROW;
    view.bins = bins + (slot * launch.copies + min(part, launch.copies - 1U)) * launch.bin_count *
                           SRD_BIN_VALUES;
    return view;
}

/* Work-groups form a grid: the parts of a replica, by the replicas of the launch. */
#define SRD_VIEW                                                                                   \
    view_of_group(get_group_id(0), get_group_id(1), jobs, particles, spare, sums, rules, scratch,  \
                  series, bins, faults, launch)

typedef struct {
    u32 begin, end;
} index_range;

/* A part's share of `count` items, in whole blocks. */
SRD_INLINE index_range range_of_part(u32 count, u32 part, u32 parts) {
    const u32 blocks = (count + SRD_BLOCK - 1U) / SRD_BLOCK, each = (blocks + parts - 1U) / parts;
    const index_range range = {min(part * each, blocks) * SRD_BLOCK,
                               min((part + 1U) * each, blocks) * SRD_BLOCK};
    return range;
}

SRD_INLINE cell_rule rule_from_fields(const word *fields) {
    cell_rule rule;
    FOR_AXES (k) {
        rule.mean.at[k] = real_from_bits(fields[k]);
        rule.axis.at[k] = real_from_bits(fields[3 + k]);
    }
    rule.stretch = real_from_bits(fields[6]);
    return rule;
}

SRD_INLINE void rule_to_fields(cell_rule rule, word *fields) {
    FOR_AXES (k) {
        fields[k] = real_bits(rule.mean.at[k]);
        fields[3 + k] = real_bits(rule.axis.at[k]);
    }
    fields[6] = fields[7] = real_bits(rule.stretch);
}

SRD_INLINE vec3 vec3_load(const global u32 *home, int field) {
    vec3 v;
    FOR_AXES (k)
        v.at[k] = real_from_bits(word_load(home + srd_field_offset(field + k)));
    return v;
}

SRD_INLINE void vec3_store(global u32 *home, int field, vec3 v) {
    FOR_AXES (k)
        word_store(home + srd_field_offset(field + k), real_bits(v.at[k]));
}

SRD_INLINE srd_particle particle_load(const global u32 *home) {
    srd_particle particle;
    FOR_AXES (k)
        particle.position[k] = word_load(home + srd_field_offset(SRD_POSITION + k));
    particle.velocity = vec3_load(home, SRD_VELOCITY);
    return particle;
}

SRD_INLINE void particle_store_position(global u32 *home, const srd_particle *particle) {
    FOR_AXES (k)
        word_store(home + srd_field_offset(SRD_POSITION + k), particle->position[k]);
}

SRD_INLINE void particle_store(global u32 *home, const srd_particle *particle) {
    particle_store_position(home, particle);
    vec3_store(home, SRD_VELOCITY, particle->velocity);
}

/* Copies one particle out of its block, into consecutive words. */
SRD_INLINE void record_copy(global u32 *record, const global u32 *home, u32 fields) {
    for (u32 f = 0; f < fields; f++)
        record[f] = home[srd_field_offset(f)];
}

/* The first half of a pass. */
SRD_INLINE void particle_collide(const srd_fluid *fluid, u32 features, const srd_pass *pass,
                                 cell_rule rule, srd_particle *particle, srd_tally *tally) {
    const vec3 kick =
        cell_kick(fluid, features, rule, vec3_subtract(particle->velocity, rule.mean));
    if (features & SRD_FLUXES)
        observe_collision(fluid, features, pass, particle, rule.mean, kick, tally);
    particle->velocity = vec3_add(particle->velocity, kick);
}

/* The second half of a pass. `home` is where the particle's fields are stored. */
SRD_INLINE void particle_fly(const srd_fluid *fluid, u32 features, const srd_pass *pass, word live,
                             global u32 *home, srd_particle *particle, srd_tally *tally) {
    vec3 origin = particle->velocity;
    if ((features & SRD_TRACERS) && pass->starts_origin)
        vec3_store(home, SRD_ORIGIN, origin);
    else if (features & SRD_TRACERS)
        origin = vec3_load(home, SRD_ORIGIN);
    observe_moments(fluid, features, particle->velocity, origin, tally);
    if ((features & SRD_FLUXES) && (features & SRD_CELL_FORM))
        observe_crossings(fluid, features, pass, particle, tally);
    else if (features & SRD_FLUXES)
        observe_flight(fluid, particle->velocity, tally);

    particle_stream(fluid, features, pass, live, particle);
    tally->top_speed =
        word_max(tally->top_speed, real_bits(vec3_dot(particle->velocity, particle->velocity)));
}

/* Whether the pass added terms to the channel. */
SRD_INLINE bool pass_fills(const srd_pass *pass, u32 features, int channel) {
    return tally_has(features, channel) &&
           (channel < SRD_STRESS_KINETIC ? pass->collides : pass->streams);
}

/* The shift across the walls in the given pass, which sets how much of a cut cell is solid. */
SRD_INLINE i32 pass_wall_shift(const global srd_job *job, u32 features, u32 pass) {
    i32 shift[3] = {0, 0, 0};
    if (features & SRD_WALLS)
        pass_shift(job, features, pass, shift);
    return shift[2];
}

#endif
