/* The CPU pipeline's sweep over the particles.
 *
 * Particles go through it a chunk at a time, in several short loops, whose iterations a core can
 * overlap. The rows that a chunk needs in the cell tables are located one chunk early, which leaves
 * time to fetch them into the cache. */
#ifndef SRD_CPU_SWEEP_H
#define SRD_CPU_SWEEP_H
#include "kernels/pipelines/cpu_cells.h"

/* These are tuned for each kind of processor:
 *
 *   CHUNK        the particles of a chunk
 *   JOINS_LOOPS  whether one loop streams a chunk and deposits the one before, which pays only with
 *                the 32 registers of AVX-512
 *   NEAR_CELLS   the most cells whose rows come fast enough without prefetching */
#ifdef __AVX512F__
enum { CHUNK = 64, JOINS_LOOPS = true, NEAR_CELLS = 8192 };
#else
enum { CHUNK = 128, JOINS_LOOPS = false, NEAR_CELLS = 65536 };
#endif

enum {
    COLLISION_ROW_BITS = 3, /* log2 of SRD_CELL_ROW */
    CELLS_IN_CACHE = 8192,  /* the particles of a smaller box need no prefetching */
    PARTICLES_AHEAD = 512   /* how far ahead they are prefetched */
};

/* Table offsets, in words, for a chunk of particles. */
typedef union {
    word vector[CHUNK / LANES];
    u32 lane[CHUNK];
} chunk_offsets;

/* What a chunk of particles has yet to add to the cell sums. */
typedef struct {
    chunk_offsets offsets;
    row_set rows[SRD_MOST_SUM_TABLES][CHUNK / LANES];
} chunk_terms;

/* Everything that the loops over a core's particles share. */
typedef struct {
    srd_constants constants;
    srd_pass pass;
    global u32 *particles, *sums;
    global u32 *draws; /* in the spare buffer, where the velocities would be */
    bool has_draws;    /* of this pass's collision */
    const global u32 *collisions;
    srd_module_buffers buffers;
    size_t table_stride;
    global i64 *bins;
    u32 padding_cell, end;
} sweep_setting;

SRD_INLINE u32 chunk_size(const sweep_setting *s, u32 first) {
    return first < s->end ? min((u32)CHUNK, s->end - first) : 0U;
}

/* A loop over the vectors of the chunk that starts with the particle `first`. */
#define FOR_VECTORS(v, s, first) for (size_t(v) = 0; (v) < chunk_size(s, first) / LANES; (v)++)

/* The first field of one of those vectors. A chunk starts with a whole block. */
SRD_INLINE global u32 *stored_at(const sweep_setting *s, srd_features features, u32 first,
                                 size_t v) {
    const size_t fields = srd_particle_fields(features), within = v * LANES % SRD_PARTICLE_BLOCK;
    return s->particles + first * fields + (v * LANES - within) * fields + within;
}

SRD_INLINE global u32 *draws_beside(const sweep_setting *s, const global u32 *stored) {
    return s->draws + (stored - s->particles);
}

SRD_INLINE void draw_recall(const sweep_setting *s, srd_features features, const global u32 *stored,
                            bool is_kept, srd_particle *particle) {
    particle->has_drawn = (features & SRD_ANDERSEN) && is_kept;
    particle->drawn =
        particle->has_drawn ? vec3_load(draws_beside(s, stored), SRD_VELOCITY) : vec3_zero();
}

SRD_INLINE word live_lanes_of(const sweep_setting *s, u32 first, size_t v) {
    return mask_of(first + (u32)v * LANES + LANE_NUMBERS < s->constants.core.particles);
}

/* Points the lanes past the last particle at the padding cell. */
SRD_INLINE void offsets_pad(const sweep_setting *s, u32 row_bits, u32 first,
                            chunk_offsets *offsets) {
    for (u32 i = s->constants.core.particles - first; i < chunk_size(s, first); i++)
        offsets->lane[i] = s->padding_cell << row_bits;
}

SRD_INLINE void rows_fetch(const global u32 *table, const u32 *offsets) {
    UNROLL
    for (int i = 0; i < LANES; i++)
        PREFETCH(table + offsets[i]);
}

SRD_INLINE void chunk_find_collisions(const sweep_setting *s, srd_features features, u32 first,
                                      chunk_offsets *offsets) {
    FOR_VECTORS (v, s, first) {
        const srd_particle particle = particle_load(stored_at(s, features, first, v), features);
        offsets->vector[v] =
            particle_cell(&s->constants.core, features, &particle, COLLISION_ROW_BITS);
    }
    offsets_pad(s, COLLISION_ROW_BITS, first, offsets);
}

SRD_INLINE void bins_add(global i64 *bins, bin_sample sample, u32 live_lanes) {
    NO_UNROLL
    for (u32 i = 0; i < min((u32)LANES, live_lanes); i++) {
        global i64 *bin = bins + (size_t)sample.bin.lane[i] * SRD_BIN_VALUES;
        UNROLL
        for (int v = 0; v < SRD_BIN_VALUES; v++)
            bin[v] += (i32)sample.value[v].lane[i];
    }
}

/* Fetches the particles and the collisions that a later chunk will need. A second table of
 * collisions pays only with angular momentum, whose sums have several tables too. */
SRD_INLINE void vector_fetch(const sweep_setting *s, srd_features features,
                             const global u32 *stored, const u32 *offsets) {
    if (s->constants.core.cells > NEAR_CELLS)
        for (size_t t = 0; t < min(srd_collision_tables(features), srd_sum_tables(features)); t++)
            rows_fetch(s->collisions + t * s->table_stride, offsets);
    UNROLL
    for (size_t f = 0; f < SRD_CORE_PARTICLE_FIELDS; f++)
        PREFETCH(stored + srd_particle_offset(PARTICLES_AHEAD, features) + srd_field_offset(f));
    if (features & SRD_ANDERSEN)
        FOR_AXES (k)
            PREFETCH(draws_beside(s, stored) + srd_particle_offset(PARTICLES_AHEAD, features) +
                     srd_field_offset(SRD_VELOCITY + k));
}

SRD_INLINE void chunk_collide(const sweep_setting *s, srd_features features, u32 first,
                              const chunk_offsets *offsets, const chunk_offsets *next,
                              srd_tally *tally) {
    FOR_VECTORS (v, s, first) {
        global u32 *stored = stored_at(s, features, first, v);
        if (s->constants.core.cells > CELLS_IN_CACHE)
            vector_fetch(s, features, stored, next->lane + v * LANES);
        srd_particle particle = particle_load(stored, features);
        draw_recall(s, features, stored, s->has_draws, &particle);
        word fields[SRD_MOST_COLLISION_FIELDS];
        collisions_gather(s->collisions, s->table_stride, features, offsets->lane + v * LANES,
                          fields);
        particle_collide(&s->constants, features, &s->pass, fields, &particle, tally);
        vec3_store(stored, SRD_VELOCITY, particle.velocity);
    }
}

/* Few passes take samples, so that work stays out of the loop above. These two functions go before
 * and after it. */
SRD_INLINE void chunk_keep_velocities(const sweep_setting *s, srd_features features, u32 first,
                                      vec3 *kept) {
    FOR_VECTORS (v, s, first)
        kept[v] = vec3_load(stored_at(s, features, first, v), SRD_VELOCITY);
}

SRD_INLINE void chunk_sample(const sweep_setting *s, srd_features features, u32 first,
                             const vec3 *before) {
    const u32 particles = s->constants.core.particles;
    for (u32 v = 0; v < chunk_size(s, first) / LANES && first + v * LANES < particles; v++) {
        const srd_particle particle = particle_load(stored_at(s, features, first, v), features);
        bins_add(s->bins, particle_sample(&s->constants, features, &s->pass, &particle, before[v]),
                 particles - first - v * LANES);
    }
}

SRD_INLINE void chunk_settle(const sweep_setting *s, srd_features features, u32 first) {
    FOR_VECTORS (v, s, first) {
        srd_particle particle = particle_load(stored_at(s, features, first, v), features);
        particle_leave(&s->constants, features, &s->pass, live_lanes_of(s, first, v), &particle);
        particle_settle(&s->constants.core, features, &s->pass, &particle);
        particle_store(stored_at(s, features, first, v), &particle);
    }
}

/* Keeps a vector's terms, as rows, until terms_deposit() adds them to the cells. */
SRD_INLINE void terms_hold(const sweep_setting *s, srd_features features,
                           const srd_particle *particle, chunk_terms *chunk, size_t v) {
    word terms[SRD_MOST_SUM_FIELDS];
    particle_terms(&s->constants, features, next_source(&s->pass), particle, terms);
    FOR_SUM_TABLES (t) {
        if (srd_sum_row(features) == 4U)
            rows_transpose(terms, chunk->rows[t][v].vector);
        else
            rows_of_eight(terms + t * SRD_CELL_ROW, chunk->rows[t][v].vector);
    }
    chunk->offsets.vector[v] =
        particle_cell(&s->constants.core, features, particle, srd_sum_bits(features));
}

SRD_INLINE void terms_deposit(const sweep_setting *s, srd_features features,
                              const chunk_terms *chunk, size_t v) {
    const u32 *offsets = (const u32 *)&chunk->offsets.vector[v];
    FOR_SUM_TABLES (t) {
        const row_set *rows = &chunk->rows[t][v];
        global u32 *table = s->sums + t * s->table_stride;
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            if (srd_sum_row(features) == 4U)
                *(global quartet *)(table + offsets[lane]) += rows->quartets[quartet_of_lane(lane)];
            else
                *(global octet *)(table + offsets[lane]) += rows->octets[quartet_of_lane(lane)];
        }
    }
}

SRD_INLINE void chunk_find_clearances(const sweep_setting *s, srd_features features, u32 first,
                                      word *clearances) {
    FOR_VECTORS (v, s, first) {
        const srd_particle particle = particle_load(stored_at(s, features, first, v), features);
        clearances[v] =
            particle_clearance(&s->constants, features, &s->pass, &s->buffers, &particle);
    }
}

/* Each draw is a long chain of operations, so the bits come in a loop of their own. */
SRD_INLINE void chunk_draw(const sweep_setting *s, srd_features features, u32 first) {
    random_bits bits[CHUNK / LANES];
    FOR_VECTORS (v, s, first)
        bits[v] = andersen_bits(next_source(&s->pass),
                                particle_load(stored_at(s, features, first, v), features).label);
    FOR_VECTORS (v, s, first)
        vec3_store(draws_beside(s, stored_at(s, features, first, v)), SRD_VELOCITY,
                   andersen_velocity(&s->constants.core, bits[v], real_of(1.0f)));
}

/* Streams a chunk, and deposits the `waiting` vectors of the one before. */
SRD_INLINE void chunk_stream(const sweep_setting *s, srd_features features, u32 first,
                             chunk_terms *chunk, const chunk_terms *last, u32 waiting,
                             srd_tally *tally) {
    const srd_core *core = &s->constants.core;
    word clearances[CHUNK / LANES];
    if (features & SRD_SOLIDS)
        chunk_find_clearances(s, features, first, clearances);
    if (features & SRD_ANDERSEN)
        chunk_draw(s, features, first);
    FOR_VECTORS (v, s, first) {
        if (JOINS_LOOPS && v < waiting)
            terms_deposit(s, features, last, v);
        global u32 *stored = stored_at(s, features, first, v);
        srd_particle particle = particle_load(stored, features);
        const word live = live_lanes_of(s, first, v);
        particle_leave(&s->constants, features, &s->pass, live, &particle);
        const word clearance = (features & SRD_SOLIDS) ? clearances[v] : word_of(0U);
        particle_fly(&s->constants, features, &s->pass, &s->buffers, clearance, live, stored,
                     &particle, tally);
        draw_recall(s, features, stored, true, &particle);
        terms_hold(s, features, &particle, chunk, v);
        if (core->cells > NEAR_CELLS)
            FOR_SUM_TABLES (t)
                rows_fetch(s->sums + t * s->table_stride, chunk->offsets.lane + v * LANES);
        particle_store_position(stored, &particle);
        if (srd_kicks_in_flight(features))
            vec3_store(stored, SRD_VELOCITY, particle.velocity);
    }
    for (size_t v = JOINS_LOOPS ? chunk_size(s, first) / LANES : 0U; v < waiting; v++)
        terms_deposit(s, features, last, v);
    offsets_pad(s, srd_sum_bits(features), first, &chunk->offsets);
}

/* A bit for each slab of cells that the chunk adds to; see cpu_cells.h. */
SRD_INLINE word chunk_slabs(const chunk_terms *chunk, u32 count, u32 offset_shift) {
    word slabs = word_of(0U);
    for (u32 v = 0; v < count / LANES; v++)
        slabs |= word_of(1U) << (chunk->offsets.vector[v] >> offset_shift & 31U);
    return slabs;
}

/* The chunks in hand. Consecutive chunks take turns with the two halves of each array. */
typedef struct {
    chunk_offsets collisions[2];
    chunk_terms terms[2];
    vec3 before[CHUNK / LANES];
} sweep_buffers;

SRD_INLINE void chunk_advance(const sweep_setting *s, srd_features features, u32 first, u32 done,
                              sweep_buffers *b, srd_tally *tally) {
    const u32 turn = done / CHUNK % 2U;
    if (pass_samples(&s->constants, features))
        chunk_keep_velocities(s, features, first, b->before);
    if (s->pass.collides) {
        chunk_find_collisions(s, features, first + CHUNK, &b->collisions[turn ^ 1U]);
        chunk_collide(s, features, first, &b->collisions[turn], &b->collisions[turn ^ 1U], tally);
    }
    if (pass_samples(&s->constants, features))
        chunk_sample(s, features, first, b->before);
    if (s->pass.streams)
        chunk_stream(s, features, first, &b->terms[turn], &b->terms[turn ^ 1U],
                     done ? CHUNK / LANES : 0U, tally);
    else
        chunk_settle(s, features, first);
}

/* Adds a tally that took so many terms in each lane to the pass's row. */
SRD_INLINE void tally_publish(const sweep_setting *s, srd_features features, const srd_tally *tally,
                              u32 terms, global i64 *row) {
    UNROLL
    for (int half_step = 0; half_step < SRD_HALVES; half_step++) {
        UNROLL
        for (int c = 0; c < SRD_CHANNELS; c++) {
            if (!pass_fills(&s->pass, features, half_step, c))
                continue;
            row[srd_row_place(features, half_step, c)] +=
                word_wide_sum(tally_total(&s->constants, tally, half_step, c, terms));
        }
    }
}

SRD_INLINE sweep_setting sweep_setting_of(const srd_view *view, const srd_launch *launch,
                                          srd_features features, u32 pass, u32 end) {
    sweep_setting s = {.constants = view->job->constants,
                       .pass = pass_plan(view->job, features, launch->steps, pass),
                       .particles = view->particles,
                       .sums = sums_copy(view, launch, features, view->portion),
                       .draws = view->spare,
                       .has_draws = pass > 1U || view->job->keeps_draws,
                       .collisions = view->collisions,
                       .buffers = view->buffers,
                       .table_stride = view->table_stride,
                       .bins = view->bins,
                       .padding_cell = view->padding_cell,
                       .end = end};
    constants_prepare(&s.constants, features, &s.pass);
    return s;
}

SRD_PART void sweep_particles(const srd_view *view, const srd_launch *launch, srd_features features,
                              u32 pass) {
    const index_range range =
        range_of_portion(view->job->constants.core.particles, view->portion, launch->portions);
    const sweep_setting s = sweep_setting_of(view, launch, features, pass, range.end);
    if ((!s.pass.collides && !s.pass.streams) || range.begin == range.end)
        return;
    global i64 *row =
        view->series + ((size_t)pass * launch->copies + view->portion) * srd_row_length(features);
    const u32 offset_shift = slab_bits(s.constants.core.cells) + srd_sum_bits(features);
    sweep_buffers b;
    word slabs = word_of(0U);
    UNROLL
    for (int i = 0; i < CHUNK / LANES; i++)
        b.collisions[0].vector[i] = b.collisions[1].vector[i] = word_of(0U);
    chunk_find_collisions(&s, features, range.begin, &b.collisions[0]);
    for (u32 run = range.begin; run < range.end; run += SRD_TALLY_TERMS * LANES) {
        const u32 run_end = min(run + SRD_TALLY_TERMS * LANES, range.end);
        srd_tally tally = tally_empty();
        for (u32 first = run; first < run_end; first += CHUNK) {
            chunk_advance(&s, features, first, first - range.begin, &b, &tally);
            if (s.pass.streams && launch->copies > 1U)
                slabs |= chunk_slabs(&b.terms[(first - range.begin) / CHUNK % 2U],
                                     chunk_size(&s, first), offset_shift);
        }
        tally_publish(&s, features, &tally, (run_end - run) / LANES, row);
        row[srd_channels_in_use(features)] += min(run_end, s.constants.core.particles) - run;
        if (tally_overflowed(&s.constants.core, &tally))
            atomic_or(view->faults, SRD_FAULT_SPEED);
    }
    const u32 last = range.end - range.begin - 1U;
    for (u32 v = 0; v <= last % CHUNK / LANES && s.pass.streams; v++)
        terms_deposit(&s, features, &b.terms[last / CHUNK % 2U], v);
    *slab_mask(view, view->portion) = word_union(slabs);
}

#endif
