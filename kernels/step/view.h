/* The buffers that every kernel is given, and particles in them. */
#ifndef SRD_KERNELS_STEP_VIEW_H
#define SRD_KERNELS_STEP_VIEW_H
#include "kernels/core/particle.h"
#include "kernels/simd/rows.h"
#include "kernels/step/banks.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): these expand the lists of buffers */

#define SRD_CORE_POINTER(name, type) global type *name;
#define SRD_MODULE_POINTER(name) global u32 *name;

typedef struct {
    SRD_MODULE_BUFFERS(SRD_MODULE_POINTER)
} srd_module_buffers;

/* The whole buffers, with the parts of all slots. */
typedef struct {
    SRD_CORE_BUFFERS(SRD_CORE_POINTER)
    SRD_MODULE_BUFFERS(SRD_MODULE_POINTER)
} srd_buffers;

/* All kernels take the same arguments, so the host launches them all in the same way. */
#define SRD_CORE_ARGUMENT(name, type) global type *name,
#define SRD_MODULE_ARGUMENT(name) global u32 *name,
#define SRD_ARGUMENTS                                                                              \
    SRD_CORE_BUFFERS(SRD_CORE_ARGUMENT)                                                            \
    SRD_MODULE_BUFFERS(SRD_MODULE_ARGUMENT)                                                        \
    const srd_launch launch

/* The view of a kernel with those arguments. Work-groups form a grid, with the portions of a
 * replica along one side and the replicas of the launch along the other. */
#define SRD_CORE_NAME(name, type) name,
#define SRD_MODULE_NAME(name) name,
#define SRD_VIEW                                                                                   \
    view_of_group(                                                                                 \
        (srd_buffers) {                                                                            \
            SRD_CORE_BUFFERS(SRD_CORE_NAME)                                                        \
            SRD_MODULE_BUFFERS(SRD_MODULE_NAME)                                                    \
        },                                                                                         \
        &launch, SRD_FEATURES, get_group_id(0), get_group_id(1))

SRD_INLINE srd_module_buffers module_buffers_of(const srd_buffers *all, const srd_launch *launch,
                                                size_t slot) {
    srd_module_buffers own;
#define SRD_FIND_SLOT(name)                                                                        \
    own.name = all->name + slot * launch->module_strides[SRD_MODULE_BUFFER_##name];
    SRD_MODULE_BUFFERS(SRD_FIND_SLOT)
    return own;
}

/* NOLINTEND(bugprone-macro-parentheses) */

/* One replica's part of each buffer, as one of the work-groups that share the replica sees it. */
typedef struct {
    const global srd_job *job;
    global u32 *particles, *spare, *sums, *collisions, *scratch, *faults;
    global u32 *solutes; /* null if there are none */
    global i64 *series, *bins;
    srd_module_buffers buffers;
    struct {
        srd_banked particles, spare, sums, collisions;
    } banked;            /* with SRD_BANKED, these take the place of the pointers above */
    u32 portion;         /* which of those work-groups this is */
    size_t table_stride; /* the words from one table of sums or collisions to the next */
    /* Lanes past the last particle use this cell. Its collision is zeros, and its sums
     * are unread. */
    u32 padding_cell;
} srd_view;

#define SRD_BANKS_OF(name)                                                                         \
    (srd_banked) {                                                                                 \
        {all.name, all.name##_1, all.name##_2, all.name##_3}, launch->bank_words,                  \
            (size_t)(view.name - all.name)                                                         \
    }

/* `index` is the replica's place in the launch. */
SRD_INLINE srd_view view_of_group(srd_buffers all, const srd_launch *launch, srd_features features,
                                  u32 portion, u32 index) {
    const size_t slot = all.jobs[index].slot, cell_stride = launch->cell_stride;
    srd_view view;
    view.job = all.jobs + index;
    view.portion = portion;
    view.padding_cell = launch->cell_stride - 1U;
    view.table_stride = cell_stride * SRD_CELL_ROW;
    view.particles = all.particles + slot * launch->particle_stride;
    view.spare = all.spare + slot * launch->particle_stride;
    view.sums = all.sums + slot * launch->copies * cell_stride * srd_sum_words(features);
    view.collisions = all.collisions + slot * view.table_stride * srd_collision_tables(features);
    view.scratch = all.scratch + slot * launch->scratch_stride;
    view.solutes = all.jobs[index].solute_rows ? all.solutes : 0;
    view.buffers = module_buffers_of(&all, launch, slot);
    view.faults = all.faults + index;
    view.series = all.series +
                  (size_t)index * (launch->steps + 1U) * launch->copies * srd_row_length(features);
    view.bins = all.bins + (slot * launch->copies + min(portion, launch->copies - 1U)) *
                               launch->bin_count * SRD_BIN_VALUES;
    if (features & SRD_BANKED) {
        view.banked.particles = SRD_BANKS_OF(particles);
        view.banked.spare = SRD_BANKS_OF(spare);
        view.banked.sums = SRD_BANKS_OF(sums);
        view.banked.collisions = SRD_BANKS_OF(collisions);
    }
    return view;
}

typedef struct {
    u32 begin, end;
} index_range;

/* One of so many portions of `count` items. It begins and ends with a whole block. */
SRD_INLINE index_range range_of_portion(u32 count, u32 portion, u32 portions) {
    const u32 blocks = (count + SRD_PARTICLE_BLOCK - 1U) / SRD_PARTICLE_BLOCK,
              each = (blocks + portions - 1U) / portions;
    const index_range range = {min(portion * each, blocks) * SRD_PARTICLE_BLOCK,
                               min((portion + 1U) * each, blocks) * SRD_PARTICLE_BLOCK};
    return range;
}

/* The word at an offset in one of the view's four large arrays, whether or not that is banked. */
#define SRD_WORD_AT(view, features, name, offset)                                                  \
    (((features)&SRD_BANKED) ? banked_word(&(view)->banked.name, offset) : (view)->name + (offset))

SRD_INLINE global u32 *particle_at(const srd_view *view, srd_features features, u32 index) {
    return SRD_WORD_AT(view, features, particles, srd_particle_offset(index, features));
}

SRD_INLINE global u32 *sums_row(const srd_view *view, srd_features features, u32 table, u32 cell) {
    const size_t offset = table * view->table_stride + (size_t)cell * srd_sum_row(features);
    return SRD_WORD_AT(view, features, sums, offset);
}

SRD_INLINE global u32 *collision_row(const srd_view *view, srd_features features, u32 table,
                                     u32 cell) {
    const size_t offset = table * view->table_stride + (size_t)cell * SRD_CELL_ROW;
    return SRD_WORD_AT(view, features, collisions, offset);
}

/* Stores the collisions of LANES cells, from cell `first` on. */
SRD_INLINE void collisions_store(const srd_view *view, srd_features features, u32 first,
                                 const word *fields) {
    UNROLL
    for (u32 t = 0; t < SRD_MOST_COLLISION_TABLES; t++)
        if (t < srd_collision_tables(features))
            rows_store(collision_row(view, features, t, first), fields + (size_t)t * SRD_CELL_ROW);
}

/* Loads a collision for each lane, from the row at its offset in each table. */
SRD_INLINE void collisions_gather(const global u32 *tables, size_t table_stride,
                                  srd_features features, const u32 *offsets, word *fields) {
    UNROLL
    for (size_t t = 0; t < SRD_MOST_COLLISION_TABLES; t++)
        if (t == 0 || t < srd_collision_tables(features))
            rows_gather(tables + t * table_stride, offsets, fields + t * SRD_CELL_ROW);
}

/* Loads LANES particles. `stored` points to the first field of the first of them. */
SRD_INLINE srd_particle particle_load(const global u32 *stored, srd_features features) {
    srd_particle particle;
    FOR_AXES (k)
        particle.position[k] = word_load(stored + srd_field_offset(SRD_POSITION + k));
    particle.velocity = vec3_load(stored, SRD_VELOCITY);
    particle.thermal_speed = real_of(1.0f);
    particle.has_drawn = false;
    particle.label = (features & SRD_LABELS)
                         ? word_load(stored + srd_field_offset(srd_particle_fields(features) - 1U))
                         : word_of(0U);
    return particle;
}

SRD_INLINE void particle_store_position(global u32 *stored, const srd_particle *particle) {
    FOR_AXES (k)
        word_store(stored + srd_field_offset(SRD_POSITION + k), particle->position[k]);
}

SRD_INLINE void particle_store(global u32 *stored, const srd_particle *particle) {
    particle_store_position(stored, particle);
    vec3_store(stored, SRD_VELOCITY, particle->velocity);
}

/* Copies one particle out of its block, into consecutive words. */
SRD_INLINE void record_copy(global u32 *record, const global u32 *stored, u32 fields) {
    for (u32 f = 0; f < fields; f++)
        record[f] = stored[srd_field_offset(f)];
}

#endif
