/* Runs the modules' stages between two passes, and links in any solutes. */
#ifndef SRD_KERNELS_PIPELINES_STAGE_H
#define SRD_KERNELS_PIPELINES_STAGE_H
#include "kernels/step/step.h"

/* C compiles the suspension's stage in a file of its own, and not with each set of features. */
#ifdef __OPENCL_C_VERSION__
#include "kernels/suspension/step.h"
#define suspension_stage suspension_round
#endif

/* One round, by one of so many workers. */
SRD_INLINE void stage_round(const srd_view *view, const srd_launch *launch, srd_features features,
                            srd_stage stage) {
    const srd_constants constants = view->job->constants;
    if (IS_ON(SRD_STEP_WITH) && view->solutes && stage.round == 0U)
        solute_rows_link(view->solutes, features, launch->cell_stride, view->job->solute_rows,
                         stage);
    if (!stage.pass->collides && !stage.pass->streams)
        return;
    if (IS_ON(SRD_STAGES))
        stages_run(&constants, features, &view->buffers, stage);
    if (IS_ON(SRD_SUSPENSION))
        suspension_stage(view, features, stage);
}

/* The launch's rounds after a pass, by a core that has them to itself or else makes only one. */
SRD_PART void stage_rounds(const srd_view *view, const srd_launch *launch, srd_features features,
                           u32 pass_index) {
    if (launch->round >= launch->end_round)
        return;
    const srd_pass pass = pass_plan(view->job, features, launch->steps, pass_index);
    srd_stage stage = {&pass, launch->round, view->portion, launch->portions};
    for (; stage.round < launch->end_round; stage.round++)
        stage_round(view, launch, features, stage);
}

#ifdef __OPENCL_C_VERSION__
/* The same for work-items. The modules' buffers are in global memory, which each round fences. */
SRD_INLINE void group_stage_rounds(const srd_view *view, const srd_launch *launch, u32 pass_index) {
    const srd_pass pass = pass_plan(view->job, SRD_FEATURES, launch->steps, pass_index);
    NO_UNROLL
    for (u32 round = launch->round; round < launch->end_round; round++) {
        const srd_stage stage = {&pass, round, (u32)get_global_id(0), (u32)get_global_size(0)};
        stage_round(view, launch, SRD_FEATURES, stage);
        barrier(CLK_GLOBAL_MEM_FENCE);
    }
}
#endif

#endif
