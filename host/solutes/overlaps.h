/* Finds the objects that overlap each other or a wall, and pushes them apart. */
#pragma once
#include "solutes/solutes.h"

/* The random numbers of a suspension's start. They must be the same on every system, so whatever
 * comes from the C library's logarithm is rounded to a float. */
typedef struct {
    u64 key, count;
    u32 dimensions;
} srd_draws;

/* In (0, 1). */
static inline double srd_draw_fraction(srd_draws *draws) {
    return ((double)(srd_mix(srd_mix(0, ++draws->count), draws->key) >> 11) + 0.5) * 0x1p-53;
}

/* By Marsaglia's polar method. */
static inline double srd_draw_normal(srd_draws *draws) {
    for (;;) {
        const double x = 2.0 * srd_draw_fraction(draws) - 1.0,
                     y = 2.0 * srd_draw_fraction(draws) - 1.0;
        const double square = x * x + y * y;
        if (square < 1.0)
            return x * sqrt(-2.0 * (float)log(square) / square);
    }
}

static inline srd_vector srd_draw_vector(srd_draws *draws) {
    srd_vector vector;
    for (int k = 0; k < 3; k++)
        vector.at[k] = k == 1 && draws->dimensions == 2 ? 0.0 : srd_draw_normal(draws);
    return vector;
}

static inline srd_vector srd_draw_direction(srd_draws *draws) {
    const srd_vector vector = srd_draw_vector(draws);
    return srd_scaled(1.0 / srd_length(vector), vector);
}

/* Normal numbers about the axes that a body can turn about. */
static inline srd_vector srd_draw_turn(srd_draws *draws) {
    return draws->dimensions == 2 ? (srd_vector){{0, srd_draw_normal(draws), 0}}
                                  : srd_draw_vector(draws);
}

typedef struct srd_crowd srd_crowd;

/* No push can part two chains or bodies that are threaded on each other. So those come last, one by
 * one, into the room that is left. Nor would pushes spread a swarm of small objects that began
 * inside a large one, so the large ones come first. */
static inline bool srd_is_round(const srd_group *group) {
    return group->kind == SRD_BEADS || group->kind == SRD_SHELL;
}

static inline bool srd_dwarfs(const srd_group *large, const srd_group *small) {
    return large->repels && small->repels && large->radius > 2.5 * small->radius;
}

static inline bool srd_comes_late(const srd_mixture *mixture, const srd_group *group) {
    bool is_late = !srd_is_round(group);
    FOR_GROUPS_OF (mixture, other)
        is_late |= srd_dwarfs(other, group);
    return is_late && !group->positions;
}

/* It works on the caller's movers, and reports to the caller's error. All stay put if there are no
 * draws, and else those of groups that have `positions`. Those that come late are absent until they
 * are admitted. `offset` is that of the periodic image above. */
srd_crowd *srd_crowd_create(const srd_point *point, double offset, srd_mover *movers,
                            srd_draws *draws, srdcl_error *error);
void srd_crowd_free(srd_crowd *crowd);

/* Pushes once wherever something is amiss, and returns how many movers that was so of. It refuses
 * what is badly amiss among those that stay put. */
u32 srd_crowd_sweep(srd_crowd *crowd);

/* After a sweep, lets a late mover in where it is. If it needs room, a deep overlap keeps it out;
 * a round one minds only what dwarfs it. Beads can be taken back in the opposite order. */
bool srd_crowd_admit(srd_crowd *crowd, u32 mover, bool needs_room);
void srd_crowd_take_back(srd_crowd *crowd, u32 bead);

/* Whether the last sweep found something amiss with a mover. The caller may move such a one. */
bool srd_crowd_is_restless(const srd_crowd *crowd, u32 mover);

/* Refuses movers that could not be run from where they are: all, or those with `positions`. */
bool srd_movers_check(const srd_point *point, double offset, bool only_given, srd_mover *movers,
                      srdcl_error *error);

/* The length of a FENE bond at rest, over sigma. */
#define SRD_FENE_LENGTH 0.961
