/* The CPU pipeline's occasional counting sort. It groups particles by tile, not by cell: that is
 * enough to keep the cell tables in cache, and neighbours in memory then rarely wait on one row. */
#include "step.h"

SRD_INLINE u32 tile_count(const srd_fluid *fluid) {
    return fluid->tiles[0] * fluid->tiles[1] * fluid->tiles[2];
}

SRD_INLINE word_lanes tiles_of(const srd_fluid *fluid, const global u32 *first) {
    const srd_particle particle = particle_load(first);
    word tile[3];
    FOR_AXES (k)
        tile[k] = particle.position[k] >>
                  (fluid->place_bits + (k == 0 ? SRD_TILE_BITS_X : SRD_TILE_BITS_YZ));
    const word_lanes tiles = {
        word_min(tile[0] + fluid->tiles[0] * (tile[1] + fluid->tiles[1] * tile[2]),
                 word_of(tile_count(fluid) - 1U))};
    return tiles;
}

/* Scratch holds the slab masks, then each part's counts, then each part's next free places. */
SRD_INLINE global u32 *tile_table(const srd_view *view, const srd_launch *launch, u32 tiles,
                                  u32 table) {
    return view->scratch + (size_t)launch->copies * SRD_SLAB_MASK_SPACING + (size_t)table * tiles;
}

SRD_INLINE void locality_count_run(const srd_view *view, const srd_launch *launch, u32 features) {
    const srd_fluid fluid = view->job->fluid;
    const index_range range = range_of_part(fluid.particles, view->part, launch->parts);
    global u32 *counts = tile_table(view, launch, tile_count(&fluid), view->part);
    for (u32 tile = 0; tile < tile_count(&fluid); tile++)
        counts[tile] = 0U;
    for (u32 i = range.begin; i < range.end; i += LANES) {
        const word_lanes tiles =
            tiles_of(&fluid, view->particles + srd_particle_offset(i, features));
        for (u32 lane = 0; lane < LANES && i + lane < fluid.particles; lane++)
            counts[tiles.lane[lane]]++;
    }
}

SRD_INLINE global u32 *locality_first_places(const srd_view *view, const srd_launch *launch,
                                             u32 tiles) {
    global u32 *places = tile_table(view, launch, tiles, launch->parts + view->part);
    u32 before = 0;
    for (u32 tile = 0; tile < tiles; tile++) {
        for (u32 part = 0; part < launch->parts; part++) {
            if (part == view->part)
                places[tile] = before;
            before += tile_table(view, launch, tiles, part)[tile];
        }
    }
    return places;
}

/* Writes whole records into the spare buffer, so that each particle touches one cache line. */
SRD_INLINE void locality_scatter_run(const srd_view *view, const srd_launch *launch, u32 features) {
    const srd_fluid fluid = view->job->fluid;
    const u32 fields = srd_particle_fields(features);
    const index_range range = range_of_part(fluid.particles, view->part, launch->parts);
    global u32 *places = locality_first_places(view, launch, tile_count(&fluid));
    for (u32 i = range.begin; i < range.end; i += LANES) {
        const global u32 *from = view->particles + srd_particle_offset(i, features);
        const word_lanes tiles = tiles_of(&fluid, from);
        for (u32 lane = 0; lane < LANES && i + lane < fluid.particles; lane++) {
            global u32 *to = view->spare + (size_t)places[tiles.lane[lane]]++ * fields;
            PREFETCH_TO_WRITE(to + 32);
            record_copy(to, from + lane, fields);
        }
    }
}

SRD_INLINE void locality_return_run(const srd_view *view, const srd_launch *launch, u32 features) {
    const u32 count = view->job->fluid.particles, fields = srd_particle_fields(features);
    const index_range range = range_of_part(count, view->part, launch->parts);
    for (u32 i = range.begin; i < min(range.end, count); i++) {
        global u32 *to = view->particles + srd_particle_offset(i, features);
        for (u32 f = 0; f < fields; f++)
            to[srd_field_offset(f)] = view->spare[(size_t)i * fields + f];
    }
}

#ifdef __OPENCL_C_VERSION__
kernel void locality_count(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    locality_count_run(&view, &launch, SRD_FEATURES);
}

kernel void locality_scatter(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    locality_scatter_run(&view, &launch, SRD_FEATURES);
}

kernel void locality_return(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW;
    locality_return_run(&view, &launch, SRD_FEATURES);
}
#endif
