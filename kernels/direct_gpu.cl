/* The direct pipeline for GPUs: particles add themselves into integer cell sums by atomics. */
#include "group.h"

SRD_INLINE cell_sums sums_from_fields(const u32 *fields) {
    const cell_sums sums = {{fields[0], fields[1], fields[2]}, fields[3], fields[4]};
    return sums;
}

SRD_INLINE void resident_decide(const srd_view *view, u32 pass, local u32 *table) {
    const srd_fluid fluid = view->job->fluid;
    const i32 wall_shift = pass_wall_shift(view->job, SRD_FEATURES, pass);
    for (u32 cell = get_local_id(0); cell < fluid.cells; cell += get_local_size(0)) {
        word fields[SRD_RULE_WORDS] = {0U};
        UNROLL
        for (int f = 0; f < LOCAL_SUM_FIELDS; f++) {
            fields[f] = table[f * fluid.cells + cell];
            table[f * fluid.cells + cell] = 0U;
        }
        group_decide(view, &fluid, pass, wall_shift, cell, sums_from_fields(fields), fields);
        UNROLL
        for (int f = 0; f < LOCAL_RULE_FIELDS; f++)
            table[(LOCAL_SUM_FIELDS + f) * fluid.cells + cell] = fields[f];
    }
}

/* Moves the sums of particles in flight between local memory and the buffer that outlives it. */
SRD_INLINE void resident_exchange(const srd_view *view, local u32 *table, bool inwards) {
    const u32 cells = view->job->fluid.cells;
    for (u32 cell = get_local_id(0); cell < cells; cell += get_local_size(0)) {
        global u32 *row = view->sums + (size_t)cell * srd_sum_words(SRD_FEATURES);
        UNROLL
        for (int f = 0; f < LOCAL_SUM_FIELDS; f++) {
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
        group_sums_publish(partial, view.series + (size_t)pass * SRD_ROW);
    }
    resident_exchange(&view, table, false);
}

/* A box too large for local memory takes these two kernels in turn. */
kernel void direct_decide(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_fluid fluid = view.job->fluid;
    const u32 cell = view.part * get_local_size(0) + get_local_id(0);
    if (cell >= fluid.cells)
        return;
    global u32 *row = view.sums + (size_t)cell * srd_sum_words(SRD_FEATURES);
    word fields[SRD_RULE_WORDS] = {0U};
    UNROLL
    for (int f = 0; f < LOCAL_SUM_FIELDS; f++) {
        fields[f] = row[f];
        row[f] = 0U;
    }
    group_decide(&view, &fluid, launch.pass, pass_wall_shift(view.job, SRD_FEATURES, launch.pass),
                 cell, sums_from_fields(fields), fields);
    rows_store(view.rules + (size_t)cell * SRD_RULE_WORDS, fields);
}

kernel void direct_sweep(SRD_ARGUMENTS) {
    local u32 partial[GROUP_SUM_WORDS];
    const srd_view view = SRD_VIEW;
    group_sums_clear(partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sweep(&view, &launch, launch.pass, CELLS_IN_GLOBAL, partial, partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sums_publish(partial, view.series + (size_t)launch.pass * SRD_ROW);
}
