/* The stages as a kernel of their own, for the launches in which work-groups share a replica. */
#include "kernels/pipelines/stage.h"

KERNEL void stage(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    if (SRD_FEATURES & (SRD_STAGES | SRD_STEP_WITH))
        group_stage_rounds(&view, &launch, launch.pass);
}
