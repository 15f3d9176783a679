/* The buffers that every kernel is given, and particles in them. */
#ifndef SRD_KERNELS_STEP_VIEW_H
#define SRD_KERNELS_STEP_VIEW_H
#include "kernels/core/particle.h"
#include "kernels/simd/rows.h"
#include "kernels/step/launch.h"

/* All kernels take the same arguments, so the host launches them all the same way. */
#define SRD_ARGUMENTS                                                                              \
    const global srd_job *jobs, global u32 *particles, global u32 *spare, global u32 *sums,        \
        global u32 *collisions, global u32 *scratch, global i64 *series, global i64 *bins,         \
        global u32 *faults, global u32 *solutes, const global u32 *solids, const srd_launch launch

/* One replica's part of each buffer, as one of the work-groups that share it sees them. */
typedef struct {
    const global srd_job *job;
    global u32 *particles, *spare, *sums, *collisions, *scratch, *faults;
    global u32 *solutes; /* null if there are none */
    const global u32 *solids;
    global i64 *series, *bins;
    u32 portion;
    size_t table_stride; /* from one table of sums or collisions to the next */
    u32 padding_cell; /* for lanes past the last particle: its collision is zeros, its sums unread
                       */
} srd_view;

SRD_INLINE srd_view view_of_group(u32 portion, u32 index, SRD_ARGUMENTS) {
    const size_t slot = jobs[index].slot, cell_stride = launch.cell_stride;
#ifdef SRD_FEATURES
    const u32 features = SRD_FEATURES;
#else
    const u32 features = launch.features;
#endif
    srd_view view;
    view.job = jobs + index;
    view.portion = portion;
    view.padding_cell = launch.cell_stride - 1U;
    view.table_stride = cell_stride * SRD_CELL_ROW;
    view.particles = particles + slot * launch.particle_stride;
    view.spare = spare + slot * launch.particle_stride;
    view.sums = sums + slot * launch.copies * cell_stride * srd_sum_words(features);
    view.collisions = collisions + slot * view.table_stride * srd_collision_tables(features);
    view.scratch = scratch + slot * launch.scratch_stride;
    view.solutes = jobs[index].has_solutes ? solutes : 0;
    view.solids = solids + slot * launch.solid_stride;
    view.faults = faults + index;
    view.series =
        series + (size_t)index * (launch.steps + 1U) * launch.copies * srd_row_length(features);
    view.bins = bins + (slot * launch.copies + min(portion, launch.copies - 1U)) *
                           launch.bin_count * SRD_BIN_VALUES;
    return view;
}

/* Work-groups form a grid: the portions of a replica, by the replicas of the launch. */
#define SRD_VIEW                                                                                   \
    view_of_group(get_group_id(0), get_group_id(1), jobs, particles, spare, sums, collisions,      \
                  scratch, series, bins, faults, solutes, solids, launch)

typedef struct {
    u32 begin, end;
} index_range;

/* One portion of `count` items, in whole blocks. */
SRD_INLINE index_range range_of_portion(u32 count, u32 portion, u32 portions) {
    const u32 blocks = (count + SRD_PARTICLE_BLOCK - 1U) / SRD_PARTICLE_BLOCK,
              each = (blocks + portions - 1U) / portions;
    const index_range range = {min(portion * each, blocks) * SRD_PARTICLE_BLOCK,
                               min((portion + 1U) * each, blocks) * SRD_PARTICLE_BLOCK};
    return range;
}

/* A cell's sums start here, and sum_offset() finds each of them. Apart, they take fewer registers.
 */
SRD_INLINE global u32 *sums_of_cell(const srd_view *view, u32 features, u32 cell) {
    return view->sums + (size_t)cell * srd_sum_row(features);
}

SRD_INLINE size_t sum_offset(const srd_view *view, u32 field) {
    return field / SRD_CELL_ROW * view->table_stride + field % SRD_CELL_ROW;
}

/* Of LANES cells from `first` on. */
SRD_INLINE void collisions_store(const srd_view *view, u32 features, u32 first,
                                 const word *fields) {
    UNROLL
    for (size_t t = 0; t < SRD_MOST_COLLISION_TABLES; t++)
        if (t < srd_collision_tables(features))
            rows_store(view->collisions + t * view->table_stride + (size_t)first * SRD_CELL_ROW,
                       fields + t * SRD_CELL_ROW);
}

/* Of the cells at the given offsets in a table. */
SRD_INLINE void collisions_gather(const global u32 *tables, size_t table_stride, u32 features,
                                  const u32 *offsets, word *fields) {
    UNROLL
    for (size_t t = 0; t < SRD_MOST_COLLISION_TABLES; t++)
        if (t == 0 || t < srd_collision_tables(features))
            rows_gather(tables + t * table_stride, offsets, fields + t * SRD_CELL_ROW);
}

SRD_INLINE srd_particle particle_load(const global u32 *home, u32 features) {
    srd_particle particle;
    FOR_AXES (k)
        particle.position[k] = word_load(home + srd_field_offset(SRD_POSITION + k));
    particle.velocity = vec3_load(home, SRD_VELOCITY);
    particle.thermal_speed = real_of(1.0f);
    particle.label = (features & SRD_LABELS)
                         ? word_load(home + srd_field_offset(srd_particle_fields(features) - 1U))
                         : word_of(0U);
    return particle;
}

SRD_INLINE void particle_store_position(global u32 *home, const srd_particle *particle) {
    FOR_AXES (k)
        word_store(home + srd_field_offset(SRD_POSITION + k), particle->position[k]);
}

SRD_INLINE void particle_store(global u32 *home, const srd_particle *particle) {
    particle_store_position(home, particle);
    vec3_store(home, SRD_VELOCITY, particle->velocity);
}

/* Copies one particle out of its block, into consecutive words. */
SRD_INLINE void record_copy(global u32 *record, const global u32 *home, u32 fields) {
    for (u32 f = 0; f < fields; f++)
        record[f] = home[srd_field_offset(f)];
}

#endif
