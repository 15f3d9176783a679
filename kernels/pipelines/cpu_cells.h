/* The CPU pipeline's work on the cells: it merges the cores' sums, and decides each cell's
 * collision.
 *
 * A core adds its particles into its own copy of the cell sums. It notes which of 32 slabs of cells
 * it touched, so that the merge reads little more than one copy however many cores there are. */
#ifndef SRD_CPU_CELLS_H
#define SRD_CPU_CELLS_H
#include "kernels/step/step.h"

/* A loop over the tables of sums in use, which unrolls to just those. */
#define FOR_SUM_TABLES(t)                                                                          \
    UNROLL                                                                                         \
    for (size_t(t) = 0; (t) < SRD_MOST_SUM_TABLES; (t)++)                                          \
        if ((t) == 0 || (t) < srd_sum_tables(features))

/* A slab holds 2^slab_bits cells. */
SRD_INLINE u32 slab_bits(u32 cells) {
    u32 bits = 4;
    while ((cells - 1U) >> bits >= 32U)
        bits++;
    return bits;
}

SRD_INLINE global u32 *slab_mask(const srd_view *view, u32 copy) {
    return view->scratch + (size_t)copy * SRD_SLAB_MASK_SPACING;
}

SRD_INLINE global u32 *sums_copy(const srd_view *view, const srd_launch *launch,
                                 srd_features features, u32 copy) {
    return view->sums + (size_t)copy * launch->cell_stride * srd_sum_words(features);
}

/* Adds one copy's sums of LANES cells to the total, and clears them for the next pass. */
SRD_INLINE void sums_take(global u32 *first, size_t table_stride, srd_features features,
                          word *total) {
    const u32 width = srd_sum_row(features);
    FOR_SUM_TABLES (t) {
        word fields[SRD_CELL_ROW];
        rows_load(first + t * table_stride, width, fields);
        UNROLL
        for (size_t f = 0; f < SRD_CELL_ROW; f++)
            if (f < width)
                total[t * SRD_CELL_ROW + f] += fields[f];
        for (size_t i = 0; i < width; i++)
            word_store(first + t * table_stride + i * LANES, word_of(0U));
    }
}

/* The sums of LANES cells, over all copies that have any. */
SRD_PART void sums_merge(const srd_view *view, const srd_launch *launch, srd_features features,
                         u32 cell, u32 slab, word *total) {
    UNROLL
    for (int f = 0; f < SRD_MOST_SUM_FIELDS; f++)
        total[f] = word_of(0U);
    for (u32 copy = 0; copy < launch->copies; copy++)
        if (launch->copies == 1U || (*slab_mask(view, copy) >> slab & 1U))
            sums_take(sums_copy(view, launch, features, copy) +
                          (size_t)cell * srd_sum_row(features),
                      view->table_stride, features, total);
}

SRD_PART void decide_cells(const srd_view *view, const srd_launch *launch, srd_features features,
                           u32 pass) {
    const srd_constants constants = view->job->constants;
    const srd_grid grid = grid_of(view, features, pass);
    const index_range range =
        range_of_portion(constants.core.cells, view->portion, launch->portions);
    const u32 slab_shift = slab_bits(constants.core.cells);
    word crowd = word_of(0U);
    for (u32 first = range.begin; first < range.end; first += SRD_MOST_BATCHED * LANES) {
        srd_cell_draws draws[SRD_MOST_BATCHED];
        const srd_cell_batch batch = {grid.source, first + row_of_lane(),
                                      min((u32)SRD_MOST_BATCHED, (range.end - first) / LANES),
                                      draws};
        cells_draw(&constants, features, batch);
        FOR_BATCH (i, batch) {
            const u32 cell = first + i * LANES;
            word total[SRD_MOST_SUM_FIELDS], fields[SRD_MOST_COLLISION_FIELDS];
            sums_merge(view, launch, features, cell, cell >> slab_shift, total);
            crowd = word_max(crowd, total[SRD_COUNT_SUM]);
            cell_decide(&constants, features, &grid, cell + row_of_lane(), &draws[i], total,
                        fields);
            collisions_store(view, features, cell, fields);
        }
    }
    if (word_union(mask_of(crowd > constants.core.crowd_limit)))
        atomic_or(view->faults, SRD_FAULT_CROWDING);
}

#endif
