/* The direct pipeline for a small box on a GPU. One work-group runs a replica for many steps, with
 * its cells in local memory. */
#include "kernels/pipelines/group.h"
#include "kernels/pipelines/stage.h"

SRD_INLINE void resident_decide(const group_setting *g, u32 pass) {
    const srd_view *view = g->view;
    local u32 *table = g->cells;
    FOR_GROUP (cell, g->memory->constants.core.cells) {
        const srd_constants constants = g->memory->constants;
        word cell_sums[SRD_MOST_SUM_FIELDS], fields[SRD_MOST_COLLISION_FIELDS];
        FOR_SUM_FIELDS (f) {
            cell_sums[f] = local_row(table, cell)[f];
            local_row(table, cell)[f] = 0U;
        }
        group_decide(view, &constants, pass, cell, cell_sums, fields);
        FOR_COLLISION_FIELDS (f)
            local_row(table, cell)[srd_sum_fields(SRD_FEATURES) + f] = fields[f];
    }
}

SRD_INLINE void word_exchange(local u32 *inside, global u32 *outside, bool inwards) {
    if (inwards)
        *inside = *outside;
    else
        *outside = *inside;
}

/* Moves the cells between local memory and the buffers that outlive it. The sums of particles in
 * flight always go. The collisions go only where a launch ends between the two parts of a pass. */
SRD_INLINE void resident_exchange(const srd_view *view, local u32 *table, bool inwards,
                                  bool with_collisions) {
    const u32 cells = view->job->constants.core.cells;
    FOR_GROUP (cell, cells) {
        local u32 *row = local_row(table, cell);
        FOR_SUM_FIELDS (f)
            word_exchange(row + f,
                          sums_row(view, SRD_FEATURES, f / SRD_CELL_ROW, cell) + f % SRD_CELL_ROW,
                          inwards);
        if (with_collisions)
            FOR_COLLISION_FIELDS (f)
                word_exchange(row + srd_sum_fields(SRD_FEATURES) + f,
                              collision_row(view, SRD_FEATURES, f / SRD_CELL_ROW, cell) +
                                  f % SRD_CELL_ROW,
                              inwards);
    }
}

/* Only steps with solutes leave out a part at either end of a launch. */
SRD_INLINE bool resident_skips(const srd_launch *launch, u32 part) {
    return (SRD_FEATURES & SRD_STEP_WITH) && !srd_runs_part(launch, part);
}

/* A work-item keeps the same particles throughout, so only local memory needs fencing. */
KERNEL void direct_resident(SRD_ARGUMENTS, local u32 *table) {
    local group_memory memory;
    const srd_view view = SRD_VIEW;
    const global srd_core *core = &view.job->constants.core;
    const group_setting g = {.view = &view,
                             .launch = &launch,
                             .cells_in = CELLS_IN_LOCAL,
                             .cells = table,
                             .bins = local_row(table, core->cells),
                             .memory = &memory,
                             .chunks = {0U, core->particles, item_count()}};
    const bool starts_decided = resident_skips(&launch, srd_sweep_part(0U));
    resident_exchange(&view, table, true, starts_decided);
    group_begin(&g, starts_decided ? 1U : 0U);
    for (u32 pass = starts_decided ? 1U : 0U; pass <= launch.steps; pass++) {
        group_plan(&g, pass + 1U);
        if (pass > 0U && !resident_skips(&launch, srd_decide_part(pass)))
            resident_decide(&g, pass);
        barrier(CLK_LOCAL_MEM_FENCE);
        if (resident_skips(&launch, srd_sweep_part(pass)))
            break;
        group_sweep(&g, pass);
        barrier(CLK_LOCAL_MEM_FENCE);
        group_publish(&g, pass);
        if ((SRD_FEATURES & (SRD_STAGES | SRD_STEP_WITH)) && launch.end_round > 0U) {
            barrier(CLK_GLOBAL_MEM_FENCE);
            group_stage_rounds(&view, &launch, pass);
        }
    }
    resident_exchange(&view, table, false, resident_skips(&launch, srd_sweep_part(launch.steps)));
    group_end(&g, launch.steps);
}
