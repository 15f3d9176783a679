/* The direct pipeline for GPUs: particles add themselves into integer cell sums by atomics. */
#include "kernels/pipelines/group.h"

SRD_INLINE void resident_decide(const srd_view *view, u32 pass, local u32 *table) {
    const srd_constants constants = view->job->constants;
    const u32 cells = constants.core.cells;
    const i32 closed_shift = pass_closed_shift(view->job, SRD_FEATURES, pass);
    for (u32 cell = get_local_id(0); cell < cells; cell += get_local_size(0)) {
        word cell_sums[SRD_MOST_SUM_FIELDS], fields[SRD_MOST_COLLISION_FIELDS];
        FOR_SUM_FIELDS (f) {
            cell_sums[f] = table[f * cells + cell];
            table[f * cells + cell] = 0U;
        }
        group_decide(view, &constants, pass, closed_shift, cell, cell_sums, fields);
        FOR_COLLISION_FIELDS (f)
            table[local_collision_field(f, cells, cell)] = fields[f];
    }
}

/* Moves the sums of particles in flight between local memory and the buffer that outlives it. */
SRD_INLINE void resident_exchange(const srd_view *view, local u32 *table, bool inwards) {
    const u32 cells = view->job->constants.core.cells;
    for (u32 cell = get_local_id(0); cell < cells; cell += get_local_size(0)) {
        global u32 *row = view->sums + (size_t)cell * srd_sum_words(SRD_FEATURES);
        FOR_SUM_FIELDS (f) {
            if (inwards)
                table[f * cells + cell] = row[f];
            else
                row[f] = table[f * cells + cell];
        }
    }
}

/* One work-group runs a small replica for many steps, with its cells in local memory. A work-item
 * keeps the same particles throughout, so only local memory needs fencing. */
kernel void direct_resident(SRD_ARGUMENTS, local u32 *table) {
    local u32 partial[GROUP_SUM_WORDS];
    const srd_view view = SRD_VIEW;
    group_sums_clear(partial);
    resident_exchange(&view, table, true);
    for (u32 pass = launch.pass; pass <= launch.last_pass; pass++) {
        if (pass > 0U)
            resident_decide(&view, pass, table);
        barrier(CLK_LOCAL_MEM_FENCE);
        group_sweep(&view, &launch, pass, CELLS_IN_LOCAL, table, partial);
        barrier(CLK_LOCAL_MEM_FENCE);
        group_sums_publish(partial, &view, pass);
    }
    resident_exchange(&view, table, false);
}

/* A box too large for local memory takes these two kernels in turn. */
kernel void direct_decide(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_constants constants = view.job->constants;
    const u32 cell = view.portion * get_local_size(0) + get_local_id(0);
    if (cell >= constants.core.cells)
        return;
    global u32 *row = view.sums + (size_t)cell * srd_sum_words(SRD_FEATURES);
    word cell_sums[SRD_MOST_SUM_FIELDS], fields[SRD_MOST_COLLISION_FIELDS];
    FOR_SUM_FIELDS (f) {
        cell_sums[f] = row[f];
        row[f] = 0U;
    }
    group_decide(&view, &constants, launch.pass,
                 pass_closed_shift(view.job, SRD_FEATURES, launch.pass), cell, cell_sums, fields);
    collisions_store(&view, SRD_FEATURES, cell, fields);
}

kernel void direct_sweep(SRD_ARGUMENTS) {
    local u32 partial[GROUP_SUM_WORDS];
    const srd_view view = SRD_VIEW;
    group_sums_clear(partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sweep(&view, &launch, launch.pass, CELLS_IN_GLOBAL, partial, partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sums_publish(partial, &view, launch.pass);
}
