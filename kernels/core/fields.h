/* The place of every word of a particle and of a cell. All words have 32 bits. */
#ifndef SRD_KERNELS_CORE_FIELDS_H
#define SRD_KERNELS_CORE_FIELDS_H
#include "kernels/core/features.h"

/* ---- A particle ----
 *
 * Particles are stored in blocks of 16, field by field, so that one load fills a vector.
 * Checkpoints hold these blocks as they are.
 *
 *   0-2    position, in fixed point
 *   3-5    velocity
 *   6-8    with SRD_TIME_ORIGINS: the velocity at the last time origin
 *   9-11   with SRD_DISPLACEMENT: the sum of its velocities since then
 *   last   with SRD_LABELS: the particle's number */
enum {
    SRD_PARTICLE_BLOCK = 16,
    SRD_POSITION = 0,
    SRD_VELOCITY = SRD_POSITION + 3,
    SRD_CORE_PARTICLE_FIELDS = SRD_VELOCITY + 3,
    SRD_ORIGIN_VELOCITY = SRD_CORE_PARTICLE_FIELDS,
    SRD_SUMMED_VELOCITY = SRD_ORIGIN_VELOCITY + 3,
    SRD_MOST_PARTICLE_FIELDS = SRD_SUMMED_VELOCITY + 3 + 1
};

SRD_INLINE u32 srd_particle_fields(srd_features features) {
    return SRD_CORE_PARTICLE_FIELDS + ((features & SRD_TIME_ORIGINS) ? 3U : 0U) +
           ((features & SRD_DISPLACEMENT) ? 3U : 0U) + ((features & SRD_LABELS) ? 1U : 0U);
}

/* The words from the start of the buffer to a particle's first field. */
SRD_INLINE size_t srd_particle_offset(u32 index, srd_features features) {
    const u32 offset = index + index / SRD_PARTICLE_BLOCK * SRD_PARTICLE_BLOCK *
                                   (srd_particle_fields(features) - 1U);
    return offset;
}

/* The words from there to another of its fields. */
SRD_INLINE size_t srd_field_offset(u32 field) {
    return (size_t)field * SRD_PARTICLE_BLOCK;
}

/* ---- A cell ----
 *
 * A cell has integer *sums* over its particles. From them it decides its *collision*, which each of
 * its particles then reads. Memory traffic grows with the last word in use, so features that never
 * run together reuse the same offsets. Neither table is stored, so any offset may be changed.
 *
 * Below, v is a particle's velocity, r its place from the cell's centre, and g the Maxwell velocity
 * that it draws under the Andersen rule. A row gives a field's name, its first word, its number of
 * words, and whether the feature word f uses it. */

/* Whether f has all the features of `wanted`, and none of `unwanted`. */
#define SRD_HAS(f, wanted, unwanted) (((f) & ((wanted) | (unwanted))) == (wanted))
#define SRD_ROTATES(f) (!((f)&SRD_OTHER_RULES))
#define SRD_ROTATES_WITH_SPIN(f) SRD_HAS(f, SRD_ANGULAR_MOMENTUM, SRD_OTHER_RULES)
#define SRD_PLAIN_ANDERSEN(f) SRD_HAS(f, SRD_ANDERSEN, SRD_ANGULAR_MOMENTUM)
#define SRD_ANDERSEN_WITH_SPIN(f) SRD_HAS(f, SRD_ANDERSEN | SRD_ANGULAR_MOMENTUM, 0)
#define SRD_SCALED_RESIDUALS(f) SRD_HAS(f, SRD_RESIDUALS | SRD_THERMOSTAT, 0)
#define SRD_SCALED_DIAGONAL(f) SRD_HAS(f, SRD_NORMAL_RESIDUALS | SRD_THERMOSTAT, 0)
#define SRD_SCALED_TRANSFER(f) (SRD_SCALED_RESIDUALS(f) || SRD_SCALED_DIAGONAL(f))
#define SRD_RIGID_RESIDUALS(f) SRD_HAS(f, SRD_RESIDUALS | SRD_ANGULAR_MOMENTUM, 0)
#define SRD_RIGID_DIAGONAL(f) SRD_HAS(f, SRD_NORMAL_RESIDUALS | SRD_ANGULAR_MOMENTUM, 0)
#define SRD_RIGID_MEANS(f) (SRD_RIGID_RESIDUALS(f) || SRD_RIGID_DIAGONAL(f))
#define SRD_SOLIDS_AND_PLATES(f) SRD_HAS(f, SRD_PERMEABILITY | SRD_CLOSED_AXIS, 0)

/* clang-format off */

#define SRD_SUM_TABLE(FIELD, f) \
    /* v; under the Andersen rule with angular momentum, v - g */ \
    FIELD(SRD_MOMENTUM_SUM,          0, 3, true) \
    FIELD(SRD_COUNT_SUM,             3, 1, true) \
    /* v.v */ \
    FIELD(SRD_SQUARES_SUM,           4, 1, (f) & SRD_THERMOSTAT) \
    /* g */ \
    FIELD(SRD_DRAW_SUM,              4, 3, SRD_PLAIN_ANDERSEN(f)) \
    /* r, and r_a r_b for xx, yy, zz, xy, xz, yz */ \
    FIELD(SRD_PLACE_SUM,             5, 3, (f) & SRD_ANGULAR_MOMENTUM) \
    FIELD(SRD_SPREAD_SUM,            8, 6, (f) & SRD_ANGULAR_MOMENTUM) \
    /* r_a v_b, at 3 a + b */ \
    FIELD(SRD_MOMENT_SUM,           14, 9, SRD_ROTATES_WITH_SPIN(f)) \
    /* r x (v - g), in two pieces so that all sums fit 16 words */ \
    FIELD(SRD_ANGULAR_SUM_X,         4, 1, SRD_ANDERSEN_WITH_SPIN(f)) \
    FIELD(SRD_ANGULAR_SUM_YZ,       14, 2, SRD_ANDERSEN_WITH_SPIN(f)) \
    /* v and r x v, for observables/rigid_means.h */ \
    FIELD(SRD_OWN_MOMENTUM_SUM,     16, 3, SRD_RIGID_MEANS(f)) \
    FIELD(SRD_OWN_ANGULAR_SUM,      19, 3, SRD_RIGID_MEANS(f))

#define SRD_COLLISION_TABLE(FIELD, f) \
    /* the mean of v; under the Andersen rule with angular momentum, the rigid motion at r = 0 */ \
    FIELD(SRD_MEAN_VELOCITY,         0, 3, true) \
    /* rules/rotation.h and rules/thermostat.h; the stretch is the scaling factor less 1 */ \
    FIELD(SRD_ROTATION_AXIS,         3, 3, SRD_ROTATES(f)) \
    FIELD(SRD_STRETCH,               6, 1, (f) & SRD_THERMOSTAT) \
    /* rules/andersen.h; the mask is clear where the cell does not collide */ \
    FIELD(SRD_MEAN_DRAW,             3, 3, SRD_PLAIN_ANDERSEN(f)) \
    FIELD(SRD_ANDERSEN_MASK,         6, 1, (f) & SRD_ANDERSEN) \
    /* rules/angular_momentum.h, whose mask says the same */ \
    FIELD(SRD_ANDERSEN_SPIN,         3, 3, SRD_ANDERSEN_WITH_SPIN(f)) \
    FIELD(SRD_ROTATION_MASK,         7, 1, SRD_ROTATES_WITH_SPIN(f)) \
    FIELD(SRD_ROTATION_SPIN,         8, 3, SRD_ROTATES_WITH_SPIN(f)) \
    FIELD(SRD_CENTRE_OF_MASS,       11, 3, SRD_ROTATES_WITH_SPIN(f)) \
    FIELD(SRD_EXPANSION_RATE,       14, 1, SRD_ROTATES_WITH_SPIN(f)) \
    /* observables/residuals.h; a pair of weights is for before and after the collision */ \
    FIELD(SRD_HEAT_SLOPE,            6, 1, (f) & SRD_HEAT_RESIDUALS) \
    FIELD(SRD_HEAT_OFFSET,           7, 1, (f) & SRD_HEAT_RESIDUALS) \
    FIELD(SRD_MEAN_WEIGHT,           7, 1, SRD_SCALED_TRANSFER(f)) \
    FIELD(SRD_LOSS_WEIGHTS,          8, 2, SRD_SCALED_RESIDUALS(f)) \
    FIELD(SRD_TRANSFER_WEIGHTS,     10, 2, SRD_SCALED_TRANSFER(f)) \
    FIELD(SRD_KEPT_PAIRS,            7, 3, SRD_RIGID_RESIDUALS(f)) \
    FIELD(SRD_KEPT_PAIR_MOMENTS,    10, 3, SRD_RIGID_RESIDUALS(f)) \
    FIELD(SRD_PAIR_STATICS,         13, 2, SRD_RIGID_RESIDUALS(f)) \
    /* observables/normal_residuals.h */ \
    FIELD(SRD_DRAWN_SHARE,           7, 1, SRD_PLAIN_ANDERSEN(f) && ((f) & SRD_NORMAL_RESIDUALS)) \
    FIELD(SRD_DIAGONAL_WEIGHTS,     12, 2, SRD_SCALED_DIAGONAL(f)) \
    FIELD(SRD_SCALED_SHARE,         14, 1, SRD_SCALED_DIAGONAL(f)) \
    FIELD(SRD_KEPT_DIAGONAL,        15, 3, SRD_RIGID_DIAGONAL(f)) \
    FIELD(SRD_KEPT_DIAGONAL_MOMENT, 18, 3, SRD_RIGID_DIAGONAL(f)) \
    FIELD(SRD_DIAGONAL_STATICS,     21, 4, SRD_RIGID_DIAGONAL(f)) \
    /* observables/permeability.h: the solids' part of the cell's virtual mass */ \
    FIELD(SRD_SOLID_FRACTION,        7, 1, SRD_SOLIDS_AND_PLATES(f) && !SRD_ROTATES_WITH_SPIN(f)) \
    FIELD(SRD_LATE_SOLID_FRACTION,  15, 1, SRD_SOLIDS_AND_PLATES(f) && SRD_ROTATES_WITH_SPIN(f))

/* clang-format on */

/* NOLINTBEGIN(bugprone-macro-parentheses): these expand the tables into lists and sums */

#define SRD_NAME_FIELD(name, first, words, is_used) name = (first),
enum { SRD_SUM_TABLE(SRD_NAME_FIELD, 0) SRD_CORE_SUM_FIELDS = SRD_COUNT_SUM + 1 };
enum { SRD_COLLISION_TABLE(SRD_NAME_FIELD, 0) SRD_CORE_COLLISION_FIELDS = SRD_MEAN_VELOCITY + 3 };

/* The words of each table that a feature word needs. */
#define SRD_RAISE_END(name, first, words, is_used)                                                 \
    end = (is_used) && end < (first) + (words) ? (first) + (words) : end;

SRD_INLINE u32 srd_sum_fields(srd_features features) {
    u32 end = 0;
    SRD_SUM_TABLE(SRD_RAISE_END, features)
    return end;
}

SRD_INLINE u32 srd_collision_fields(srd_features features) {
    u32 end = 0;
    SRD_COLLISION_TABLE(SRD_RAISE_END, features)
    return end;
}

/* In global memory, a cell has a row of eight words in each of several tables. The most that any
 * feature word needs sets the size of the kernels' arrays, and may be raised freely. */
enum {
    SRD_CELL_ROW = 8,
    SRD_MOST_SUM_TABLES = 3,
    SRD_MOST_COLLISION_TABLES = 4,
    SRD_MOST_SUM_FIELDS = SRD_MOST_SUM_TABLES * SRD_CELL_ROW,
    SRD_MOST_COLLISION_FIELDS = SRD_MOST_COLLISION_TABLES * SRD_CELL_ROW
};

/* ---- The check against overlap ----
 *
 * Give each field in use a bit for each of its words. The sum of those masks equals their union
 * only if no word has two uses. */
#define SRD_WORDS(first, words, is_used) ((is_used) ? (((u64)1 << (words)) - 1U) << (first) : 0U)
#define SRD_ADD_WORDS(name, first, words, is_used) +SRD_WORDS(first, words, is_used)
#define SRD_JOIN_WORDS(name, first, words, is_used) | SRD_WORDS(first, words, is_used)
#define SRD_TABLE_FITS(TABLE, room, f)                                                             \
    ((0U TABLE(SRD_ADD_WORDS, f)) == (0U TABLE(SRD_JOIN_WORDS, f)) &&                              \
     (0U TABLE(SRD_JOIN_WORDS, f)) >> (room) == 0U)
#define SRD_CELL_FITS(f)                                                                           \
    (SRD_TABLE_FITS(SRD_SUM_TABLE, SRD_MOST_SUM_FIELDS, f) &&                                      \
     SRD_TABLE_FITS(SRD_COLLISION_TABLE, SRD_MOST_COLLISION_FIELDS, f))
#define SRD_CHECK_CELL(f)                                                                          \
    SRD_STATIC_ASSERT(SRD_CELL_FITS(f), "a cell's fields overlap, or need more tables")

/* NOLINTEND(bugprone-macro-parentheses) */

/* Each rule, at rest with all that it can measure, and driven past solids between plates. The host
 * asserts the same of every run's own feature word. */
#define SRD_DRIVEN_FULLY (SRD_PERMEABILITY | SRD_CLOSED_AXIS)
#define SRD_BOTH_RESIDUALS (SRD_RESIDUALS | SRD_NORMAL_RESIDUALS)
SRD_CHECK_CELL(SRD_BOTH_RESIDUALS | SRD_HEAT_RESIDUALS);
SRD_CHECK_CELL(SRD_DRIVEN_FULLY);
SRD_CHECK_CELL(SRD_THERMOSTAT | SRD_BOTH_RESIDUALS);
SRD_CHECK_CELL(SRD_THERMOSTAT | SRD_DRIVEN_FULLY);
SRD_CHECK_CELL(SRD_THERMOSTAT | SRD_ANGULAR_MOMENTUM | SRD_DRIVEN_FULLY);
SRD_CHECK_CELL(SRD_ANDERSEN | SRD_BOTH_RESIDUALS);
SRD_CHECK_CELL(SRD_ANDERSEN | SRD_ANGULAR_MOMENTUM | SRD_BOTH_RESIDUALS);
SRD_CHECK_CELL(SRD_ANDERSEN | SRD_DRIVEN_FULLY);
SRD_CHECK_CELL(SRD_ANDERSEN | SRD_ANGULAR_MOMENTUM | SRD_DRIVEN_FULLY);

#endif
