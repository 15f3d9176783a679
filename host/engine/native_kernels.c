/* The kernels as C, for any features. */
#define SRD_SEPARATE_PARTS
#include "engine/native_build.h"

#include "engine/native_kernels.h"
#include "kernels/core/start.h"
#include "kernels/pipelines/bandwidth.cl"
#include "kernels/pipelines/direct_cpu.cl"
#include "kernels/pipelines/locality.cl"
#include "kernels/pipelines/solutes.h"

static void run_direct(const srd_view *view, const srd_launch *launch) {
#ifdef SRD_TUNED
    if (SRD_FOR_THIS_SET(srd_run_tuned)(view, launch))
        return;
#endif
    direct_cpu_run(view, launch, launch->features);
}

static void run(const srd_dispatch *work, u32 group, void *const *buffers) {
    const srd_launch *launch = &work->launch;
#define CORE_BUFFER(name, type) buffers[SRD_BUFFER_##name],
#define MODULE_BUFFER(name) buffers[SRD_FIRST_MODULE_BUFFER + SRD_MODULE_BUFFER_##name],
    const srd_buffers all = { SRD_CORE_BUFFERS(CORE_BUFFER) SRD_MODULE_BUFFERS(MODULE_BUFFER) };
    const srd_view view = view_of_group(all, launch, launch->features, group % launch->portions,
                                        group / launch->portions);
    if (work->kernel == SRD_KERNEL_direct_cpu)
        run_direct(&view, launch);
    else if (work->kernel == SRD_KERNEL_locality_count)
        locality_count_run(&view, launch, launch->features);
    else if (work->kernel == SRD_KERNEL_locality_scatter)
        locality_scatter_run(&view, launch, launch->features);
    else if (work->kernel == SRD_KERNEL_locality_return)
        locality_return_run(&view, launch, launch->features);
    else if (work->kernel == SRD_KERNEL_stage)
        stage_rounds(&view, launch, launch->features, launch->pass);
    else
        bandwidth_run(&view, launch, 0, 1);
}

static void draw(const srd_job *job, const srd_point *point, srd_features features, bool positions,
                 u32 first, u32 count, u32 *blocks) {
    const srd_core *core = &job->constants.core;
    const random_source source = {{core->philox_key[0], core->philox_key[1]}, job->replica, 0};
    for (u32 i = 0; i < count; i += LANES) {
        const word index = first + i + LANE_NUMBERS;
        srd_particle particle = {
            .velocity = start_velocity(core, source, index, point->traits.starts_at_one_speed)};
        if (positions && point->geometry)
            solids_avoid(&point->geometry->map, core, source, index, particle.position);
        else if (positions)
            start_position(core, source, index, particle.position);
        particle_store(blocks + srd_particle_offset(i, features), &particle);
    }
}

/* Written without branches, so that the compiler can take a block at a time. */
SRD_INLINE u32 add_block(const srd_core *core, double per_speed, double per_square,
                         const u32 *block, u32 count, srd_particle_totals *totals) {
    u32 unsound = 0;
    for (u32 i = 0; i < count; i++) {
        double v[3], squares = 0;
        u64 hash = 0;
        FOR_AXES (k) {
            const u32 position = block[srd_field_offset(SRD_POSITION + k) + i];
            float velocity;
            memcpy(&velocity, &block[srd_field_offset(SRD_VELOCITY + k) + i], sizeof velocity);
            v[k] = velocity + 0.0; /* -0 and 0 are one state */
            squares += v[k] * v[k];
            unsound |= position >> core->place_bits >= core->box[k];
            hash = srd_mix(hash + position, srd_double_bits(v[k]));
        }
        const u64 kept =
            srd_double_bits(squares) <= srd_double_bits(core->speed_limit_squared) ? ~0ULL : 0;
        unsound |= (u32)~kept;
        FOR_AXES (k)
            totals->momentum[k] +=
                (i64)(srd_double_from_bits(srd_double_bits(v[k]) & kept) * per_speed);
        totals->squares +=
            (i64)(srd_double_from_bits(srd_double_bits(squares) & kept) * per_square + 0.5);
        totals->hash += hash;
    }
    return unsound;
}

static bool add_totals(const srd_core *core, const srd_units *units, srd_features features,
                       const u32 *blocks, u32 count, srd_particle_totals *totals) {
    const srd_core own = *core;
    const double per_speed = 1.0 / units->total_momentum, per_square = 1.0 / units->total_squares;
    srd_particle_totals sums = *totals; /* local copies stay in registers */
    u32 unsound = 0, first = 0;
    for (; first + SRD_PARTICLE_BLOCK <= count; first += SRD_PARTICLE_BLOCK)
        unsound |=
            add_block(&own, per_speed, per_square, blocks + srd_particle_offset(first, features),
                      SRD_PARTICLE_BLOCK, &sums);
    unsound |= add_block(&own, per_speed, per_square, blocks + srd_particle_offset(first, features),
                         count - first, &sums);
    *totals = sums;
    return !unsound;
}

static void shift(const srd_job *job, srd_features features, i32 *found) {
    word_lanes shifts[3];
    pass_shifts(job, features, 1U, shifts);
    FOR_AXES (k)
        found[k] = (i32)shifts[k].lane[0];
}

/* Only the rule matters to solutes, and the usual rule gets code of its own. */
#define RULE (0U SRD_RULES(SRD_JOIN_FEATURE))

static void deposit_solutes(const srd_job *job, srd_features features, srd_solutes *solutes) {
    if ((features & RULE) == SRD_THERMOSTAT)
        solutes_deposit_run(job, SRD_THERMOSTAT, solutes);
    else
        solutes_deposit_run(job, features & RULE, solutes);
}

static void kick_solutes(const srd_job *job, srd_features features, srd_solutes *solutes) {
    solutes_kick_run(job, features & RULE, solutes);
}

static srd_body solute_body(const srd_job *job, srd_features features, const srd_solutes *solutes,
                            u32 index) {
    return solute_body_run(job, features & RULE, solutes, index);
}

static void body_terms(const srd_job *job, srd_features features, const srd_body *body,
                       float *sums) {
    body_terms_run(job, features & RULE, body, sums);
}

static void body_kick(const srd_job *job, srd_features features, const u32 *row,
                      const srd_body *body, double *kick) {
    body_kick_run(job, features & RULE, row, body, kick);
}

const srd_native_kernels SRD_FOR_THIS_SET(srd_kernels) = {
    run,          draw,        add_totals, shift,    deposit_solutes,
    kick_solutes, solute_body, body_terms, body_kick};
