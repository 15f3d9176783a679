/* The direct pipeline for CPUs: one work-item a core, LANES particles at a time, no atomics.
 * The native build compiles this same file as C. */
#include "kernels/pipelines/cpu_sweep.h"
#include "kernels/pipelines/stage.h"

/* Cores that share a replica must wait for each other, so they take each part of a pass in a kernel
 * of its own. A core that has a replica to itself runs whole steps without leaving the kernel. */
SRD_INLINE void direct_cpu_run(const srd_view *view, const srd_launch *launch,
                               srd_features features) {
    for (u32 part = launch->first_part; part < launch->end_part; part++) {
        const u32 pass = part / 2U;
        if (part == srd_decide_part(pass)) {
            decide_cells(view, launch, features, pass);
            continue;
        }
        sweep_particles(view, launch, features, pass);
        if (features & (SRD_STAGES | SRD_STEP_WITH))
            stage_rounds(view, launch, features, pass);
    }
}

#ifdef __OPENCL_C_VERSION__
KERNEL void direct_cpu(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    direct_cpu_run(&view, &launch, SRD_FEATURES);
}
#endif
