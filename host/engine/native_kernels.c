/* Compiled once for each instruction set, which SRD_INSTRUCTION_SET names. */
#define SRD_KERNEL_CODE
#include "engine/native.h"

#include "kernels/core/start.h"
#include "kernels/pipelines/bandwidth.cl"
#include "kernels/pipelines/direct_cpu.cl"
#include "kernels/pipelines/locality.cl"

/* The common feature sets get their own code, as they do in OpenCL; the rest share one copy. Builds
 * with sanitizers keep only that one, as each copy takes them half a minute to compile. */
#define COMMON_FEATURES(SET)                                                                       \
    SET(SRD_FLUXES)                                                                                \
    SET(SRD_FLUXES | SRD_BINARY_BOX)                                                               \
    SET(SRD_FLUXES | SRD_RESIDUALS | SRD_HEAT_RESIDUALS)                                           \
    SET(SRD_FLUXES | SRD_BINARY_BOX | SRD_RESIDUALS | SRD_HEAT_RESIDUALS)

static void run_direct(const srd_view *view, const srd_launch *launch) {
    switch (launch->features) {
#ifndef SRD_SANITIZED
#define RUN_COMMON(features)                                                                       \
    case (features):                                                                               \
        direct_cpu_run(view, launch, features);                                                    \
        break;
        COMMON_FEATURES(RUN_COMMON)
#endif
    default:
        direct_cpu_run(view, launch, launch->features);
    }
}

static void run(const srd_dispatch *work, u32 group, void *const *buffers) {
    const srd_launch *launch = &work->launch;
    const srd_view view = view_of_group(group % launch->portions, group / launch->portions,
                                        buffers[0], buffers[1], buffers[2], buffers[3], buffers[4],
                                        buffers[5], buffers[6], buffers[7], buffers[8], *launch);
    if (work->kernel == SRD_KERNEL_DIRECT_CPU)
        run_direct(&view, launch);
    else if (work->kernel == SRD_KERNEL_LOCALITY_COUNT)
        locality_count_run(&view, launch, launch->features);
    else if (work->kernel == SRD_KERNEL_LOCALITY_SCATTER)
        locality_scatter_run(&view, launch, launch->features);
    else if (work->kernel == SRD_KERNEL_LOCALITY_RETURN)
        locality_return_run(&view, launch, launch->features);
    else
        bandwidth_run(&view, launch, 0, 1);
}

static void draw(const srd_job *job, u32 features, bool one_speed, bool positions, u32 first,
                 u32 count, u32 *blocks) {
    const srd_core *core = &job->constants.core;
    const random_source source = {{core->philox_key[0], core->philox_key[1]}, job->replica, 0};
    for (u32 i = 0; i < count; i += LANES) {
        const word index = first + i + LANE_NUMBERS;
        srd_particle particle = {.velocity = start_velocity(core, source, index, one_speed)};
        if (positions)
            start_position(core, source, index, particle.position);
        particle_store(blocks + srd_particle_offset(i, features), &particle);
    }
}

#define JOIN(a, b) a##b
#define TABLE(set) JOIN(srd_kernels_, set)
#define QUOTE(word) #word
#define NAME(set) QUOTE(set)

const srd_native_kernels TABLE(SRD_INSTRUCTION_SET) = {NAME(SRD_INSTRUCTION_SET), run, draw};
