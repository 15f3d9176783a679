/* What the table of modules adds up to: the constants, and the sizes of particles, cells and sums.
 */
#ifndef SRD_KERNELS_STEP_SIZES_H
#define SRD_KERNELS_STEP_SIZES_H
#include "kernels/step/modules.h"

/* NOLINTBEGIN(bugprone-macro-parentheses,bugprone-branch-clone): these expand the table */

#define SRD_ID(name, ...) SRD_MODULE_##name,
typedef enum { SRD_ALL_MODULES(SRD_ID) SRD_MODULES } srd_module_id;

SRD_INLINE bool srd_module_is_on(u32 features, srd_module_id module) {
#define SRD_IS_ON(name, when, ...) || (module == SRD_MODULE_##name && (when))
    return false SRD_ALL_MODULES(SRD_IS_ON);
}

/* Whether flights change velocities. */
SRD_INLINE bool srd_has_motions(u32 features) {
#define SRD_ANY(name, when, ...) || (when)
    return false SRD_MOTIONS(SRD_ANY);
}

/* Every observable has a fixed place among the channels of each half of a step. */
#define SRD_PLACE(name, when, fields, channels, ...)                                               \
    SRD_FIRST_CHANNEL_##name, SRD_LAST_CHANNEL_##name = SRD_FIRST_CHANNEL_##name + (channels)-1,
enum { SRD_OBSERVABLES(SRD_PLACE) SRD_CHANNELS };
enum { SRD_IN_COLLISION, SRD_IN_FLIGHT, SRD_HALVES };

SRD_INLINE bool srd_channel_is_used(u32 features, int half_step, int channel) {
#define SRD_USES(name, when, fields, channels, in_collision, in_flight, ...)                       \
    || ((when) && channel >= SRD_FIRST_CHANNEL_##name &&                                           \
        channel - SRD_FIRST_CHANNEL_##name <                                                       \
            (half_step == SRD_IN_FLIGHT ? (in_flight) : (in_collision)))
    return false SRD_OBSERVABLES(SRD_USES);
}

/* A pass's sums reach the host as a row of only the channels in use: those of the collision, then
 * those of the flight. This is the place of a channel there. */
SRD_INLINE u32 srd_row_place(u32 features, int half_step, int channel) {
    u32 place = 0;
#define SRD_BEFORE(name, when, fields, channels, in_collision, in_flight, ...)                     \
    if (when) {                                                                                    \
        place += half_step == SRD_IN_FLIGHT ? (in_collision) : 0;                                  \
        if (channel > SRD_LAST_CHANNEL_##name)                                                     \
            place += half_step == SRD_IN_FLIGHT ? (in_flight) : (in_collision);                    \
        else if (channel > SRD_FIRST_CHANNEL_##name)                                               \
            place += (u32)(channel - SRD_FIRST_CHANNEL_##name);                                    \
    }
    SRD_OBSERVABLES(SRD_BEFORE)
    return place;
}

SRD_INLINE u32 srd_channels_in_use(u32 features) {
    return srd_row_place(features, SRD_IN_FLIGHT, SRD_CHANNELS);
}

/* A row ends with the particles seen, which lets the host notice a launch that was cut short. */
SRD_INLINE u32 srd_row_length(u32 features) {
    return srd_channels_in_use(features) + 1U;
}

/* A step has its flight in one pass and its collision in the next. So the host takes a step's row
 * to start at the flight channels of a pass, and this is a channel's place in that. */
SRD_INLINE u32 srd_step_place(u32 features, int half_step, int channel) {
    return srd_row_place(features, half_step, channel) - srd_row_place(features, SRD_IN_FLIGHT, 0) +
           (half_step == SRD_IN_FLIGHT ? 0U : srd_row_length(features));
}

/* Where a module's fields start in a particle; for SRD_MODULES, where they all end. */
SRD_INLINE u32 srd_first_particle_field(u32 features, srd_module_id module) {
#define SRD_FIELDS(name, when, fields, ...) +(SRD_MODULE_##name < module && (when) ? (fields) : 0)
    return SRD_CORE_PARTICLE_FIELDS SRD_OBSERVABLES(SRD_FIELDS);
}

SRD_INLINE u32 srd_particle_fields(u32 features) {
    return srd_first_particle_field(features, SRD_MODULES) + ((features & SRD_LABELS) ? 1U : 0U);
}

/* Where a particle's first field is. */
SRD_INLINE size_t srd_particle_offset(u32 index, u32 features) {
    const u32 offset = index + index / SRD_PARTICLE_BLOCK * SRD_PARTICLE_BLOCK *
                                   (srd_particle_fields(features) - 1U);
    return offset;
}

SRD_INLINE u32 srd_sum_fields(u32 features) {
    u32 end = SRD_CORE_SUM_FIELDS;
#define SRD_SUMS_END(name, when, sums, ...) end = (when) && end < (sums) + 1U ? (sums) : end;
    SRD_RULES(SRD_SUMS_END)
    return end;
}

SRD_INLINE u32 srd_collision_fields(u32 features) {
    u32 end = SRD_CORE_COLLISION_FIELDS;
#define SRD_COLLISION_END(name, when, sums, collision, ...)                                        \
    end = (when) && end < (collision) + 1U ? (collision) : end;
    SRD_RULES(SRD_COLLISION_END)
#define SRD_OBSERVED_END(name, when, fields, channels, in_collision, in_flight, prepare,           \
                         collision, flight, cell_end, ...)                                         \
    SRD_COLLISION_END(name, when, 0, cell_end, 0)
    SRD_OBSERVABLES(SRD_OBSERVED_END)
    return end;
}

/* In global memory, a cell's sums and its collision are rows of eight words. Further fields go in
 * further tables of such rows. Sums that fit four words take only four. */
enum { SRD_CELL_ROW = 8 };

SRD_INLINE u32 srd_sum_bits(u32 features) {
    return srd_sum_fields(features) <= 4U ? 2U : 3U;
}

SRD_INLINE u32 srd_sum_row(u32 features) {
    return 1U << srd_sum_bits(features);
}

SRD_INLINE u32 srd_sum_tables(u32 features) {
    return (srd_sum_fields(features) + SRD_CELL_ROW - 1U) / SRD_CELL_ROW;
}

SRD_INLINE u32 srd_sum_words(u32 features) {
    return srd_sum_row(features) * srd_sum_tables(features);
}

SRD_INLINE u32 srd_collision_tables(u32 features) {
    return (srd_collision_fields(features) + SRD_CELL_ROW - 1U) / SRD_CELL_ROW;
}

/* Words of local memory that a cell takes when one work-group holds a whole replica. An odd
 * number spreads the cells over all banks. */
SRD_INLINE u32 srd_local_cell_words(u32 features) {
    return (srd_sum_fields(features) + srd_collision_fields(features)) | 1U;
}

/* The most that any feature word needs. A union is as large as its largest member. */
#define SRD_SUMS_ROOM(name, when, sums, ...) char name[(sums) + 1];
#define SRD_COLLISION_ROOM(name, when, sums, collision, ...) char name[(collision) + 1];
#define SRD_OBSERVED_ROOM(name, when, fields, channels, in_collision, in_flight, prepare,          \
                          collision, flight, cell_end, cell_room, ...)                             \
    char name[(cell_room) + 1];
#define SRD_MORE_FIELDS(name, when, fields, ...) +(fields)
#define features 0
enum {
    SRD_MOST_SUM_TABLES = (sizeof(union { SRD_RULES(SRD_SUMS_ROOM) }) + 6) / SRD_CELL_ROW,
    SRD_MOST_SUM_FIELDS = SRD_MOST_SUM_TABLES * SRD_CELL_ROW,
    SRD_MOST_COLLISION_TABLES = (sizeof(union {
                                     SRD_RULES(SRD_COLLISION_ROOM)
                                     SRD_OBSERVABLES(SRD_OBSERVED_ROOM)
                                 }) +
                                 6) /
                                SRD_CELL_ROW,
    SRD_MOST_COLLISION_FIELDS = SRD_MOST_COLLISION_TABLES * SRD_CELL_ROW
};
#undef features
#define features ~0U
enum { SRD_MOST_PARTICLE_FIELDS = SRD_CORE_PARTICLE_FIELDS + 1 SRD_OBSERVABLES(SRD_MORE_FIELDS) };
#undef features

/* Everything about a fluid that is not in its feature word. */
#define SRD_OWN_CONSTANTS(name, ...) srd_##name name;
typedef struct {
    srd_core core;
    SRD_ALL_MODULES(SRD_OWN_CONSTANTS)
    float magic[SRD_HALVES][SRD_CHANNELS];
} srd_constants;

/* NOLINTEND(bugprone-macro-parentheses,bugprone-branch-clone) */

#endif
