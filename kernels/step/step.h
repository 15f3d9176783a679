/* One step, put together from the modules. Every pipeline runs these functions, in its own order.
 */
#ifndef SRD_KERNELS_STEP_STEP_H
#define SRD_KERNELS_STEP_STEP_H
#include "kernels/core/cell.h"
#include "kernels/step/pass.h"
#include "kernels/step/solute_frames.h"
#include "kernels/step/view.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names */

/* Mesa inlines every call before it drops dead code, which for all the modules takes minutes. Here
 * an enumerator hides `features`, so that the front end can see which calls are dead. */
#if defined(SRD_FEATURES) && !defined(__clang_analyzer__)
#define IF_FEATURES(when) if (sizeof features && sizeof(enum {features = SRD_FEATURES}) && (when))
#else
#define IF_FEATURES(when) if (when)
#endif

typedef struct {
    word sum[SRD_HALVES][SRD_CHANNELS];
    word top_speed; /* bits of the largest squared speed; a NaN exceeds them all */
} srd_tally;

SRD_INLINE srd_tally tally_empty(void) {
    srd_tally tally;
    UNROLL
    for (int c = 0; c < SRD_CHANNELS; c++)
        tally.sum[SRD_IN_COLLISION][c] = tally.sum[SRD_IN_FLIGHT][c] = word_of(0U);
    tally.top_speed = word_of(0U);
    return tally;
}

SRD_INLINE srd_channels tally_channels(const srd_constants *constants, srd_tally *tally,
                                       int half_step, int first) {
    const srd_channels channels = {&tally->sum[half_step][first],
                                   &constants->magic[half_step][first]};
    return channels;
}

/* A channel's sum in quanta, given how many terms each lane took. */
SRD_INLINE word tally_total(const srd_constants *constants, const srd_tally *tally, int half_step,
                            int channel, u32 terms) {
    return tally->sum[half_step][channel] -
           terms * float_bits(constants->magic[half_step][channel]);
}

SRD_INLINE bool tally_overflowed(const srd_core *core, const srd_tally *tally) {
    return word_union(mask_of(tally->top_speed > float_bits(core->speed_limit_squared))) != 0U;
}

/* Whether the pass added terms to the channel. */
SRD_INLINE bool pass_fills(const srd_pass *pass, u32 features, int half_step, int channel) {
    return srd_channel_is_used(features, half_step, channel) &&
           (half_step == SRD_IN_FLIGHT ? pass->streams : pass->collides);
}

/* Lets each module adjust its own copy of its constants to the pass. */
SRD_INLINE void constants_prepare(srd_constants *constants, u32 features, const srd_pass *pass) {
#define SRD_PREPARE_MOTION(name, when, prepare, ...)                                               \
    IF_FEATURES (when)                                                                             \
        prepare(&constants->name, pass);
#define SRD_PREPARE_OBSERVABLE(name, when, fields, channels, in_collision, in_flight, prepare,     \
                               ...)                                                                \
    IF_FEATURES (when)                                                                             \
        prepare(&constants->name, pass);
    SRD_MOTIONS(SRD_PREPARE_MOTION)
    SRD_OBSERVABLES(SRD_PREPARE_OBSERVABLE)
}

/* What a particle in flight adds to its cell's sums, for the collision that `source` belongs to.
 * Each share still holds the bits of its magic number, which are taken out once for the whole cell.
 */
SRD_INLINE void particle_share(const srd_constants *constants, u32 features, random_source source,
                               const srd_particle *particle, word *sums) {
    const srd_core *core = &constants->core;
    UNROLL
    for (int f = SRD_CORE_SUM_FIELDS; f < SRD_MOST_SUM_FIELDS; f++)
        sums[f] = word_of(0U);
    FOR_AXES (k)
        sums[SRD_MOMENTUM_SUM + k] = real_bits(particle->velocity.at[k] + core->momentum_magic);
    sums[SRD_COUNT_SUM] = word_of(1U);
#define SRD_SHARE(name, when, sums_end, collision, share, ...)                                     \
    IF_FEATURES (when)                                                                             \
        share(&constants->name, core, features, source, particle, sums);
    SRD_RULES(SRD_SHARE)
}

SRD_INLINE random_source next_source(const srd_pass *pass) {
    random_source source = pass->source;
    source.step++;
    return source;
}

/* What the cells of one collision have in common. */
typedef struct {
    random_source source;
    i32 shift[3]; /* which only cells that can be cut need */
    global u32 *solutes;
    const global u32 *solids;
} srd_grid;

SRD_INLINE srd_grid grid_of(const srd_view *view, u32 features, u32 pass) {
    srd_grid grid = {pass_source(view->job, pass), {0, 0, 0}, view->solutes, view->solids};
    if (features & (SRD_CLOSED_AXIS | SRD_SOLIDS)) {
        word_lanes shifts[3];
        pass_shifts(view->job, features, pass, shifts);
        FOR_AXES (k)
            grid.shift[k] = (i32)shifts[k].lane[0];
    }
    return grid;
}

SRD_INLINE srd_cell cell_of(const srd_core *core, u32 features, const srd_grid *grid, word number,
                            const word *sums, const solute_cells *solutes) {
    srd_cell cell;
    cell.core = core;
    cell.features = features;
    cell.source = grid->source;
    cell.shift = grid->shift;
    cell.solids = grid->solids;
    cell.number = number;
    cell.sums = sums;
    cell.of_solutes = solutes->sums;
    cell.count = sums[SRD_COUNT_SUM];
    cell.bodies = cell.mass = real_from_word(cell.count);
    IF_FEATURES (features & SRD_SOLUTES) {
        cell.bodies += real_from_bits(solutes->count.all);
        cell.mass += real_from_bits(solutes->sums[SRD_COUNT_SUM].all);
    }
    cell.solid_mass = cell.virtual_body.mass = cell.virtual_body.inertia = real_of(0.0f);
    cell.virtual_body.centre = cell.virtual_body.velocity = vec3_zero();
    cell.momentum = cell_momentum_total(&cell, SRD_MOMENTUM_SUM);
    return cell;
}

/* From a cell's sums to the fields of its collision. */
SRD_INLINE void cell_decide(const srd_constants *constants, u32 features, const srd_grid *grid,
                            word number, const word *sums, word *fields) {
    solute_cells solutes;
    IF_FEATURES (features & SRD_SOLUTES)
        solute_cells_load(grid->solutes, features, number, &solutes);
    srd_cell cell = cell_of(&constants->core, features, grid, number, sums, &solutes);
#define SRD_FILL(name, when, prepare, push, deflect, fill, ...)                                    \
    IF_FEATURES (when)                                                                             \
        fill(&constants->name, &cell);
    SRD_MOTIONS(SRD_FILL)
    IF_FEATURES (features & SRD_SOLUTES)
        if (solutes.has_frames)
            cell_enter_frame(constants, solute_frame_load(grid->solutes, features, &solutes),
                             &solutes, &cell);
    cell.mean = mean_by_mass(&cell, cell.momentum);
    vec3_to_fields(cell.mean, fields + SRD_MEAN_VELOCITY);
    UNROLL
    for (int f = SRD_CORE_COLLISION_FIELDS; f < SRD_MOST_COLLISION_FIELDS; f++)
        fields[f] = word_of(0U);
#define SRD_DECIDE(name, when, sums_end, collision, share, decide, ...)                            \
    IF_FEATURES (when)                                                                             \
        decide(&constants->name, &cell, fields);
    SRD_RULES(SRD_DECIDE)
#define SRD_OBSERVE_CELL(name, when, own_fields, channels, in_collision, in_flight, prepare,       \
                         collision, flight, cell_end, cell_room, decide, ...)                      \
    IF_FEATURES (when)                                                                             \
        decide(&constants->name, features, &cell, fields);
    SRD_OBSERVABLES(SRD_OBSERVE_CELL)
    IF_FEATURES (features & SRD_SOLUTES)
        collision_share(grid->solutes, features, &solutes, fields);
}

/* Each rule is given the kick so far, and returns it changed. */
SRD_INLINE srd_encounter encounter_of(const srd_constants *constants, srd_context in,
                                      const word *fields, const srd_particle *particle) {
    const u32 features = in.features;
    srd_encounter encounter;
    encounter.fields = fields;
    encounter.mean = vec3_from_fields(fields + SRD_MEAN_VELOCITY);
    encounter.relative = vec3_subtract(particle->velocity, encounter.mean);
    encounter.kick = vec3_zero();
#define SRD_KICK(name, when, sums_end, collision, share, decide, rule_kick)                        \
    IF_FEATURES (when)                                                                             \
        encounter.kick = rule_kick(&constants->name, in, particle, encounter);
    SRD_RULES(SRD_KICK)
    return encounter;
}

/* The first half of a pass. */
SRD_INLINE void particle_collide(const srd_constants *constants, u32 features, const srd_pass *pass,
                                 const word *fields, srd_particle *particle, srd_tally *tally) {
    const srd_context in = {&constants->core, pass, features};
    const srd_encounter encounter = encounter_of(constants, in, fields, particle);
#define SRD_OBSERVE_COLLISION(name, when, own_fields, channels, in_collision, in_flight, prepare,  \
                              collision, flight, ...)                                              \
    IF_FEATURES (when)                                                                             \
        collision(&constants->name, in, particle, encounter,                                       \
                  tally_channels(constants, tally, SRD_IN_COLLISION, SRD_FIRST_CHANNEL_##name));
    SRD_OBSERVABLES(SRD_OBSERVE_COLLISION)
    particle->velocity = vec3_add(particle->velocity, encounter.kick);
}

/* Half a step of every force. Padding lanes, not `live`, stay at rest and so add nothing to any
 * sum. */
SRD_INLINE void particle_push(const srd_constants *constants, u32 features, i32 shift, word live,
                              srd_particle *particle) {
#define SRD_PUSH(name, when, prepare, push, ...)                                                   \
    IF_FEATURES (when)                                                                             \
        push(&constants->name,                                                                     \
             unshifted_along(&constants->core, features, 2, particle->position[2], shift), live,   \
             &particle->velocity);
    SRD_MOTIONS(SRD_PUSH)
}

/* One velocity-Verlet step, into the next collision's grid. */
SRD_INLINE srd_path particle_stream(const srd_constants *constants, srd_context in, word live,
                                    srd_particle *particle) {
    const u32 features = in.features;
    word *position = particle->position;
    particle_push(constants, features, in.pass->shift[2], live, particle);
    srd_path path;
    path.start = *particle;
    path.given_to_solids = vec3_zero();
    path.height = unshifted_along(in.core, features, 2, position[2], in.pass->shift[2]);
    path.velocity = path.travel = particle->velocity;
#define SRD_DEFLECT(name, when, prepare, push, deflect, ...)                                       \
    IF_FEATURES (when)                                                                             \
        deflect(&constants->name, in, &path);
    SRD_MOTIONS(SRD_DEFLECT)
    FOR_AXES (k) {
        if (k == 2 && (features & SRD_CLOSED_AXIS))
            position[k] = path.height + (u32)in.pass->next_shift[k];
        else
            position[k] =
                wrap_along(in.core, features, k,
                           position[k] + in.pass->move[k] +
                               flight_along(in.core, features, k, path.travel.at[k]).rest);
    }
    particle->velocity = path.velocity;
#define SRD_ARRIVE(name, when, prepare, push, deflect, fill, arrive, ...)                          \
    IF_FEATURES (when)                                                                             \
        arrive(&constants->name, in, &path, live, particle);
    SRD_MOTIONS(SRD_ARRIVE)
    particle_push(constants, features, in.pass->next_shift[2], live, particle);
    return path;
}

/* After a collision and its samples, undoes what a motion did only for that collision. */
SRD_INLINE void particle_leave(const srd_constants *constants, u32 features, const srd_pass *pass,
                               word live, srd_particle *particle) {
    const srd_context in = {&constants->core, pass, features};
#define SRD_LEAVE(name, when, prepare, push, deflect, fill, arrive, leave)                         \
    IF_FEATURES ((when) && pass->collides)                                                         \
        leave(&constants->name, in, live, particle);
    SRD_MOTIONS(SRD_LEAVE)
}

/* What a flight must know of the solids. A CPU asks well before it flies, as the answer is slow. */
SRD_INLINE word particle_guard(const srd_constants *constants, u32 features, const srd_pass *pass,
                               const global u32 *solids, const srd_particle *particle) {
    const srd_context in = {&constants->core, pass, features, solids};
    IF_FEATURES (features & SRD_SOLIDS)
        return solids_guard(&constants->solids, in, *particle);
    return word_of(0U);
}

/* The second half of a pass. `home` is where the particle's fields are stored. */
SRD_INLINE void particle_fly(const srd_constants *constants, u32 features, const srd_pass *pass,
                             const global u32 *solids, word guard, word live, global u32 *home,
                             srd_particle *particle, srd_tally *tally) {
    const srd_context in = {&constants->core, pass, features, solids, guard};
#define SRD_OBSERVE_FLIGHT(name, when, own_fields, channels, in_collision, in_flight, prepare,     \
                           collision, flight, ...)                                                 \
    IF_FEATURES (when)                                                                             \
        flight(&constants->name, in, particle,                                                     \
               home + srd_field_offset(srd_first_particle_field(features, SRD_MODULE_##name)),     \
               tally_channels(constants, tally, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_##name));
    SRD_OBSERVABLES(SRD_OBSERVE_FLIGHT)
    const srd_path path = particle_stream(constants, in, live, particle);
#define SRD_OBSERVE_PATH(name, when, own_fields, channels, in_collision, in_flight, prepare,       \
                         collision, flight, cell_end, cell_room, decide, on_path)                  \
    IF_FEATURES (when)                                                                             \
        on_path(&constants->name, &path,                                                           \
                tally_channels(constants, tally, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_##name));
    SRD_OBSERVABLES(SRD_OBSERVE_PATH)
    tally->top_speed =
        word_max(tally->top_speed, real_bits(vec3_dot(particle->velocity, particle->velocity)));
}

SRD_INLINE bool pass_samples(const srd_constants *constants, u32 features) {
    return (features & SRD_BINS) && constants->bins.samples;
}

/* For a particle that has just collided, and had the velocity `before`. */
SRD_INLINE bin_sample particle_sample(const srd_constants *constants, u32 features,
                                      const srd_pass *pass, const srd_particle *particle,
                                      vec3 before) {
    const srd_context in = {&constants->core, pass, features};
    return bins_sample(&constants->bins, in, particle, before);
}

/* NOLINTEND(bugprone-macro-parentheses) */

#endif
