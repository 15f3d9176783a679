/* What the GPU-shaped pipelines share: a work-group's pass over its particles.
 * On a GPU a work-item takes one particle at a time. On a CPU the sorted pipeline takes LANES. */
#ifndef SRD_GROUP_H
#define SRD_GROUP_H
#include "kernels/pipelines/group_sums.h"

/* NOLINTBEGIN(bugprone-implicit-widening-of-multiplication-result): GPUs prefer 32-bit offsets */

/* Where a pass finds its collisions and leaves its sums. */
enum { CELLS_IN_LOCAL, CELLS_IN_GLOBAL, CELLS_BY_SORTING };

/* What a work-group keeps in local memory, beside its cells and bins. */
typedef struct {
    srd_constants constants;
    srd_pass plans[2]; /* of even and of odd passes */
    u32 partial[GROUP_SUM_WORDS];
} group_memory;

/* A work-group takes its particles a *chunk* at a time: one to each work-item, or LANES. Its chunks
 * start at `begin`, and follow each other `stride` particles apart.
 *
 * A replica is cut into *bands*, and a band's chunks are dealt out in order among as many groups as
 * the device runs at once. Those groups then work on neighbouring particles, which share their
 * cells' rows in the cache. */
typedef struct {
    u32 begin, end, stride;
} group_chunks;

/* Beside a division, clang turns % into an instruction that Oclgrind cannot run. The divisor and
 * the quotient must be below 2^24. */
SRD_INLINE u32 remainder_of(u32 number, u32 divisor) {
    return number - mul24(number / divisor, divisor);
}

SRD_INLINE group_chunks chunks_of_group(const srd_view *view, const srd_launch *launch) {
    const u32 band = view->portion / launch->band_groups, chunk = item_count() * LANES;
    const u32 first = band * launch->band_particles;
    const u32 place_in_band = remainder_of(view->portion, launch->band_groups);
    const group_chunks chunks = {
        first + place_in_band * chunk,
        min(first + launch->band_particles, view->job->constants.core.particles),
        launch->band_groups * chunk};
    return chunks;
}

/* The lanes that have had a particle, with the padding that fills the last vector. */
SRD_INLINE u32 lanes_in_chunks(group_chunks chunks) {
    const u32 chunk = item_count() * LANES, length = max(chunks.end, chunks.begin) - chunks.begin;
    const u32 lanes = chunks.stride == chunk ? length
                                             : length / chunks.stride * chunk +
                                                   min(remainder_of(length, chunks.stride), chunk);
    return (lanes + LANES - 1U) / LANES * LANES;
}

/* What a particle adds to its cell's sums. */
#define NO_CELL 0xffffffffU
typedef struct {
    u32 cell; /* NO_CELL for a work-item that has no particle */
    word terms[SRD_MOST_SUM_FIELDS];
} cell_terms;

/* What a work-group's passes have in common. */
typedef struct {
    const srd_view *view;
    const srd_launch *launch;
    int cells_in;
    local u32 *cells, *bins;
    local group_memory *memory;
    group_chunks chunks;
} group_setting;

/* The setting of a kernel that makes one pass. */
SRD_INLINE group_setting group_setting_of(const srd_view *view, const srd_launch *launch,
                                          int cells_in, local group_memory *memory) {
    const group_setting g = {view, launch, cells_in, 0, 0, memory, chunks_of_group(view, launch)};
    return g;
}

SRD_INLINE void group_decide(const srd_view *view, const srd_constants *constants, u32 pass,
                             word cell, const word *sums, word *fields) {
    if (word_union(mask_of(sums[SRD_COUNT_SUM] > constants->core.crowd_limit)))
        atomic_or(view->faults, SRD_FAULT_CROWDING);
    const srd_grid grid = grid_of(view, SRD_FEATURES, pass);
    srd_cell_draws draws;
    cells_draw(constants, SRD_FEATURES, (srd_cell_batch){grid.source, cell, 1U, &draws});
    cell_decide(constants, SRD_FEATURES, &grid, cell, &draws, sums, fields);
}

/* Loops over the fields in use, which unroll to just those. */
#define FOR_SUM_FIELDS(f) FOR_FIELDS_BELOW (f, srd_sum_fields(SRD_FEATURES))
#define FOR_COLLISION_FIELDS(f)                                                                    \
    UNROLL                                                                                         \
    for (u32(f) = 0; (f) < SRD_MOST_COLLISION_FIELDS; (f)++)                                       \
        if ((f) < srd_collision_fields(SRD_FEATURES))

/* In local memory a cell has one row: its sums, and then its collision. */
SRD_INLINE local u32 *local_row(local u32 *table, u32 cell) {
    return table + cell * srd_local_cell_words(SRD_FEATURES);
}

SRD_INLINE void group_load_collision(const srd_view *view, int cells_in, local u32 *table,
                                     word cell, word *fields) {
    if (cells_in == CELLS_IN_LOCAL) {
        FOR_COLLISION_FIELDS (f)
            fields[f] = local_row(table, word_first(cell))[srd_sum_fields(SRD_FEATURES) + f];
    } else if (SRD_FEATURES & SRD_BANKED) {
        const word_lanes no_offsets = {word_of(0U)};
        UNROLL
        for (u32 t = 0; t < SRD_MOST_COLLISION_TABLES; t++)
            if (t < srd_collision_tables(SRD_FEATURES))
                rows_gather(collision_row(view, SRD_FEATURES, t, word_first(cell)), no_offsets.lane,
                            fields + t * SRD_CELL_ROW);
    } else {
        const word_lanes offsets = {cell * (u32)SRD_CELL_ROW};
        collisions_gather(view->collisions, view->table_stride, SRD_FEATURES, offsets.lane, fields);
    }
}

/* Counts each particle into its cell. The count that it found there is its rank in the cell. */
SRD_INLINE void group_rank(const srd_view *view, u32 index, word cell) {
    const word_lanes cells = {cell};
    UNROLL
    for (int i = 0; i < LANES; i++)
        PREFETCH_TO_WRITE(view->sums + cells.lane[i]);
    word_lanes ranks;
    UNROLL
    for (int i = 0; i < LANES; i++)
        ranks.lane[i] = atomic_inc(view->sums + cells.lane[i]);
    word_store(view->scratch + index, ranks.all);
}

/* Brings a particle that has flown to its new cell. Sums in global memory are left to
 * the caller. */
SRD_INLINE void group_deposit(const group_setting *g, const srd_constants *constants,
                              const srd_pass *pass, u32 index, word cell,
                              const srd_particle *particle, cell_terms *own) {
    if (g->cells_in == CELLS_BY_SORTING) {
        group_rank(g->view, index, cell);
        return;
    }
    own->cell = word_first(cell);
    particle_terms(constants, SRD_FEATURES, next_source(pass), particle, own->terms);
    if (g->cells_in == CELLS_IN_LOCAL)
        FOR_SUM_FIELDS (f)
            atomic_add(local_row(g->cells, own->cell) + f, word_first(own->terms[f]));
}

/* After a sort, particles come from the spare buffer. Their optional fields are copied straight
 * back to the particle buffer. */
SRD_INLINE srd_particle group_fetch_sorted(const srd_view *view, u32 index, word live,
                                           global u32 *stored) {
    const u32 count = srd_particle_fields(SRD_FEATURES);
    const global u32 *records = view->spare + (size_t)index * count;
    srd_particle particle;
    particle.label = word_of(0U);
    particle.thermal_speed = real_of(1.0f);
    particle.has_drawn = false;
    for (u32 f = SRD_CORE_PARTICLE_FIELDS; f < count; f++) {
        word_lanes field;
        UNROLL
        for (int i = 0; i < LANES; i++)
            field.lane[i] = records[(size_t)i * count + f];
        word_store(stored + srd_field_offset(f), field.all & live);
        particle.label = field.all; /* the last field */
    }
    word fields[8];
    records_load(records, count, fields);
    FOR_AXES (k) {
        particle.position[k] = fields[SRD_POSITION + k] & live;
        particle.velocity.at[k] = real_from_bits(fields[SRD_VELOCITY + k] & live);
    }
    return particle;
}

/* One particle's pass, from its load to its store. */
SRD_INLINE void group_advance(const group_setting *g, const srd_constants *constants,
                              const srd_pass *pass, u32 index, word live, srd_tally *tally,
                              cell_terms *own) {
    const srd_view *view = g->view;
    const srd_core *core = &constants->core;
    const int cells_in = g->cells_in;
    local u32 *table = g->cells;
    const word padding = word_of(view->padding_cell);
    global u32 *stored = particle_at(view, SRD_FEATURES, index);
    srd_particle particle = cells_in == CELLS_BY_SORTING && pass->collides
                                ? group_fetch_sorted(view, index, live, stored)
                                : particle_load(stored, SRD_FEATURES);
    const vec3 before = particle.velocity;
    if (pass->collides) {
        const word cell =
            word_choose(live, particle_cell(core, SRD_FEATURES, &particle, 0U), padding);
        word fields[SRD_MOST_COLLISION_FIELDS];
        group_load_collision(view, cells_in, table, cell, fields);
        particle_collide(constants, SRD_FEATURES, pass, fields, &particle, tally);
        group_sums_add(g->memory->partial, tally, SRD_IN_COLLISION, false);
    }
    if ((SRD_FEATURES & SRD_BINS) && pass_samples(constants, SRD_FEATURES))
        group_bins_add(g->bins, view, g->launch,
                       particle_sample(constants, SRD_FEATURES, pass, &particle, before),
                       core->particles - index);
    particle_leave(constants, SRD_FEATURES, pass, live, &particle);
    if (pass->streams) {
        const word clearance =
            particle_clearance(constants, SRD_FEATURES, pass, &view->buffers, &particle);
        particle_fly(constants, SRD_FEATURES, pass, &view->buffers, clearance, live, stored,
                     &particle, tally);
        group_sums_add(g->memory->partial, tally, SRD_IN_FLIGHT, false);
        const word cell =
            word_choose(live, particle_cell(core, SRD_FEATURES, &particle, 0U), padding);
        group_deposit(g, constants, pass, index, cell, &particle, own);
    }
    particle_store(stored, &particle);
}

/* A work-item's turn with the particle at `index`. It counts the particles that it has `seen`. */
SRD_INLINE void group_turn(const group_setting *g, const srd_pass *pass, u32 index,
                           srd_tally *tally, word *seen, cell_terms *own) {
    /* This offset is 0, but the compiler cannot know. So it reads each constant where it is used,
     * and does not hold some thirty of them in registers. */
    srd_constants constants = g->memory[LANES == 1 ? index >> 31 : 0U].constants;
    constants_prepare(&constants, SRD_FEATURES, pass);
    const word live = LANES == 1 ? word_of(~0U) : mask_of(index + LANE_NUMBERS < g->chunks.end);
    group_advance(g, &constants, pass, index, live, tally, own);
    *seen -= live;
}

/* Moves a work-item's tally into the group's columns, after its last turn. */
SRD_INLINE void group_hand_in(const group_setting *g, srd_tally *tally, word seen) {
    const srd_core core = g->memory->constants.core;
    group_sums_add(g->memory->partial, tally, SRD_IN_COLLISION, true);
    group_sums_add(g->memory->partial, tally, SRD_IN_FLIGHT, true);
    column_add(g->memory->partial, GROUP_ROW - 1, seen);
    if (tally_overflowed(&core, tally))
        atomic_or(g->view->faults, SRD_FAULT_SPEED);
}

/* One pass over the group's particles, in which no work-item waits for another. Neighbouring
 * work-items take neighbouring particles, so their loads and stores coalesce. */
SRD_INLINE void group_sweep(const group_setting *g, u32 pass_index) {
    const srd_pass pass = g->memory->plans[pass_index & 1U];
    u32 index = g->chunks.begin + item_number() * LANES;
    if (index >= g->chunks.end || !(pass.collides || pass.streams))
        return;
    srd_tally tally = tally_empty();
    word seen = word_of(0U);
    NO_UNROLL
    for (; index < g->chunks.end; index += g->chunks.stride) {
        cell_terms own;
        group_turn(g, &pass, index, &tally, &seen, &own);
    }
    group_hand_in(g, &tally, seen);
}

/* Takes the grid shift out after a last pass that did not stream. A work-item takes the same
 * particles that it had in that pass, so no barrier is needed. */
SRD_INLINE void group_settle(const group_setting *g, u32 pass_index) {
    const srd_pass pass = g->memory->plans[pass_index & 1U];
    if (pass.streams || !pass.collides)
        return;
    const srd_core core = g->view->job->constants.core;
    NO_UNROLL
    for (u32 index = g->chunks.begin + item_number() * LANES; index < g->chunks.end;
         index += g->chunks.stride) {
        global u32 *stored = particle_at(g->view, SRD_FEATURES, index);
        srd_particle particle = particle_load(stored, SRD_FEATURES);
        particle_settle(&core, SRD_FEATURES, &pass, &particle);
        particle_store_position(stored, &particle);
    }
}

SRD_INLINE void group_publish(const group_setting *g, u32 pass) {
    group_sums_publish(g->memory->partial, g->view, g->launch, pass, lanes_in_chunks(g->chunks));
}

/* One work-item plans a pass for all. */
SRD_INLINE void group_plan(const group_setting *g, u32 pass) {
    if (item_number() == item_count() - 1U)
        g->memory->plans[pass & 1U] = pass_plan(g->view->job, SRD_FEATURES, g->launch->steps, pass);
}

SRD_INLINE void group_begin(const group_setting *g, u32 pass) {
    event_t copy = async_work_group_copy((local u32 *)&g->memory->constants,
                                         (const global u32 *)&g->view->job->constants,
                                         sizeof(srd_constants) / sizeof(u32), 0);
    group_clear(g->memory->partial, GROUP_SUM_WORDS);
    group_bins_clear(g->bins, g->launch);
    group_plan(g, pass);
    wait_group_events(1, &copy);
    barrier(CLK_LOCAL_MEM_FENCE);
}

SRD_INLINE void group_end(const group_setting *g, u32 pass) {
    group_settle(g, pass);
    group_bins_publish(g->bins, g->view, g->launch);
}

/* The end of a kernel that makes one pass. */
SRD_INLINE void group_end_pass(const group_setting *g) {
    barrier(CLK_LOCAL_MEM_FENCE);
    group_publish(g, g->launch->pass);
    group_end(g, g->launch->pass);
}

/* NOLINTEND(bugprone-implicit-widening-of-multiplication-result) */

#endif
