/* The list of pairs on a GPU. Each point lists all its neighbours, and finds its own force. That is
 * twice the arithmetic of a CPU, but the worker can go on to move the point at once, so a substep
 * needs only one round.
 *
 * While the others still read where a point was, its worker links it in where it now is. So the
 * grids have three copies, which take turns: one is read, one is filled, and one is emptied. Three
 * flags take the same turns to say whether the list is due. */
#ifndef SRD_KERNELS_SUSPENSION_GPU_PAIRS_H
#define SRD_KERNELS_SUSPENSION_GPU_PAIRS_H
#include "kernels/suspension/pair_grids.h"

#if LANES == 1

enum { LIST_ROOM = 2 * SRD_PAIR_ROOM }; /* at most the bits of a word */

/* One point's list, and what its neighbours have done to it so far. */
struct pair_list {
    fields_at neighbours;
    u32 count; /* this goes on past the room */
    point_rows own;
    pair_force force;
};

SRD_INLINE u32 grid_copy(const suspension_setting *s, u32 later) {
    return (s->showing + later) % SRD_GRID_COPIES;
}

SRD_INLINE global u32 *list_is_due(const suspension_setting *s, u32 later) {
    return list_state(s, SRD_LIST_DUE_IN_TURN + (int)grid_copy(s, later));
}

/* The worker's own points in a group. Those of beads and spheres are its own movers. */
#define FOR_OWN_POINTS(i, s, g)                                                                    \
    FOR_OWN_VECTORS (i, s, !(g)->repels ? 0U : (g)->kind == SRD_RIGID ? (g)->sites : (g)->movers)

SRD_INLINE u32 first_point_of(group_plan_at g) {
    return g->kind == SRD_RIGID ? g->first_point : g->first_mover;
}

/* No worker knows yet whether the list will be due, so the grids are filled in every substep. */
SRD_INLINE void points_bin(const suspension_setting *s) {
    FOR_GROUP_PLANS (g, s)
        FOR_OWN_POINTS(i, s, g)
    points_link(s, grid_copy(s, 0U), first_point_of(g) + i);
}

/* A large point does not search the fine grid, so the points there hand it their forces. */
SRD_INLINE void neighbour_repel(const suspension_setting *s, u32 first, u32 second,
                                pair_list *list) {
    const point_rows other = points_at(s, second);
    const vec3 apart = points_apart(s, &list->own, &other);
    if (!is_in_range(&list->own, &other, apart))
        return;
    const pair_force force = pair_force_of(s, ~0U, &list->own, &other, apart);
    const bool is_coarser = other.field[SRD_POINT_GRID] != list->own.field[SRD_POINT_GRID];
    FOR_AXES (k) {
        list->force.quanta[k] -= force.quanta[k];
        if (is_coarser)
            shared_add(s, field_of(point_forces(s, second / SRD_POINT_ROW), k), force.quanta[k]);
    }
    list->force.virial += is_coarser || first < second ? force.virial : 0;
}

SRD_INLINE void list_take(const suspension_setting *s, word lanes, word first, word second,
                          pair_list *list) {
    if (!lanes)
        return;
    if (list->count < LIST_ROOM)
        word_put(list->neighbours, (int)list->count, second);
    else
        neighbour_repel(s, first, second, list);
    list->count++;
}

/* Few of the listed neighbours are in range, but a work-item waits while any beside it finds a
 * force. So each first marks those that are, and then all find their forces together. */
SRD_INLINE void listed_repel(const suspension_setting *s, u32 offset, pair_list *list) {
    const u32 held = min(list->count, (u32)LIST_ROOM);
    u32 in_range = 0;
    NO_UNROLL
    for (u32 first = 0; first < held; first += 2U) {
        UNROLL
        for (u32 j = 0; j < 2U; j++) { /* the loads of two overlap */
            const u32 i = min(first + j, held - 1U);
            const point_rows other = points_at(s, word_get(list->neighbours, (int)i));
            in_range |=
                is_in_range(&list->own, &other, points_apart(s, &list->own, &other)) & 1U << i;
        }
    }
    NO_UNROLL
    while (in_range) {
        const u32 i = 31U - clz(in_range);
        neighbour_repel(s, offset, word_get(list->neighbours, (int)i), list);
        in_range ^= 1U << i;
    }
}

/* Finds one point's force, and gives its share of the virial. A point with more neighbours than its
 * list holds searches for them in every substep. */
SRD_INLINE i64 point_push(const suspension_setting *s, u32 point, bool is_due) {
    global u32 *count = s->work + (s->plan->pair_counts + point);
    const u32 listed = *count, offset = point * SRD_POINT_ROW;
    pair_list list = {{s->work + (s->plan->pairs + point), s->plan->points},
                      listed,
                      points_at(s, offset),
                      {{0U, 0U, 0U}, 0}};
    if (is_due || listed > LIST_ROOM) {
        list.count = 0;
        points_search(s, grid_copy(s, 0U), point, &list);
        *count = is_due ? list.count : listed;
    }
    listed_repel(s, offset, &list);
    const bool is_handed_forces =
        list.own.field[SRD_POINT_GRID] == SRD_COARSE_GRID && s->plan->grid[SRD_FINE_GRID].sides[2];
    FOR_AXES (k) {
        if (is_handed_forces)
            shared_add(s, field_of(point_forces(s, point), k), list.force.quanta[k]);
        else
            word_put(point_forces(s, point), k, list.force.quanta[k]);
    }
    return list.force.virial;
}

/* Finds the forces of all pairs on their points, and gives their virial. */
SRD_INLINE i64 pairs_push(const suspension_setting *s) {
    const bool is_due = *list_is_due(s, 0U) != 0U;
    i64 virial = 0;
    FOR_GROUP_PLANS (g, s) {
        FOR_OWN_POINTS(i, s, g)
        virial += point_push(s, first_point_of(g) + i, is_due);
        FOR_OWN_VECTORS (i, s, is_due ? g->movers : 0U)
            travel_forget(s, g->first_mover + i);
    }
    if (s->worker == 0U)
        *list_is_due(s, 2U) = 0U;
    return virial;
}

SRD_INLINE void list_expire(const suspension_setting *s, word is_outrun) {
    if (is_outrun)
        atomic_or(list_is_due(s, 0U), 1U);
}

#endif
#endif
