/* What the GPU-shaped pipelines share: a work-group's pass over its particles, and its sums.
 * On a GPU a work-item takes one particle at a time. On a CPU the sorted pipeline takes LANES. */
#ifndef SRD_GROUP_H
#define SRD_GROUP_H
#include "rows.h"
#include "step.h"

/* Each channel is summed in columns, so that few work-items meet on one word, and in 16-bit halves,
 * so that 32-bit atomics cannot overflow. */
enum { GROUP_SUM_WORDS = SRD_CHANNELS * 2 * SRD_SUM_COLUMNS + 1, GROUP_SEEN = GROUP_SUM_WORDS - 1 };

/* Where a pass finds its rules and leaves its sums. */
enum { CELLS_IN_LOCAL, CELLS_IN_GLOBAL, CELLS_BY_SORTING };

/* A 64-bit add from two 32-bit atomics, for a sum that nobody reads until the kernel ends. */
SRD_INLINE void atomic_add_wide(global i64 *target, i64 term) {
    global u32 *halves = (global u32 *)target;
    const u32 low = (u32)term, before = atomic_add(halves, low);
    const u32 high = (u32)((u64)term >> 32) + (before + low < before ? 1U : 0U);
    if (high)
        atomic_add(halves + 1, high);
}

SRD_INLINE local u32 *channel_columns(local u32 *partial, size_t channel, size_t is_high) {
    return partial + (2U * channel + is_high) * SRD_SUM_COLUMNS;
}

SRD_INLINE void group_sums_clear(local u32 *partial) {
    for (u32 i = get_local_id(0); i < GROUP_SUM_WORDS; i += get_local_size(0))
        partial[i] = 0U;
}

SRD_INLINE void group_sums_add(local u32 *partial, const srd_fluid *fluid, const srd_pass *pass,
                               const srd_tally *tally, u32 terms, u32 seen) {
    local u32 *column = partial + get_local_id(0) % SRD_SUM_COLUMNS;
    UNROLL
    for (int c = 0; c < SRD_CHANNELS; c++) {
        if (!pass_fills(pass, SRD_FEATURES, c))
            continue;
        const word total = tally_total(fluid, tally, c, terms);
        atomic_add(channel_columns(column, c, 0), word_sum(total & 0xffffU));
        atomic_add(channel_columns(column, c, 1), word_sum(sword_bits(word_signed(total) >> 16)));
    }
    atomic_add(partial + GROUP_SEEN, seen);
}

/* Moves the group's sums into a row of the series, and leaves them clear. */
SRD_INLINE void group_sums_publish(local u32 *partial, global i64 *row) {
    for (u32 c = get_local_id(0); c < SRD_CHANNELS; c += get_local_size(0)) {
        local u32 *low = channel_columns(partial, c, 0), *high = channel_columns(partial, c, 1);
        i64 sum = 0;
        for (u32 i = 0; i < SRD_SUM_COLUMNS; i++) {
            sum += (i64)(i32)high[i] * 65536 + low[i];
            low[i] = high[i] = 0U;
        }
        if (sum)
            atomic_add_wide(row + c, sum);
    }
    if (get_local_id(0) == 0) {
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): other work-items set it */
        atomic_add_wide(row + SRD_PARTICLES_SEEN, partial[GROUP_SEEN]);
        partial[GROUP_SEEN] = 0U;
    }
}

SRD_INLINE void group_decide(const srd_view *view, const srd_fluid *fluid, u32 pass, i32 wall_shift,
                             word cell, cell_sums sums, word *fields) {
    if (word_union(mask_of(sums.count > fluid->crowd_limit)))
        atomic_or(view->faults, SRD_FAULT_CROWDING);
    rule_to_fields(
        cell_decide(fluid, SRD_FEATURES, pass_source(view->job, pass), cell, sums, wall_shift),
        fields);
}

/* Local tables are stored field by field, the sums first, so that cells spread over the banks. */
enum {
    LOCAL_SUM_FIELDS = (SRD_FEATURES & SRD_THERMOSTAT) ? 5 : 4,
    LOCAL_RULE_FIELDS = (SRD_FEATURES & SRD_THERMOSTAT) ? 7 : 6
};

SRD_INLINE cell_rule group_load_rule(const srd_view *view, int cells_in, const local u32 *table,
                                     u32 cells, word cell) {
    word fields[SRD_RULE_WORDS] = {0U};
    if (cells_in == CELLS_IN_LOCAL) {
        UNROLL
        for (int f = 0; f < LOCAL_RULE_FIELDS; f++)
            fields[f] = table[(LOCAL_SUM_FIELDS + f) * cells + word_first(cell)];
    } else {
        const word_lanes offsets = {cell * (u32)SRD_RULE_WORDS};
        rows_gather(view->rules, offsets.lane, fields);
    }
    return rule_from_fields(fields);
}

/* Counts the particles into their cells. The count before each is its rank in the cell. */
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

SRD_INLINE void group_deposit(const srd_view *view, const srd_fluid *fluid, int cells_in,
                              local u32 *table, u32 cell, vec3 velocity) {
    const cell_sums share = cell_share(fluid, velocity);
    const word fields[5] = {share.momentum[0], share.momentum[1], share.momentum[2], share.count,
                            share.squares};
    UNROLL
    for (int f = 0; f < LOCAL_SUM_FIELDS; f++) {
        if (cells_in == CELLS_IN_LOCAL)
            atomic_add(table + (f * fluid->cells + cell), word_first(fields[f]));
        else
            atomic_add(view->sums + (size_t)cell * srd_sum_words(SRD_FEATURES) + f,
                       word_first(fields[f]));
    }
}

/* After a sort, particles come from the spare buffer, and their optional fields go straight home.
 */
SRD_INLINE srd_particle group_fetch_sorted(const srd_view *view, u32 index, word live,
                                           global u32 *home) {
    const u32 count = srd_particle_fields(SRD_FEATURES);
    const global u32 *records = view->spare + (size_t)index * count;
    for (u32 f = SRD_ORIGIN; f < count; f++) {
        word_lanes field;
        UNROLL
        for (int i = 0; i < LANES; i++)
            field.lane[i] = records[(size_t)i * count + f];
        word_store(home + srd_field_offset(f), field.all & live);
    }
    word fields[8];
    records_load(records, count, fields);
    srd_particle particle;
    FOR_AXES (k) {
        particle.position[k] = fields[SRD_POSITION + k] & live;
        particle.velocity.at[k] = real_from_bits(fields[SRD_VELOCITY + k] & live);
    }
    return particle;
}

SRD_INLINE void group_sample(const srd_view *view, bin_sample sample, u32 live_lanes) {
    for (u32 i = 0; i < LANES && i < live_lanes; i++)
        UNROLL
    for (int v = 0; v < SRD_BIN_VALUES; v++)
        atomic_add_wide(view->bins + (size_t)sample.bin.lane[i] * SRD_BIN_VALUES + v,
                        (i32)sample.value[v].lane[i]);
}

SRD_INLINE void group_advance(const srd_view *view, const srd_fluid *fluid, const srd_pass *pass,
                              int cells_in, local u32 *table, u32 index, srd_tally *tally) {
    const word live = LANES == 1 ? word_of(~0U) : mask_of(index + LANE_NUMBERS < fluid->particles);
    const word padding = word_of(view->padding_cell);
    global u32 *home = view->particles + srd_particle_offset(index, SRD_FEATURES);
    srd_particle particle = cells_in == CELLS_BY_SORTING && pass->collides
                                ? group_fetch_sorted(view, index, live, home)
                                : particle_load(home);
    const vec3 before = particle.velocity;
    if (pass->collides) {
        const word cell =
            word_choose(live, particle_cell(fluid, SRD_FEATURES, &particle, 0U), padding);
        particle_collide(fluid, SRD_FEATURES, pass,
                         group_load_rule(view, cells_in, table, fluid->cells, cell), &particle,
                         tally);
    }
    if ((SRD_FEATURES & SRD_SAMPLING) && pass->samples)
        group_sample(view, observe_bins(fluid, SRD_FEATURES, pass, &particle, before),
                     fluid->particles - index);
    if (pass->streams) {
        particle_fly(fluid, SRD_FEATURES, pass, live, home, &particle, tally);
        const word cell =
            word_choose(live, particle_cell(fluid, SRD_FEATURES, &particle, 0U), padding);
        if (cells_in == CELLS_BY_SORTING)
            group_rank(view, index, cell);
        else
            group_deposit(view, fluid, cells_in, table, word_first(cell), particle.velocity);
    } else {
        particle_settle(fluid, SRD_FEATURES, pass, &particle);
    }
    particle_store(home, &particle);
}

/* The second local id is 0, but the compiler cannot know. Constants read through it go to vector
 * registers, and so do not overflow the few scalar ones of an AMD GPU. */
SRD_INLINE srd_fluid group_fluid(const srd_view *view) {
    const global srd_fluid *same = &view->job[get_local_id(1)].fluid;
    srd_fluid fluid = view->job->fluid;
    UNROLL
    for (int c = 0; c < SRD_CHANNELS; c++)
        fluid.magic[c] = same->magic[c];
    FOR_AXES (k) {
        fluid.laps[k] = same->laps[k];
        fluid.period[k] = same->period[k];
    }
    fluid.flight = same->flight;
    fluid.turn = same->turn;
    fluid.wave_turns = same->wave_turns;
    fluid.wall_speed = same->wall_speed;
    fluid.momentum_magic = same->momentum_magic;
    fluid.square_magic = same->square_magic;
    return fluid;
}

/* One pass over the group's share of the particles. Neighbouring work-items take neighbouring
 * particles, so loads and stores coalesce. */
SRD_INLINE void group_sweep(const srd_view *view, const srd_launch *launch, u32 pass_index,
                            int cells_in, local u32 *table, local u32 *partial) {
    const srd_fluid fluid = group_fluid(view);
    const srd_pass pass = pass_plan(view->job, SRD_FEATURES, launch->steps, pass_index);
    const index_range range = range_of_part(fluid.particles, view->part, launch->parts);
    const u32 end = pass.collides || pass.streams ? min(range.end, fluid.particles) : 0U;
    u32 index = range.begin + get_local_id(0) * LANES;
    while (index < end) {
        srd_tally tally = tally_empty();
        u32 terms = 0, seen = 0;
        for (; index < end && terms < SRD_TALLY_TERMS;
             index += get_local_size(0) * LANES, terms++) {
            group_advance(view, &fluid, &pass, cells_in, table, index, &tally);
            seen += min((u32)LANES, end - index);
        }
        group_sums_add(partial, &fluid, &pass, &tally, terms, seen);
        if (tally_faults(&fluid, &tally))
            atomic_or(view->faults, SRD_FAULT_SPEED);
    }
}

#endif
