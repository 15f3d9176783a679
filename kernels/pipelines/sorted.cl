/* The sorted pipeline: a counting sort by cell in every step, with no cap on a cell's particles.
 *
 *   sweep       collide, sum the fluxes, stream, and take a rank in the new cell
 *   scan_cells  prefix sums of the counts, within tiles of cells
 *   scan_tiles  prefix sums of the tiles' totals
 *   scatter     copy each particle to its cell's start plus its rank
 *   decide      sum each cell's run of particles, and decide its collision */
#include "kernels/pipelines/group.h"
#include "kernels/pipelines/scan.h"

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

KERNEL void sorted_sweep(SRD_ARGUMENTS, local u32 *bin_slots) {
    local group_memory memory;
    const srd_view view = SRD_VIEW;
    group_setting g = group_setting_of(&view, &launch, CELLS_BY_SORTING, &memory);
    g.bins = bin_slots;
    group_begin(&g, launch.pass);
    group_sweep(&g, launch.pass);
    group_end_pass(&g);
}

KERNEL void sorted_scan_cells(SRD_ARGUMENTS) {
    local u32 tree[SRD_MAX_GROUP];
    const srd_view view = SRD_VIEW;
    global u32 *counters = sort_array(&view, &launch, SORT_COUNTERS);
    const u32 begin = view.portion * cells_in_tile() + (u32)get_local_id(0) * SRD_SCAN_RUN;
    const u32 end = min(begin + SRD_SCAN_RUN, view.job->constants.core.cells);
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
        sort_array(&view, &launch, SORT_TILE_STARTS)[view.portion] =
            launch.portions > 1U ? start : 0U;
}

KERNEL void sorted_scan_tiles(SRD_ARGUMENTS) {
    local u32 tree[SRD_MAX_GROUP];
    const srd_view view = SRD_VIEW;
    global u32 *tiles = sort_array(&view, &launch, SORT_TILE_STARTS);
    const u32 count = (view.job->constants.core.cells + cells_in_tile() - 1U) / cells_in_tile();
    group_scan_in_place(tree, tiles, count);
}

/* The spare buffer keeps all fields of a particle together, as a record. So a scattered write
 * touches one or two sectors of memory, and not six. */
SRD_INLINE void scatter_lanes(const srd_view *view, const srd_launch *launch, const srd_core *core,
                              u32 index) {
    const u32 fields = srd_particle_fields(SRD_FEATURES),
              live = min((u32)LANES, core->particles - index);
    const global u32 *stored = view->particles + srd_particle_offset(index, SRD_FEATURES);
    const srd_particle particle = particle_load(stored, 0U);
    const word_lanes cells = {particle_cell(core, SRD_FEATURES, &particle, 0U)};
    global u32 *records[LANES];
    for (u32 i = 0; i < LANES && i < live; i++) {
        const u32 place = cell_start(view, launch, cells.lane[i]) + view->scratch[index + i];
        records[i] = view->spare + (size_t)place * fields;
        PREFETCH_TO_WRITE(records[i]);
        PREFETCH_TO_WRITE(records[i] + fields - 1U);
    }
    for (u32 i = 0; i < LANES && i < live; i++)
        record_copy(records[i], stored + i, fields);
}

KERNEL void sorted_scatter(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_core core = view.job->constants.core;
    const group_chunks chunks = chunks_of_group(&view, &launch);
    for (u32 index = chunks.begin + item_number() * LANES; index < chunks.end;
         index += chunks.stride)
        scatter_lanes(&view, &launch, &core, index);
}

/* Gives the same particle in every lane. */
SRD_INLINE srd_particle particle_of_record(const global u32 *record) {
    srd_particle particle;
    FOR_AXES (k) {
        particle.position[k] = word_of(record[SRD_POSITION + k]);
        particle.velocity.at[k] = real_of(as_float(record[SRD_VELOCITY + k]));
    }
    particle.thermal_speed = real_of(1.0f);
    particle.has_drawn = false;
    particle.label = word_of(record[srd_particle_fields(SRD_FEATURES) - 1U]);
    return particle;
}

/* The sums of a cell whose particles are consecutive records. */
SRD_INLINE void sum_run(const srd_constants *constants, random_source source,
                        const global u32 *record, u32 count, u32 *sums) {
    FOR_SUM_FIELDS (f)
        sums[f] = 0U;
    for (u32 i = 0; i < count; i++, record += srd_particle_fields(SRD_FEATURES)) {
        const srd_particle particle = particle_of_record(record);
        word terms[SRD_MOST_SUM_FIELDS];
        particle_terms(constants, SRD_FEATURES, source, &particle, terms);
        FOR_SUM_FIELDS (f)
            sums[f] += word_first(terms[f]);
    }
}

KERNEL void sorted_decide(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    const srd_constants constants = view.job->constants;
    const u32 first = (view.portion * get_local_size(0) + get_local_id(0)) * LANES;
    if (first >= constants.core.cells)
        return;
    const word_lanes cells = {first + row_of_lane()};
    word_lanes totals[SRD_MOST_SUM_FIELDS];
    for (int i = 0; i < LANES; i++) {
        const u32 cell = min(cells.lane[i], constants.core.cells - 1U);
        const size_t start = cell_start(&view, &launch, cell);
        u32 run[SRD_MOST_SUM_FIELDS];
        sum_run(&constants, pass_source(view.job, launch.pass),
                view.spare + start * srd_particle_fields(SRD_FEATURES),
                sort_array(&view, &launch, SORT_COUNTS)[cell], run);
        FOR_SUM_FIELDS (f)
            totals[f].lane[i] = run[f];
    }
    word cell_sums[SRD_MOST_SUM_FIELDS], fields[SRD_MOST_COLLISION_FIELDS];
    FOR_SUM_FIELDS (f)
        cell_sums[f] = totals[f].all;
    group_decide(&view, &constants, launch.pass, cells.all, cell_sums, fields);
    collisions_store(&view, SRD_FEATURES, first, fields);
}
