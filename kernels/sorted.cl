/* The sorted pipeline: a counting sort by cell in every step, with no cap on a cell's particles.
 *
 *   sweep       collide, sum the fluxes, stream, and take a rank in the new cell
 *   scan_cells  prefix sums of the counts, within tiles of cells
 *   scan_tiles  prefix sums of the tiles' totals
 *   scatter     copy each particle to its cell's start plus its rank
 *   decide      sum each cell's run of particles, and draw its rotation */
#include "group.h"

/* The sums buffer holds these arrays, each one word a cell. */
enum { SORT_COUNTERS, SORT_COUNTS, SORT_STARTS, SORT_TILE_STARTS };

SRD_INLINE global u32 *sort_array(const srd_view *view, const srd_launch *launch, u32 array) {
    return view->sums + (size_t)array * launch->cell_stride;
}

SRD_INLINE u32 cells_in_tile(void) {
    return get_local_size(0) * SRD_SCAN_RUN;
}

SRD_INLINE u32 cell_start(const srd_view *view, const srd_launch *launch, u32 cell) {
    /* Group sizes are powers of two. */
    const u32 tile = cell >> (31U - clz(cells_in_tile()));
    return sort_array(view, launch, SORT_STARTS)[cell] +
           sort_array(view, launch, SORT_TILE_STARTS)[tile];
}

/* The sum of the terms of all lower work-items: an up-sweep and a down-sweep of a tree, which
 * together make two adds a term. */
SRD_INLINE u32 group_scan(local u32 *tree, u32 term) {
    const u32 item = get_local_id(0), size = get_local_size(0);
    tree[item] = term;
    for (u32 span = 1; span < size; span *= 2U) {
        barrier(CLK_LOCAL_MEM_FENCE);
        const u32 node = (item + 1U) * 2U * span - 1U;
        if (node < size)
            tree[node] += tree[node - span];
    }
    for (u32 span = size / 4U; span > 0U; span /= 2U) {
        barrier(CLK_LOCAL_MEM_FENCE);
        const u32 node = (item + 1U) * 2U * span - 1U;
        if (node + span < size)
            tree[node + span] += tree[node];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    return tree[item] - term;
}

SRD_INLINE u32 run_total(const global u32 *values, u32 begin, u32 end) {
    u32 total = 0;
    for (u32 i = begin; i < end; i++)
        total += values[i];
    return total;
}

kernel void sorted_sweep(SRD_ARGUMENTS) {
    local u32 partial[GROUP_SUM_WORDS];
    const srd_view view = SRD_VIEW;
    group_sums_clear(partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sweep(&view, &launch, launch.pass, CELLS_BY_SORTING, partial, partial);
    barrier(CLK_LOCAL_MEM_FENCE);
    group_sums_publish(partial, view.series + (size_t)launch.pass * SRD_ROW);
}

kernel void sorted_scan_cells(SRD_ARGUMENTS) {
    local u32 tree[SRD_MAX_GROUP];
    const srd_view view = SRD_VIEW;
    global u32 *counters = sort_array(&view, &launch, SORT_COUNTERS);
    const u32 begin = view.part * cells_in_tile() + (u32)get_local_id(0) * SRD_SCAN_RUN;
    const u32 end = min(begin + SRD_SCAN_RUN, view.job->fluid.cells);
    u32 start = group_scan(tree, run_total(counters, begin, end));
    for (u32 cell = begin; cell < end; cell++) {
        const u32 count = counters[cell];
        counters[cell] = 0U;
        sort_array(&view, &launch, SORT_COUNTS)[cell] = count;
        sort_array(&view, &launch, SORT_STARTS)[cell] = start;
        start += count;
    }
    /* With a single tile its start stays 0, and the host skips the next kernel. */
    if (get_local_id(0) == get_local_size(0) - 1U)
        sort_array(&view, &launch, SORT_TILE_STARTS)[view.part] = launch.parts > 1U ? start : 0U;
}

kernel void sorted_scan_tiles(SRD_ARGUMENTS) {
    local u32 tree[SRD_MAX_GROUP];
    const srd_view view = SRD_VIEW;
    global u32 *tiles = sort_array(&view, &launch, SORT_TILE_STARTS);
    const u32 count = (view.job->fluid.cells + cells_in_tile() - 1U) / cells_in_tile();
    const u32 each = (count + get_local_size(0) - 1U) / get_local_size(0);
    const u32 begin = get_local_id(0) * each, end = min(begin + each, count);
    u32 start = group_scan(tree, run_total(tiles, begin, end));
    for (u32 tile = begin; tile < end; tile++) {
        const u32 total = tiles[tile];
        tiles[tile] = start;
        start += total;
    }
}

/* The spare buffer takes whole records, so a scattered write touches one or two sectors, not six.
 */
SRD_INLINE void scatter_lanes(const srd_view *view, const srd_launch *launch,
                              const srd_fluid *fluid, u32 index) {
    const u32 fields = srd_particle_fields(SRD_FEATURES),
              live = min((u32)LANES, fluid->particles - index);
    const global u32 *home = view->particles + srd_particle_offset(index, SRD_FEATURES);
    const srd_particle particle = particle_load(home);
    const word_lanes cells = {particle_cell(fluid, SRD_FEATURES, &particle, 0U)};
    global u32 *records[LANES];
    for (u32 i = 0; i < LANES && i < live; i++) {
        const u32 place = cell_start(view, launch, cells.lane[i]) + view->scratch[index + i];
        records[i] = view->spare + (size_t)place * fields;
        PREFETCH_TO_WRITE(records[i]);
        PREFETCH_TO_WRITE(records[i] + fields - 1U);
    }
    for (u32 i = 0; i < LANES && i < live; i++)
        record_copy(records[i], home + i, fields);
}

kernel void sorted_scatter(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_fluid fluid = view.job->fluid;
    const index_range range = range_of_part(fluid.particles, view.part, launch.parts);
    const u32 end = min(range.end, fluid.particles), stride = get_local_size(0) * LANES;
    for (u32 index = range.begin + get_local_id(0) * LANES; index < end; index += stride)
        scatter_lanes(&view, &launch, &fluid, index);
}

SRD_INLINE void sum_run(const srd_fluid *fluid, const global u32 *record, u32 count, u32 *sums) {
    for (u32 i = 0; i < count; i++, record += srd_particle_fields(SRD_FEATURES)) {
        vec3 velocity;
        FOR_AXES (k)
            velocity.at[k] = real_of(as_float(record[SRD_VELOCITY + k]));
        const cell_sums share = cell_share(fluid, velocity);
        FOR_AXES (k)
            sums[k] += word_first(share.momentum[k]);
        sums[3] += word_first(share.squares);
    }
}

kernel void sorted_decide(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_fluid fluid = view.job->fluid;
    const u32 first = (view.part * get_local_size(0) + get_local_id(0)) * LANES;
    if (first >= fluid.cells)
        return;
    const word_lanes cells = {first + row_of_lane()};
    word_lanes counts, totals[4];
    for (int i = 0; i < LANES; i++) {
        const u32 cell = min(cells.lane[i], fluid.cells - 1U);
        const size_t start = cell_start(&view, &launch, cell);
        u32 sums[4] = {0U, 0U, 0U, 0U};
        counts.lane[i] = sort_array(&view, &launch, SORT_COUNTS)[cell];
        sum_run(&fluid, view.spare + start * srd_particle_fields(SRD_FEATURES), counts.lane[i],
                sums);
        UNROLL
        for (int f = 0; f < 4; f++)
            totals[f].lane[i] = sums[f];
    }
    const cell_sums total = {
        {totals[0].all, totals[1].all, totals[2].all}, counts.all, totals[3].all};
    word rule[SRD_RULE_WORDS];
    group_decide(&view, &fluid, launch.pass, pass_wall_shift(view.job, SRD_FEATURES, launch.pass),
                 cells.all, total, rule);
    rows_store(view.rules + (size_t)first * SRD_RULE_WORDS, rule);
}
