/* The repulsion between points.
 *
 * A list holds the pairs that are within range or a *skin* more, and is made again when some point
 * may have moved half the skin. Forces are summed as integers, and a pair out of range adds 0. So
 * neither the order of the list nor its age changes a bit, and no checkpoint needs it. */
#ifndef SRD_KERNELS_SUSPENSION_PAIRS_H
#define SRD_KERNELS_SUSPENSION_PAIRS_H
#include "kernels/suspension/potentials.h"
#include "kernels/suspension/setting.h"

SRD_INLINE global u32 *list_state(const suspension_setting *s, int flag) {
    return s->work + (s->plan->list_state + (u32)flag);
}

/* ---- Points ---- */

typedef struct {
    word field[SRD_POINT_ROW];
} point_rows;

/* A point is named by the offset of its row. Point 0 is padding, and so stands for none. */
SRD_INLINE point_rows points_at(const suspension_setting *s, word offset) {
    const word_lanes offsets = {offset};
    point_rows points;
    rows_gather(s->work + s->plan->point_rows, offsets.lane, points.field);
    return points;
}

SRD_INLINE vec3 points_apart(const suspension_setting *s, const point_rows *a,
                             const point_rows *b) {
    return separation_near(s, a->field + SRD_POINT_PLACE, b->field + SRD_POINT_PLACE, vec3_zero());
}

/* Two beads repel with the mean of their diameters as sigma, and all else with a sigma of 1. The
 * potential is moved out so that the gap is sigma where the two touch. */
typedef struct {
    real sigma, shift, range;
} pair_sizes;

SRD_INLINE pair_sizes sizes_of(const point_rows *a, const point_rows *b) {
    const word first = a->field[SRD_POINT_RADIUS], second = b->field[SRD_POINT_RADIUS];
    const real contact = real_abs(real_from_bits(first)) + real_abs(real_from_bits(second));
    const real sigma =
        real_choose(mask_of(word_signed(first | second) < 0), real_of(1.0f), contact);
    const pair_sizes sizes = {sigma, contact - sigma,
                              real_fma(sigma, real_of(SRD_WCA_RANGE - 1.0f), contact)};
    return sizes;
}

/* ---- The grids, whose cells hold linked lists of points ---- */

SRD_INLINE word grid_cell_along(const global srd_pair_grid *grid, int k, word x) {
    return word_mul_high(x, word_of(grid->scale[k]));
}

SRD_INLINE void points_link(const suspension_setting *s, u32 copy, u32 first) {
    const point_rows points = points_at(s, (first + LANE_NUMBERS) * (u32)SRD_POINT_ROW);
    word_lanes homes = {word_of(0U)};
    UNROLL
    for (u32 number = 0; number < SRD_GRIDS; number++) {
        const global srd_pair_grid *grid = s->plan->grid + number;
        word cell = word_of(0U);
        UNROLL
        for (int k = 2; k >= 0; k--)
            cell =
                cell * grid->sides[k] + grid_cell_along(grid, k, points.field[SRD_POINT_PLACE + k]);
        homes.all |= mask_of(points.field[SRD_POINT_GRID] == number) & (cell + grid->heads[copy]);
    }
    FOR_SET_LANES (i, mask_of(points.field[SRD_POINT_RADIUS] != 0U)) {
        const u32 offset = (first + i) * SRD_POINT_ROW;
        global u32 *row = s->work + (s->plan->point_rows + offset);
        if (row[SRD_POINT_HOME])
            shared_swap(s, s->work + row[SRD_POINT_HOME], 0U);
        row[SRD_POINT_HOME] = homes.lane[i];
        row[SRD_POINT_NEXT] = shared_swap(s, s->work + homes.lane[i], offset);
    }
}

/* Fills the grids again if the list is stale. */
SRD_INLINE void points_bin(const suspension_setting *s) {
    const u32 is_stale = *list_state(s, SRD_LIST_IS_STALE),
              copy = *list_state(s, SRD_LIST_COPY) ^ is_stale;
    if (s->worker == 0U) {
        *list_state(s, SRD_LIST_IS_DUE) = is_stale;
        *list_state(s, SRD_LIST_NEW_COPY) = copy;
    }
    if (!is_stale)
        return;
    FOR_OWN_VECTORS (first, s, s->plan->points)
        points_link(s, copy, first);
    FOR_OWN_VECTORS (mover, s, s->plan->movers) {
        vec3_put(mover_work(s, mover), SRD_MOVER_TRAVEL, vec3_zero());
        word_put(mover_work(s, mover), SRD_MOVER_WEAR, word_of(0U));
    }
}

/* ---- Forces ---- */

/* A CPU lists the pairs of many points together, so that they fill its vectors. */
enum {
    LISTED_POINTS = LANES == 1 ? 1 : SRD_POINT_BATCH,
    LIST_ROOM = LISTED_POINTS * SRD_PAIR_ROOM
};

typedef struct {
    global u32 *firsts, *seconds;
    u32 count;
    i64 virial;
} pair_list;

SRD_INLINE void forces_add(const suspension_setting *s, word lanes, word first, word second,
                           vec3 force) {
    const fields_at sums = point_forces(s, 0U);
    const word_lanes pushing = {first / (u32)SRD_POINT_ROW}, pushed = {second / (u32)SRD_POINT_ROW};
    word_lanes quanta[3];
    FOR_AXES (k)
        quanta[k].all = quanta_of(force.at[k], s->plan->force_scale);
    FOR_SET_LANES (i, lanes) {
        FOR_AXES (k) {
            shared_add(s, field_of(sums, k) + pushed.lane[i], quanta[k].lane[i]);
            shared_add(s, field_of(sums, k) + pushing.lane[i], 0U - quanta[k].lane[i]);
        }
    }
}

SRD_INLINE word is_in_range(const point_rows *a, const point_rows *b, vec3 apart) {
    const real range = sizes_of(a, b).range;
    return mask_of(vec3_dot(apart, apart) < range * range);
}

/* Gives the virial. */
SRD_INLINE i64 points_repel(const suspension_setting *s, word live, word first, word second) {
    const point_rows a = points_at(s, first), b = points_at(s, second);
    const vec3 apart = points_apart(s, &a, &b);
    const word near = live & is_in_range(&a, &b, apart);
    if (LANES == 1 && !word_any(near))
        return 0;
    const pair_sizes sizes = sizes_of(&a, &b);
    const real square = vec3_dot(apart, apart), per_distance = real_inverse_root(square);
    const real size =
        real_where(near, wca_force(sizes.sigma, real_fma(square, per_distance, -sizes.shift)));
    const vec3 force = vec3_scale(size * per_distance, apart);
    report_fault(s, ~mask_of(size < s->plan->force_limit), SRD_FAULT_FORCE);
    forces_add(s, near, first, second, force);
    return (s->features & SRD_SHEAR) ? stress_quanta(force.at[0] * apart.at[2]) : 0;
}

#if LANES == 1

SRD_INLINE void pairs_repel(const suspension_setting *s, pair_list *list) {
    NO_UNROLL
    for (u32 i = 0; i < list->count; i++)
        list->virial += points_repel(s, ~0U, list->firsts[i], list->seconds[i]);
}

#else

/* Most listed pairs are out of range, so a CPU first gathers the others into full vectors. */
SRD_INLINE void pairs_repel(const suspension_setting *s, pair_list *list) {
    word_lanes kept[LIST_ROOM / LANES + 1];
    u32 *numbers = (u32 *)kept, count = 0;
    NO_UNROLL
    for (u32 i = 0; i < list->count; i += LANES) {
        const point_rows a = points_at(s, word_load(list->firsts + i)),
                         b = points_at(s, word_load(list->seconds + i));
        const u32 near = word_lane_bits(lanes_below(i, list->count) &
                                        is_in_range(&a, &b, points_apart(s, &a, &b)));
        UNROLL
        for (u32 lane = 0; lane < LANES; lane++) {
            numbers[count] = i + lane;
            count += near >> lane & 1U;
        }
    }
    NO_UNROLL
    for (u32 i = 0; i < count; i += LANES) {
        const word live = lanes_below(i, count), number = live & kept[i / LANES].all;
        list->virial += points_repel(s, live, word_gather(list->firsts, number),
                                     word_gather(list->seconds, number));
    }
}

#endif

/* ---- The search ---- */

/* A list that is full is used up and emptied. It then serves for this substep alone. */
SRD_INLINE void list_make_room(const suspension_setting *s, pair_list *list) {
    if (list->count + LANES <= LIST_ROOM)
        return;
    pairs_repel(s, list);
    list->count = 0;
    atomic_or(list_state(s, SRD_LIST_OVERFLOWED), 1U);
}

SRD_INLINE word lists_pair(const suspension_setting *s, const point_rows *own,
                           const point_rows *other) {
    const vec3 apart = points_apart(s, own, other);
    const real range = sizes_of(own, other).range + s->plan->skin;
    return mask_of(vec3_dot(apart, apart) < range * range) &
           mask_of(other->field[SRD_POINT_KEY] - own->field[SRD_POINT_KEY] + 1U > 2U);
}

/* Follows each lane's linked list from `other` on. */
SRD_INLINE void cell_search(const suspension_setting *s, word offset, const point_rows *own,
                            word other, pair_list *list) {
    const word_lanes firsts = {offset};
    NO_UNROLL
    for (word_lanes seconds = {other}; word_any(mask_of(seconds.all != 0U));) {
        const point_rows found = points_at(s, seconds.all);
        const word lanes = mask_of(seconds.all != 0U) & lists_pair(s, own, &found);
        list_make_room(s, list);
        FOR_SET_LANES (i, lanes) {
            list->firsts[list->count] = firsts.lane[i];
            list->seconds[list->count++] = seconds.lane[i];
        }
        seconds.all = found.field[SRD_POINT_NEXT];
    }
}

/* The cell so many steps on, round the periodic box. A grid has one cell or at least three along
 * each axis. */
SRD_INLINE word cell_beside(word cell, int steps, u32 side) {
    const word beside = cell + (u32)(steps + (int)side);
    return word_min(word_min(beside, beside - side), beside - 2U * side);
}

/* So that each pair is found once, a point looks only ahead in its own grid: at the rest of its own
 * cell's list, and at the 13 cells that come later. In a coarser grid it looks all round. */
SRD_INLINE void layer_search(const suspension_setting *s, u32 number, int rise, word offset,
                             const point_rows *own, pair_list *list) {
    const global srd_pair_grid *grid = s->plan->grid + number;
    const word repels = mask_of(own->field[SRD_POINT_RADIUS] != 0U);
    const word is_finer = repels & mask_of(own->field[SRD_POINT_GRID] < number),
               is_own = repels & mask_of(own->field[SRD_POINT_GRID] == number);
    if (!word_any(is_finer) && (rise < 0 || !word_any(is_own)))
        return;
    const global u32 *heads = s->work + grid->heads[*list_state(s, SRD_LIST_NEW_COPY)];
    const word *place = own->field + SRD_POINT_PLACE;
    const word height = grid_cell_along(grid, 2, place[2]) + (u32)rise;
    const word images = mask_of(word_signed(height) < 0) - mask_of(height == grid->sides[2]);
    const word layer = height - images * grid->sides[2];
    word along = place[0] - images * s->slid;
    wrap_once(s, 0, &along);
    const word x = grid_cell_along(grid, 0, along), y = grid_cell_along(grid, 1, place[1]);
    const int reach_x = grid->sides[0] > 1U, reach_y = grid->sides[1] > 1U;
    NO_UNROLL
    for (int j = -reach_y; j <= reach_y; j++) {
        const word row =
            (layer * grid->sides[1] + cell_beside(y, j, grid->sides[1])) * grid->sides[0];
        NO_UNROLL
        for (int i = -reach_x; i <= reach_x; i++) {
            const int ahead = 9 * rise + 3 * j + i;
            const word head = word_gather(heads, row + cell_beside(x, i, grid->sides[0]));
            word next = word_of(0U);
            if (ahead >= 0)
                next = ahead > 0 ? head : own->field[SRD_POINT_NEXT];
            cell_search(s, offset, own, (is_finer & head) | (is_own & next), list);
        }
    }
}

SRD_INLINE void points_search(const suspension_setting *s, u32 first, pair_list *list) {
    const word offset = (first + LANE_NUMBERS) * (u32)SRD_POINT_ROW;
    const point_rows own = points_at(s, offset);
    NO_UNROLL
    for (u32 number = 0; number < SRD_GRIDS; number++) {
        const u32 layers = s->plan->grid[number].sides[2];
        const int reach = layers > 1U;
        NO_UNROLL
        for (int rise = -reach; rise <= reach && layers > 0U; rise++)
            layer_search(s, number, rise, offset, &own, list);
    }
}

/* Adds the forces of all pairs to their points, and gives their virial. */
SRD_INLINE i64 pairs_push(const suspension_setting *s) {
    const bool is_due = *list_state(s, SRD_LIST_IS_DUE) != 0U;
    pair_list list = {0, 0, 0U, 0};
    NO_UNROLL
    for (u32 first = s->worker * LISTED_POINTS; first < s->plan->points;
         first += s->workers * LISTED_POINTS) {
        global u32 *count = s->work + (s->plan->pair_counts + first);
        list.firsts = s->work + (s->plan->pairs + 2U * SRD_PAIR_ROOM * first);
        list.seconds = list.firsts + LIST_ROOM;
        list.count = is_due ? 0U : *count;
        NO_UNROLL
        for (u32 i = 0; i < LISTED_POINTS && is_due; i += LANES)
            points_search(s, first + i, &list);
        *count = list.count;
        pairs_repel(s, &list);
    }
    if (s->worker == 0U) {
        *list_state(s, SRD_LIST_IS_STALE) = 0U;
        *list_state(s, SRD_LIST_COPY) = *list_state(s, SRD_LIST_NEW_COPY);
    }
    return list.virial;
}

/* ---- What the movers tell the list ---- */

SRD_INLINE void point_place(const suspension_setting *s, word lanes, word point,
                            const word *place) {
    const word_lanes offsets = {point * (u32)SRD_POINT_ROW};
    word_lanes x[3];
    FOR_AXES (k)
        x[k].all = place[k];
    FOR_SET_LANES (i, lanes)
        FOR_AXES (k)
            s->work[s->plan->point_rows + offsets.lane[i] + SRD_POINT_PLACE + (u32)k] =
                x[k].lane[i];
}

/* The same for consecutive points, which all have their radius written too. */
SRD_INLINE void points_place(const suspension_setting *s, u32 first, const word *place,
                             real radius) {
    const word fields[4] = {place[0], place[1], place[2], real_bits(radius)};
    quartets_store(s->work + (s->plan->point_rows + first * SRD_POINT_ROW), SRD_POINT_ROW, fields);
}

/* Notes a drift, and a bound on what else has moved a mover's points against their neighbours. */
SRD_INLINE word list_is_outrun(const suspension_setting *s, u32 mover, vec3 drift, real turning) {
    const fields_at work = mover_work(s, mover);
    const vec3 travel = vec3_add(vec3_get(work, SRD_MOVER_TRAVEL), drift);
    const real wear =
        real_from_bits(word_get(work, SRD_MOVER_WEAR)) + (turning + s->plan->shear_wear);
    const real room = real_at_least(0.49f * s->plan->skin - wear, 0.0f);
    vec3_put(work, SRD_MOVER_TRAVEL, travel);
    word_put(work, SRD_MOVER_WEAR, real_bits(wear));
    return ~mask_of(vec3_dot(travel, travel) < room * room);
}

SRD_INLINE void list_expire(const suspension_setting *s, word is_outrun) {
    bool is_stale = word_any(is_outrun);
    if (s->worker == 0U) {
        is_stale |= *list_state(s, SRD_LIST_OVERFLOWED) != 0U;
        *list_state(s, SRD_LIST_OVERFLOWED) = 0U;
    }
    if (is_stale)
        atomic_or(list_state(s, SRD_LIST_IS_STALE), 1U);
}

#endif
