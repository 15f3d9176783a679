/* What the GPU-shaped pipelines share: a work-group's pass over its particles, and its sums.
 * On a GPU a work-item takes one particle at a time. On a CPU the sorted pipeline takes LANES. */
#ifndef SRD_GROUP_H
#define SRD_GROUP_H
#include "kernels/step/step.h"

/* Each channel is summed in columns, so that few work-items meet on one word, and in 16-bit halves,
 * so that 32-bit atomics cannot overflow. */
#define features SRD_FEATURES
/* NOLINTNEXTLINE(bugprone-macro-parentheses): one term of a sum */
#define IN_USE(name, when, fields, channels, in_collision, in_flight, ...)                         \
    +((when) ? (in_collision) + (in_flight) : 0)
enum {
    GROUP_CHANNELS = 0 SRD_OBSERVABLES(IN_USE),
    SRD_SUM_COLUMNS = GROUP_CHANNELS < 32 ? 16 : 8,
    GROUP_SUM_WORDS = GROUP_CHANNELS * 2 * SRD_SUM_COLUMNS + 1
};
#undef features

SRD_INLINE local u32 *particles_seen(local u32 *partial) {
    return partial + (size_t)srd_channels_in_use(SRD_FEATURES) * 2U * SRD_SUM_COLUMNS;
}

/* Where a pass finds its collisions and leaves its sums. */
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
    for (u32 i = get_local_id(0); partial + i <= particles_seen(partial); i += get_local_size(0))
        partial[i] = 0U;
}

SRD_INLINE void group_sums_add(local u32 *partial, const srd_constants *constants,
                               const srd_pass *pass, const srd_tally *tally, u32 terms, u32 seen) {
    local u32 *column = partial + get_local_id(0) % SRD_SUM_COLUMNS;
    UNROLL
    for (int i = 0; i < SRD_HALVES * SRD_CHANNELS; i++) {
        const int half_step = i / SRD_CHANNELS, c = i % SRD_CHANNELS;
        if (!pass_fills(pass, SRD_FEATURES, half_step, c))
            continue;
        const word total = tally_total(constants, tally, half_step, c, terms);
        const u32 place = srd_row_place(SRD_FEATURES, half_step, c);
        atomic_add(channel_columns(column, place, 0), word_sum(total & 0xffffU));
        atomic_add(channel_columns(column, place, 1),
                   word_sum(sword_bits(word_signed(total) >> 16)));
    }
    atomic_add(particles_seen(partial), seen);
}

/* Moves the group's sums into a row of the series, and leaves them clear. */
SRD_INLINE void group_sums_publish(local u32 *partial, const srd_view *view, u32 pass) {
    const u32 channels = srd_channels_in_use(SRD_FEATURES);
    global i64 *row = view->series + (size_t)pass * srd_row_length(SRD_FEATURES);
    for (u32 c = get_local_id(0); c < channels; c += get_local_size(0)) {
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
        atomic_add_wide(row + channels, *particles_seen(partial));
        *particles_seen(partial) = 0U;
    }
}

SRD_INLINE void group_decide(const srd_view *view, const srd_constants *constants, u32 pass,
                             i32 closed_shift, word cell, const word *sums, word *fields) {
    if (word_union(mask_of(sums[SRD_COUNT_SUM] > constants->core.crowd_limit)))
        atomic_or(view->faults, SRD_FAULT_CROWDING);
    cell_decide(constants, SRD_FEATURES, pass_source(view->job, pass), closed_shift, cell, sums,
                fields);
}

/* Loops over the fields in use, which unroll to just those. */
#define FOR_SUM_FIELDS(f)                                                                          \
    UNROLL                                                                                         \
    for (u32(f) = 0; (f) < SRD_MOST_SUM_FIELDS; (f)++)                                             \
        if ((f) < srd_sum_fields(SRD_FEATURES))
#define FOR_COLLISION_FIELDS(f)                                                                    \
    UNROLL                                                                                         \
    for (u32(f) = 0; (f) < SRD_MOST_COLLISION_FIELDS; (f)++)                                       \
        if ((f) < srd_collision_fields(SRD_FEATURES))

/* Local tables are stored field by field, the sums first, so that cells spread over the banks. */
SRD_INLINE u32 local_collision_field(u32 field, u32 cells, u32 cell) {
    return (srd_sum_fields(SRD_FEATURES) + field) * cells + cell;
}

SRD_INLINE void group_load_collision(const srd_view *view, int cells_in, const local u32 *table,
                                     u32 cells, word cell, word *fields) {
    if (cells_in == CELLS_IN_LOCAL) {
        FOR_COLLISION_FIELDS (f)
            fields[f] = table[local_collision_field(f, cells, word_first(cell))];
    } else {
        const word_lanes offsets = {cell * (u32)SRD_COLLISION_ROW};
        collisions_gather(view->collisions, view->table_stride, SRD_FEATURES, offsets.lane, fields);
    }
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

SRD_INLINE void group_deposit(const srd_view *view, u32 cells, int cells_in, local u32 *table,
                              u32 cell, const word *share) {
    FOR_SUM_FIELDS (f) {
        if (cells_in == CELLS_IN_LOCAL)
            atomic_add(table + (f * cells + cell), word_first(share[f]));
        else
            atomic_add(view->sums + (size_t)cell * srd_sum_words(SRD_FEATURES) + f,
                       word_first(share[f]));
    }
}

/* After a sort, particles come from the spare buffer, and their optional fields go straight home.
 */
SRD_INLINE srd_particle group_fetch_sorted(const srd_view *view, u32 index, word live,
                                           global u32 *home) {
    const u32 count = srd_particle_fields(SRD_FEATURES);
    const global u32 *records = view->spare + (size_t)index * count;
    srd_particle particle;
    particle.label = word_of(0U);
    for (u32 f = SRD_CORE_PARTICLE_FIELDS; f < count; f++) {
        word_lanes field;
        UNROLL
        for (int i = 0; i < LANES; i++)
            field.lane[i] = records[(size_t)i * count + f];
        word_store(home + srd_field_offset(f), field.all & live);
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

SRD_INLINE void group_sample(const srd_view *view, bin_sample sample, u32 live_lanes) {
    for (u32 i = 0; i < LANES && i < live_lanes; i++)
        UNROLL
    for (int v = 0; v < SRD_BIN_VALUES; v++)
        atomic_add_wide(view->bins + (size_t)sample.bin.lane[i] * SRD_BIN_VALUES + v,
                        (i32)sample.value[v].lane[i]);
}

SRD_INLINE void group_advance(const srd_view *view, const srd_constants *constants,
                              const srd_pass *pass, int cells_in, local u32 *table, u32 index,
                              srd_tally *tally) {
    const srd_core *core = &constants->core;
    const word live = LANES == 1 ? word_of(~0U) : mask_of(index + LANE_NUMBERS < core->particles);
    const word padding = word_of(view->padding_cell);
    global u32 *home = view->particles + srd_particle_offset(index, SRD_FEATURES);
    srd_particle particle = cells_in == CELLS_BY_SORTING && pass->collides
                                ? group_fetch_sorted(view, index, live, home)
                                : particle_load(home, SRD_FEATURES);
    const vec3 before = particle.velocity;
    if (pass->collides) {
        const word cell =
            word_choose(live, particle_cell(core, SRD_FEATURES, &particle, 0U), padding);
        word fields[SRD_MOST_COLLISION_FIELDS];
        group_load_collision(view, cells_in, table, core->cells, cell, fields);
        particle_collide(constants, SRD_FEATURES, pass, fields, &particle, tally);
    }
    if (pass_samples(constants, SRD_FEATURES))
        group_sample(view, particle_sample(constants, SRD_FEATURES, pass, &particle, before),
                     core->particles - index);
    if (pass->streams) {
        particle_fly(constants, SRD_FEATURES, pass, live, home, &particle, tally);
        const word cell =
            word_choose(live, particle_cell(core, SRD_FEATURES, &particle, 0U), padding);
        if (cells_in == CELLS_BY_SORTING) {
            group_rank(view, index, cell);
        } else {
            word share[SRD_MOST_SUM_FIELDS];
            particle_share(constants, SRD_FEATURES, next_source(pass), &particle, share);
            group_deposit(view, core->cells, cells_in, table, word_first(cell), share);
        }
    } else {
        particle_settle(core, SRD_FEATURES, pass, &particle);
    }
    particle_store(home, &particle);
}

/* The second local id is 0, but the compiler cannot know. Constants read through it go to vector
 * registers, and so do not overflow the few scalar ones of an AMD GPU. */
SRD_INLINE srd_constants group_constants(const srd_view *view) {
    const global srd_constants *same = &view->job[get_local_id(1)].constants;
    srd_constants constants = *same;
    constants.core = view->job->constants.core;
    FOR_AXES (k) {
        constants.core.laps[k] = same->core.laps[k];
        constants.core.period[k] = same->core.period[k];
    }
    constants.core.flight = same->core.flight;
    constants.core.momentum_magic = same->core.momentum_magic;
    constants.core.square_magic = same->core.square_magic;
    return constants;
}

/* One pass over the group's share of the particles. Neighbouring work-items take neighbouring
 * particles, so loads and stores coalesce. */
SRD_INLINE void group_sweep(const srd_view *view, const srd_launch *launch, u32 pass_index,
                            int cells_in, local u32 *table, local u32 *partial) {
    srd_constants constants = group_constants(view);
    const srd_pass pass = pass_plan(view->job, SRD_FEATURES, launch->steps, pass_index);
    constants_prepare(&constants, SRD_FEATURES, &pass);
    const index_range range =
        range_of_portion(constants.core.particles, view->portion, launch->portions);
    const u32 end = pass.collides || pass.streams ? min(range.end, constants.core.particles) : 0U;
    u32 index = range.begin + get_local_id(0) * LANES;
    while (index < end) {
        srd_tally tally = tally_empty();
        u32 terms = 0, seen = 0;
        for (; index < end && terms < SRD_TALLY_TERMS;
             index += get_local_size(0) * LANES, terms++) {
            group_advance(view, &constants, &pass, cells_in, table, index, &tally);
            seen += min((u32)LANES, end - index);
        }
        group_sums_add(partial, &constants, &pass, &tally, terms, seen);
        if (tally_overflowed(&constants.core, &tally))
            atomic_or(view->faults, SRD_FAULT_SPEED);
    }
}

#endif
