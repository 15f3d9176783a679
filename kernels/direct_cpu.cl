/* The direct pipeline for CPUs: one work-item a core, LANES particles at a time, no atomics.
 * The native build compiles this same file as C.
 *
 * A core adds its particles into its own copy of the cell sums. It notes which of 32 slabs of cells
 * it touched, so that the merge reads little more than one copy however many cores there are. */
#include "rows.h"
#include "step.h"

enum { CHUNK = 128, SLABS = 32 };

/* Work handed between the loops over one chunk of particles. Table offsets count words. */
typedef struct {
    union {
        word vector[CHUNK / LANES];
        u32 lane[CHUNK];
    } rule_offset, sum_offset;
    row_set shares[CHUNK / LANES];
    word_lanes squares[CHUNK / LANES];
} chunk_buffers;

SRD_INLINE u32 slab_bits(u32 cells) {
    u32 bits = 4;
    while ((cells - 1U) >> bits >= SLABS)
        bits++;
    return bits;
}

/* Padding particles use this cell. Its rule is all zeros and its sums are never read. */
SRD_INLINE u32 padding_cell(const srd_launch *launch) {
    return launch->cell_stride - 1U;
}

SRD_INLINE global u32 *sums_copy(const srd_view *view, const srd_launch *launch, u32 features,
                                 u32 copy) {
    return view->sums + (size_t)copy * launch->cell_stride * srd_sum_words(features);
}

SRD_INLINE cell_rule rules_gather(const global u32 *rules, const u32 *offset) {
    word fields[SRD_RULE_WORDS];
    rows_gather(rules, offset, fields);
    rows_gather(rules + 4, offset, fields + 4);
    return rule_from_fields(fields);
}

SRD_INLINE void rules_store(global u32 *first, cell_rule rule) {
    word fields[SRD_RULE_WORDS];
    rule_to_fields(rule, fields);
    row_set halves[2];
    rows_transpose(fields, halves[0].vector);
    rows_transpose(fields + 4, halves[1].vector);
    UNROLL
    for (int i = 0; i < LANES; i++) {
        ((global quad *)first)[2 * i] = halves[0].quads[quad_of_lane(i)];
        ((global quad *)first)[2 * i + 1] = halves[1].quads[quad_of_lane(i)];
    }
}

/* Adds one copy's sums of LANES cells to the total, and clears them for the next pass. */
SRD_INLINE void sums_take(global u32 *first, u32 features, cell_sums *total) {
    const u32 width = srd_sum_words(features);
    word_lanes offset = {LANE_NUMBERS * width};
    word fields[4];
    rows_gather(first, offset.lane, fields);
    FOR_AXES (k)
        total->momentum[k] += fields[k];
    total->count += fields[3];
    if (features & SRD_THERMOSTAT) {
        rows_gather(first + 4, offset.lane, fields);
        total->squares += fields[0];
    }
    for (u32 i = 0; i < width; i++)
        word_store(first + (size_t)i * LANES, word_of(0U));
}

SRD_INLINE void decide_cells(const srd_view *view, const srd_launch *launch, u32 features,
                             u32 pass) {
    const srd_fluid fluid = view->job->fluid;
    const random_source source = pass_source(view->job, pass);
    const i32 wall_shift = pass_wall_shift(view->job, features, pass);
    const index_range range = range_of_part(fluid.cells, view->part, launch->parts);
    const u32 slab_shift = slab_bits(fluid.cells);
    word crowd = word_of(0U);
    for (u32 cell = range.begin; cell < range.end; cell += LANES) {
        const word zero = word_of(0U);
        cell_sums total = {{zero, zero, zero}, zero, zero};
        for (u32 copy = 0; copy < launch->copies; copy++) {
            const u32 touched = view->scratch[(size_t)copy * SRD_SLAB_MASK_SPACING];
            if (launch->copies == 1U || (touched >> (cell >> slab_shift) & 1U))
                sums_take(sums_copy(view, launch, features, copy) +
                              (size_t)cell * srd_sum_words(features),
                          features, &total);
        }
        crowd = word_max(crowd, total.count);
        rules_store(view->rules + (size_t)cell * SRD_RULE_WORDS,
                    cell_decide(&fluid, features, source, cell + LANE_NUMBERS, total, wall_shift));
    }
    if (word_union(mask_of(crowd > fluid.crowd_limit)))
        atomic_or(view->faults, SRD_FAULT_CROWDING);
}

SRD_INLINE void bins_add(global i64 *bins, bin_sample sample, u32 live_lanes) {
    for (u32 i = 0; i < LANES && i < live_lanes; i++)
        for (int v = 0; v < SRD_BIN_VALUES; v++)
            bins[(size_t)sample.bin.lane[i] * SRD_BIN_VALUES + v] += (i32)sample.value[v].lane[i];
}

/* Everything that the loops over a part's particles share. */
typedef struct {
    srd_fluid fluid;
    srd_pass pass;
    global u32 *particles, *sums;
    const global u32 *rules;
    global i64 *bins;
    u32 padding_cell;
} sweep_setting;

SRD_INLINE void chunk_find_rules(const sweep_setting *s, u32 features, u32 first, u32 count,
                                 chunk_buffers *chunk) {
    for (u32 i = 0; i < count; i += LANES) {
        const srd_particle particle =
            particle_load(s->particles + srd_particle_offset(first + i, features), SRD_BLOCK);
        chunk->rule_offset.vector[i / LANES] =
            particle_cell(&s->fluid, &particle) * (u32)SRD_RULE_WORDS;
    }
    for (u32 i = s->fluid.particles - first; i < count; i++)
        chunk->rule_offset.lane[i] = s->padding_cell * SRD_RULE_WORDS;
}

SRD_INLINE void chunk_advance(const sweep_setting *s, u32 features, u32 first, u32 count,
                              chunk_buffers *chunk, srd_tally *tally) {
    const srd_fluid *fluid = &s->fluid;
    for (u32 i = 0; i < count; i += LANES) {
        global u32 *home = s->particles + srd_particle_offset(first + i, features);
        srd_particle particle = particle_load(home, SRD_BLOCK);
        const vec3 before = particle.velocity;
        if (s->pass.collides)
            particle_collide(fluid, features, &s->pass,
                             rules_gather(s->rules, chunk->rule_offset.lane + i), &particle, tally);
        if ((features & SRD_SAMPLING) && s->pass.samples && first + i < fluid->particles)
            bins_add(s->bins, observe_bins(fluid, features, &s->pass, &particle, before),
                     fluid->particles - first - i);
        if (s->pass.streams) {
            const word live = mask_of(first + i + LANE_NUMBERS < fluid->particles);
            particle_fly(fluid, features, &s->pass, live, home, &particle, tally);
            const cell_sums share = cell_share(fluid, particle.velocity);
            const word row[4] = {share.momentum[0], share.momentum[1], share.momentum[2],
                                 share.count};
            rows_transpose(row, chunk->shares[i / LANES].vector);
            if (features & SRD_THERMOSTAT)
                chunk->squares[i / LANES].all = share.squares;
            chunk->sum_offset.vector[i / LANES] =
                particle_cell(fluid, &particle) * srd_sum_words(features);
        } else {
            particle_settle(fluid, features, &s->pass, &particle);
        }
        particle_store(home, &particle);
    }
}

SRD_INLINE void chunk_deposit(const sweep_setting *s, u32 features, u32 first, u32 count,
                              chunk_buffers *chunk) {
    for (u32 i = s->fluid.particles - first; i < count; i++)
        chunk->sum_offset.lane[i] = s->padding_cell * srd_sum_words(features);
    for (u32 group = 0; group < count / LANES; group++) {
        const u32 *offset = chunk->sum_offset.lane + (size_t)group * LANES;
        UNROLL
        for (int i = 0; i < LANES; i++) {
            global u32 *row = s->sums + offset[i];
            *(global quad *)row += chunk->shares[group].quads[quad_of_lane(i)];
            if (features & SRD_THERMOSTAT)
                row[4] += chunk->squares[group].lane[i];
        }
    }
}

SRD_INLINE word chunk_slabs(const chunk_buffers *chunk, u32 count, u32 offset_shift) {
    word slabs = word_of(0U);
    for (u32 group = 0; group < count / LANES; group++)
        slabs |= word_of(1U) << (chunk->sum_offset.vector[group] >> offset_shift);
    return slabs;
}

SRD_INLINE void tally_empty_into(const sweep_setting *s, u32 features, const srd_tally *tally,
                                 u32 terms, global i64 *row) {
    UNROLL
    for (int c = 0; c < SRD_CHANNELS; c++) {
        if (!pass_fills(&s->pass, features, c))
            continue;
        const word_lanes total = {tally_total(&s->fluid, tally, c, terms)};
        i64 sum = 0;
        for (int i = 0; i < LANES; i++)
            sum += (i32)total.lane[i];
        row[c] += sum;
    }
}

SRD_INLINE void sweep_particles(const srd_view *view, const srd_launch *launch, u32 features,
                                u32 pass) {
    const sweep_setting s = {
        view->job->fluid,    pass_plan(view->job, features, launch->steps, pass),
        view->particles,     sums_copy(view, launch, features, view->part),
        view->rules,         view->bins,
        padding_cell(launch)};
    if (!s.pass.collides && !s.pass.streams)
        return;
    global i64 *row = view->series + ((size_t)pass * launch->copies + view->part) * SRD_ROW;
    const index_range range = range_of_part(s.fluid.particles, view->part, launch->parts);
    const u32 offset_shift = slab_bits(s.fluid.cells) + ((features & SRD_THERMOSTAT) ? 3U : 2U);
    chunk_buffers chunk;
    word slabs = word_of(0U);
    for (u32 run = range.begin; run < range.end; run += SRD_TALLY_TERMS * LANES) {
        const u32 run_end = min(run + SRD_TALLY_TERMS * LANES, range.end);
        srd_tally tally = tally_empty();
        for (u32 first = run; first < run_end; first += CHUNK) {
            const u32 count = min((u32)CHUNK, run_end - first);
            if (s.pass.collides)
                chunk_find_rules(&s, features, first, count, &chunk);
            chunk_advance(&s, features, first, count, &chunk, &tally);
            if (s.pass.streams && launch->copies > 1U)
                slabs |= chunk_slabs(&chunk, count, offset_shift);
            if (s.pass.streams)
                chunk_deposit(&s, features, first, count, &chunk);
        }
        tally_empty_into(&s, features, &tally, (run_end - run) / LANES, row);
        row[SRD_PARTICLES_SEEN] += min(run_end, s.fluid.particles) - run;
        if (tally_faults(&s.fluid, &tally))
            atomic_or(view->faults, SRD_FAULT_SPEED);
    }
    view->scratch[(size_t)view->part * SRD_SLAB_MASK_SPACING] = word_union(slabs);
}

/* Runs passes `launch.pass` to `last`. Cores that share a replica take the two stages in separate
 * launches; a core that has a replica to itself runs whole steps without leaving the kernel. */
SRD_INLINE void direct_cpu_run(const srd_view *view, const srd_launch *launch, u32 features) {
    for (u32 pass = launch->pass; pass <= launch->last_pass; pass++) {
        if (launch->decides && pass > 0U)
            decide_cells(view, launch, features, pass);
        if (launch->sweeps)
            sweep_particles(view, launch, features, pass);
    }
}

#ifdef __OPENCL_VERSION__
kernel void direct_cpu(SRD_ARGUMENTS) {
    const srd_view view = SRD_VIEW(get_group_id(0));
    direct_cpu_run(&view, &launch, SRD_FEATURES);
}
#endif
