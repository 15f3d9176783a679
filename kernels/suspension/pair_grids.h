/* The grids in which points find their neighbours. Each cell holds a linked list of points. */
#ifndef SRD_KERNELS_SUSPENSION_PAIR_GRIDS_H
#define SRD_KERNELS_SUSPENSION_PAIR_GRIDS_H
#include "kernels/suspension/pairs.h"

SRD_INLINE word grid_cell_along(const global srd_pair_grid *grid, int k, word x) {
    return word_mul_high(x, word_of(grid->scale[k]));
}

/* Links points into one copy of the grids, and empties the cells that their rows were last in. */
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
        global u32 *row = point_table(s) + offset;
        if (row[SRD_POINT_HOME])
            shared_swap(s, s->work + row[SRD_POINT_HOME], 0U);
        row[SRD_POINT_HOME] = homes.lane[i];
        row[SRD_POINT_NEXT] = shared_swap(s, s->work + homes.lane[i], offset);
    }
}

/* ---- The search ---- */

/* cpu_pairs.h or gpu_pairs.h defines these. The second is given each pair that is found. */
typedef struct pair_list pair_list;
SRD_INLINE void list_take(const suspension_setting *s, word lanes, word first, word second,
                          pair_list *list);

SRD_INLINE word lists_pair(const suspension_setting *s, const point_rows *own,
                           const point_rows *other) {
    const vec3 apart = points_apart(s, own, other);
    const real range = sizes_of(own, other).range + s->plan->skin;
    return mask_of(vec3_dot(apart, apart) < range * range) &
           mask_of(other->field[SRD_POINT_KEY] - own->field[SRD_POINT_KEY] + 1U > 2U);
}

enum { CELLS_IN_LAYER = 9 };

/* Follows each lane's linked lists, and empties `firsts`. A lane goes on to its next list as soon
 * as one ends, so that it does not wait in every cell for the lane that has the longest there. */
SRD_INLINE void cells_search(const suspension_setting *s, word offset, const point_rows *own,
                             word *firsts, pair_list *list) {
    NO_UNROLL
    for (word other = word_of(0U);;) {
        UNROLL
        for (int c = 0; c < CELLS_IN_LAYER; c++) {
            const word taken = mask_of(other == 0U) & firsts[c];
            other |= taken;
            firsts[c] ^= taken;
        }
        if (!word_any(mask_of(other != 0U)))
            return;
        const point_rows found = points_at(s, other);
        list_take(s, mask_of(other != 0U) & lists_pair(s, own, &found), offset, other, list);
        other = found.field[SRD_POINT_NEXT];
    }
}

/* The cell so many steps on, round the periodic box. A grid has one cell or at least three along
 * each axis. */
SRD_INLINE word cell_beside(word cell, int steps, u32 side) {
    const word beside = cell + (u32)(steps + (int)side);
    return word_min(word_min(beside, beside - side), beside - 2U * side);
}

/* In a coarser grid than its own, a point looks all round. On a GPU it does so in its own too. A
 * CPU wants each pair once, and so looks only ahead there: at the rest of the point's own cell's
 * list, and at the 13 cells that come later. */
SRD_INLINE void layer_search(const suspension_setting *s, u32 copy, u32 number, int rise,
                             word offset, const point_rows *own, pair_list *list) {
    const global srd_pair_grid *grid = s->plan->grid + number;
    const word repels = mask_of(own->field[SRD_POINT_RADIUS] != 0U);
    const word looks_round = repels & mask_of(own->field[SRD_POINT_GRID] < number + (LANES == 1)),
               looks_ahead = repels & ~looks_round & mask_of(own->field[SRD_POINT_GRID] == number);
    if (!word_any(looks_round) && (rise < 0 || !word_any(looks_ahead)))
        return;
    const global u32 *heads = s->work + grid->heads[copy];
    const word *place = own->field + SRD_POINT_PLACE;
    const word height = grid_cell_along(grid, 2, place[2]) + (u32)rise;
    const word images = mask_of(word_signed(height) < 0) - mask_of(height == grid->sides[2]);
    const word layer = height - images * grid->sides[2];
    word along = place[0] - images * s->slid;
    wrap_once(s, 0, &along);
    const word x = grid_cell_along(grid, 0, along), y = grid_cell_along(grid, 1, place[1]);
    word firsts[CELLS_IN_LAYER];
    UNROLL
    for (int c = 0; c < CELLS_IN_LAYER; c++) {
        const int i = c % 3 - 1, j = c / 3 - 1, ahead = CELLS_IN_LAYER * rise + 3 * j + i;
        firsts[c] = word_of(0U);
        if ((i && grid->sides[0] == 1U) || (j && grid->sides[1] == 1U))
            continue;
        const word row = layer * grid->sides[1] + cell_beside(y, j, grid->sides[1]);
        const word head =
            word_gather(heads, row * grid->sides[0] + cell_beside(x, i, grid->sides[0]));
        firsts[c] = looks_round & head;
        if (ahead >= 0)
            firsts[c] |= looks_ahead & (ahead > 0 ? head : own->field[SRD_POINT_NEXT]);
    }
    cells_search(s, offset, own, firsts, list);
}

SRD_INLINE void points_search(const suspension_setting *s, u32 copy, u32 first, pair_list *list) {
    const word offset = (first + LANE_NUMBERS) * (u32)SRD_POINT_ROW;
    const point_rows own = points_at(s, offset);
    NO_UNROLL
    for (u32 number = 0; number < SRD_GRIDS; number++) {
        const u32 layers = s->plan->grid[number].sides[2];
        const int reach = layers > 1U;
        NO_UNROLL
        for (int rise = -reach; rise <= reach && layers > 0U; rise++)
            layer_search(s, copy, number, rise, offset, &own, list);
    }
}

#endif
