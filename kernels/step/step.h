/* One step of SRD, from top to bottom. This is the only place where modules are called.
 *
 *   1. particle_fly()      Each particle streams, into the next collision's shifted grid.
 *   2. particle_terms()    It adds its momentum, and what else the rule needs, to its cell's sums.
 *   3. stages_run()        Modules work on their own buffers, if any has such a stage.
 *   4. cells_draw()        Each cell draws its random numbers, such as an axis.
 *      cell_decide()       It turns those and its sums into a collision.
 *   5. particle_collide()  Each particle reads its cell's collision, and takes its kick.
 *   6. particle_leave()    It gives up what was only done to it for that collision.
 *
 * A pipeline decides how these are shared among cores or work-items. All pipelines join 5 and 6 of
 * one step to 1 and 2 of the next, so that a particle is loaded only once; see core/pass.h. */
#ifndef SRD_KERNELS_STEP_STEP_H
#define SRD_KERNELS_STEP_STEP_H
#include "kernels/step/grid.h"
#include "kernels/step/solute_frames.h"
#include "kernels/step/tally.h"

/* Whether the run has one of the given features. Mesa inlines every call before it drops dead code,
 * which for all the modules takes minutes. So under OpenCL this tests a literal, and the compiler's
 * front end can already leave out the calls that are off. */
#if defined(SRD_FEATURES) && !defined(__clang_analyzer__)
#define IS_ON(bits) ((bool)(SRD_FEATURES & (bits)))
#else
#define IS_ON(bits) ((features & (bits)) != 0U)
#endif

/* An observable's own channels, in the `tally` of the function that this stands in. */
#define IN_FLIGHT(name) tally_channels(constants, tally, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_##name)
#define IN_COLLISION(name)                                                                         \
    tally_channels(constants, tally, SRD_IN_COLLISION, SRD_FIRST_CHANNEL_##name)

/* Before a pass, modules adjust a copy of their constants to its step number. */
SRD_INLINE void constants_prepare(srd_constants *constants, srd_features features,
                                  const srd_pass *pass) {
    if (IS_ON(SRD_FORCE))
        force_prepare(&constants->force, pass);
    if (IS_ON(SRD_BACKFLOW))
        backflow_prepare(&constants->suspension, pass);
    if (IS_ON(SRD_SHEAR))
        shear_prepare(&constants->shear, pass);
    if (IS_ON(SRD_TIME_ORIGINS))
        self_diffusion_prepare(&constants->self_diffusion, pass);
    if (IS_ON(SRD_BINS))
        bins_prepare(&constants->spatial_means, pass);
}

/* ---- 1. Streaming ---- */

/* What the map of the solids says of the place where a flight starts. The load is slow, so a CPU
 * makes it for many particles before it flies any. */
SRD_INLINE word particle_clearance(const srd_constants *constants, srd_features features,
                                   const srd_pass *pass, const srd_module_buffers *buffers,
                                   const srd_particle *particle) {
    const srd_context in = {&constants->core, pass, features};
    if (IS_ON(SRD_SOLIDS))
        return solids_clearance(&constants->solids, in, buffers->solids, *particle);
    return word_of(0U);
}

/* One velocity-Verlet step. Lanes past the last particle are not `live`. They must stay at rest, so
 * that they add nothing to any sum. */
SRD_INLINE srd_path particle_stream(const srd_constants *constants, srd_context in,
                                    const srd_module_buffers *buffers, word clearance, word live,
                                    srd_particle *particle) {
    const srd_features features UNUSED = in.features;
    if (IS_ON(SRD_FORCE))
        force_half_kick(&constants->force, in, in.pass->shift[2], live, particle);
    if (IS_ON(SRD_BACKFLOW))
        backflow_half_kick(&constants->suspension, live, particle);

    srd_path path = path_start(in, particle);
    if (IS_ON(SRD_CLOSED_AXIS))
        plates_bounce_back(&constants->plates, in, &path);
    particle_follow(in, &path, particle);
    if (IS_ON(SRD_SHEAR))
        shear_advect(&constants->shear, in, &path, live, particle);
    if (IS_ON(SRD_SOLIDS))
        solids_bounce_back(&constants->solids, in, buffers->solids, clearance, &path, live,
                           particle);

    if (IS_ON(SRD_FORCE))
        force_half_kick(&constants->force, in, in.pass->next_shift[2], live, particle);
    if (IS_ON(SRD_BACKFLOW))
        backflow_half_kick(&constants->suspension, live, particle);
    return path;
}

/* Streams a particle, and sums what it carries on the way. `stored` points to its fields. */
SRD_INLINE void particle_fly(const srd_constants *constants, srd_features features,
                             const srd_pass *pass, const srd_module_buffers *buffers,
                             word clearance, word live, global u32 *stored, srd_particle *particle,
                             srd_tally *tally) {
    const srd_context in = {&constants->core, pass, features};
    const vec3 velocity = particle->velocity;
    if (IS_ON(SRD_FLUXES) && !IS_ON(SRD_UNREAD_FLUXES))
        fluxes_in_flight(&constants->fluxes, in, particle, IN_FLIGHT(fluxes));
    if (IS_ON(SRD_TIME_ORIGINS))
        self_diffusion_in_flight(&constants->self_diffusion, in, velocity, stored,
                                 IN_FLIGHT(self_diffusion));
    if (IS_ON(SRD_FOURTH_MOMENT))
        fourth_moment_in_flight(velocity, IN_FLIGHT(fourth_moment));
    if (IS_ON(SRD_NORMAL_STRESS))
        normal_stress_in_flight(velocity, IN_FLIGHT(normal_stress));
    if (IS_ON(SRD_SHEAR))
        shear_stress_in_flight(&constants->shear_stress, velocity, IN_FLIGHT(shear_stress));

    const srd_path path = particle_stream(constants, in, buffers, clearance, live, particle);

    if (IS_ON(SRD_PERMEABILITY))
        permeability_on_path(&path, IN_FLIGHT(permeability));
    tally_watch_speed(tally, particle->velocity);
}

/* ---- 2. Binning ---- */

/* The terms that a particle in flight adds to its cell's sums, for the collision that `source`
 * belongs to. Each term still holds the bits of its magic number. */
SRD_INLINE void particle_terms(const srd_constants *constants, srd_features features,
                               random_source source, const srd_particle *particle, word *terms) {
    const srd_core *core = &constants->core;
    UNROLL
    for (int f = SRD_CORE_SUM_FIELDS; f < SRD_MOST_SUM_FIELDS; f++)
        terms[f] = word_of(0U);
    FOR_AXES (k)
        terms[SRD_MOMENTUM_SUM + k] = real_bits(particle->velocity.at[k] + core->momentum_magic);
    terms[SRD_COUNT_SUM] = word_of(1U);

    if (IS_ON(SRD_ANDERSEN))
        andersen_terms(core, features, source, particle, terms);
    if (IS_ON(SRD_THERMOSTAT))
        thermostat_terms(core, particle, terms);
    if (IS_ON(SRD_ANGULAR_MOMENTUM))
        angular_momentum_terms(&constants->angular_momentum, core, features, particle, terms);
    if (IS_ON(SRD_ANGULAR_MOMENTUM) && IS_ON(SRD_BOTH_RESIDUALS))
        rigid_means_terms(&constants->angular_momentum, core, particle, terms);
}

/* ---- 3. Stages between two passes ---- */

/* One worker's part of one round. A suspension's stage uses the functions of this file, and so
 * stands apart in suspension/step.h. tests/toys/ has one that is called here. */
SRD_INLINE void stages_run(const srd_constants *constants UNUSED, srd_features features UNUSED,
                           const srd_module_buffers *buffers UNUSED, srd_stage stage UNUSED) {
    /* A module's stage is called here, as the others' functions are above. */
}

/* ---- 4. The cells' collisions ---- */

/* The draws that need nothing of a cell's sums. A rule may also leave its own to cell_decide(). */
SRD_PART void cells_draw(const srd_constants *constants, srd_features features,
                         srd_cell_batch batch) {
    if (!IS_ON(SRD_OTHER_RULES))
        rotation_draw(&constants->rotation, constants->core.model, batch);
    if (IS_ON(SRD_THERMOSTAT))
        thermostat_draw(batch);
}

/* Works out the fields of a cell's collision from its sums. */
SRD_INLINE void cell_decide(const srd_constants *constants, srd_features features,
                            const srd_grid *grid, word number, const srd_cell_draws *draws,
                            const word *sums, word *fields) {
    solute_cells solutes, sites;
    global u32 *site_rows = grid->buffers.suspension_work + constants->suspension.rows;
    if (IS_ON(SRD_STEP_WITH))
        solute_cells_load(grid->solutes, features, number, &solutes);
    if (IS_ON(SRD_SUSPENSION))
        solute_cells_load(site_rows, features, number, &sites);
    srd_cell cell;
    cell_fill(&cell, &constants->core, features, grid, number, draws, sums, &solutes, &sites);
    if (IS_ON(SRD_CLOSED_AXIS))
        plates_add_virtual_particles(&constants->plates, &cell);
    if (IS_ON(SRD_SOLIDS))
        solids_add_virtual_particles(&constants->solids, grid->buffers.solids, &cell);
    if (IS_ON(SRD_STEP_WITH) && solutes.has_frames)
        cell_enter_frame(constants, solute_frame_load(grid->solutes, features, &solutes), &solutes,
                         &cell);

    cell.mean = mean_by_mass(&cell, cell.momentum);
    vec3_to_fields(cell.mean, fields + SRD_MEAN_VELOCITY);
    UNROLL
    for (int f = SRD_CORE_COLLISION_FIELDS; f < SRD_MOST_COLLISION_FIELDS; f++)
        fields[f] = word_of(0U);

    if (!IS_ON(SRD_OTHER_RULES))
        rotation_decide(&cell, fields);
    /* Where angular momentum is kept, that module decides for the next two as well. */
    if (IS_ON(SRD_ANDERSEN) && !IS_ON(SRD_ANGULAR_MOMENTUM))
        andersen_decide(&cell, fields);
    if (IS_ON(SRD_THERMOSTAT) && !IS_ON(SRD_ANGULAR_MOMENTUM))
        thermostat_decide(&constants->thermostat, &cell, fields);
    if (IS_ON(SRD_ANGULAR_MOMENTUM))
        angular_momentum_decide(&constants->angular_momentum, &cell, fields);

    if (IS_ON(SRD_RESIDUALS))
        residuals_decide(&constants->residuals, &constants->angular_momentum, &cell, fields);
    if (IS_ON(SRD_NORMAL_RESIDUALS))
        normal_residuals_decide(&constants->normal_residuals, &constants->angular_momentum, &cell,
                                fields);
    if (IS_ON(SRD_PERMEABILITY) && IS_ON(SRD_CLOSED_AXIS))
        permeability_decide(&cell, fields);
    if (IS_ON(SRD_STEP_WITH) && solutes.lane_count > 0U)
        collision_hand_out(grid->solutes, features, &solutes, fields);
    if (IS_ON(SRD_SUSPENSION) && sites.lane_count > 0U)
        solute_cells_store(site_rows, features, &sites, fields);
}

/* ---- 5. The particles' kicks ---- */

/* A particle's kick, given the fields of its cell's collision. The thermostat and the keeping of
 * angular momentum each start from the kick before theirs. */
SRD_INLINE srd_collision collision_of(const srd_constants *constants, srd_context in,
                                      const word *fields, const srd_particle *particle) {
    const srd_features features UNUSED = in.features;
    srd_collision collision;
    collision.fields = fields;
    collision.mean = vec3_from_fields(fields + SRD_MEAN_VELOCITY);
    collision.relative = vec3_subtract(particle->velocity, collision.mean);
    collision.kick = vec3_zero();

    if (!IS_ON(SRD_OTHER_RULES))
        collision.kick = rotation_kick(&constants->rotation, collision);
    if (IS_ON(SRD_ANDERSEN))
        collision.kick = andersen_kick(in, particle, collision);
    if (IS_ON(SRD_THERMOSTAT))
        collision.kick = thermostat_kick(collision);
    if (IS_ON(SRD_ANGULAR_MOMENTUM))
        collision.kick =
            angular_momentum_kick(&constants->angular_momentum, in, particle, collision);
    return collision;
}

/* Kicks a particle, and sums what the kick moves. */
SRD_INLINE void particle_collide(const srd_constants *constants, srd_features features,
                                 const srd_pass *pass, const word *fields, srd_particle *particle,
                                 srd_tally *tally) {
    const srd_context in = {&constants->core, pass, features};
    const srd_collision collision = collision_of(constants, in, fields, particle);
    if (IS_ON(SRD_FLUXES) && !IS_ON(SRD_UNREAD_FLUXES))
        fluxes_in_collision(in, particle, collision, IN_COLLISION(fluxes));
    if (IS_ON(SRD_RESIDUALS))
        residuals_in_collision(&constants->residuals, in, particle, collision,
                               IN_COLLISION(residuals));
    if (IS_ON(SRD_NORMAL_STRESS))
        normal_stress_in_collision(in, particle, collision, IN_COLLISION(normal_stress));
    if (IS_ON(SRD_NORMAL_RESIDUALS))
        normal_residuals_in_collision(&constants->normal_residuals, in, particle, collision,
                                      IN_COLLISION(normal_residuals));
    if (IS_ON(SRD_SHEAR))
        shear_stress_in_collision(in, particle, collision, IN_COLLISION(shear_stress));
    if (IS_ON(SRD_SHEAR_RESIDUALS))
        shear_noise_in_collision(constants->shear_stress.noise, &constants->rotation, in, particle,
                                 collision, IN_COLLISION(shear_stress));
    if (IS_ON(SRD_PERMEABILITY))
        permeability_in_collision(in, collision, IN_COLLISION(permeability));
    particle->velocity = vec3_add(particle->velocity, collision.kick);
}

/* Whether this pass takes samples for profiles and fields. */
SRD_INLINE bool pass_samples(const srd_constants *constants, srd_features features) {
    return IS_ON(SRD_BINS) && constants->spatial_means.samples;
}

/* The sample of a particle that has just collided, and had the velocity `before`. */
SRD_INLINE bin_sample particle_sample(const srd_constants *constants, srd_features features,
                                      const srd_pass *pass, const srd_particle *particle,
                                      vec3 before) {
    const srd_context in = {&constants->core, pass, features};
    return bins_sample(&constants->spatial_means, in, particle, before);
}

/* ---- 6. After the collision ---- */

SRD_INLINE void particle_leave(const srd_constants *constants, srd_features features,
                               const srd_pass *pass, word live, srd_particle *particle) {
    const srd_context in = {&constants->core, pass, features};
    if (IS_ON(SRD_SHEAR) && pass->collides)
        shear_leave_cell(&constants->shear, in, live, particle);
}

#endif
