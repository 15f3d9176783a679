/* What every fluid has, whatever its rule, boundaries and observables. Host and device share it, so
 * it has only 32-bit fields, which every compiler lays out alike.
 *
 * On the device, lengths are in cells, time in steps, and velocities in units of sqrt(kT) relative
 * to the mean flow. A 2D fluid lives in the x-z plane, so a closed axis is always z. */
#ifndef SRD_KERNELS_CORE_CONSTANTS_H
#define SRD_KERNELS_CORE_CONSTANTS_H
#include "kernels/simd/integers.h"

enum { SRD_MODEL_A, SRD_MODEL_B, SRD_MODEL_2D };

/* Kernels are specialised on a word of feature bits, so a run pays only for what it uses. Modules
 * add their own bits. Checkpoints store the word, so no bit can be renumbered. */
enum {
    SRD_CLOSED_AXIS = 16, /* z is not periodic, and its shifted grid has one more layer */
    SRD_LABELS = 256,     /* each particle keeps its number through sorts */
    SRD_BINARY_BOX = 512, /* every side is a power of two and periodic, so masks can wrap it */
    SRD_ANGULAR_MOMENTUM = 8192 /* collisions keep it */
};

/* Bits from here on only let the kernels leave out work. No record depends on them, and they are
 * not stored. */
enum { SRD_FIRST_SHORTCUT = 1 << 24 };
enum { SRD_SOLUTES = SRD_FIRST_SHORTCUT << 2 }; /* a launch may bring some; see step/solutes.h */

/* Particles are stored in blocks of 16, field by field: position, velocity, the modules' fields,
 * and last the label. */
enum { SRD_PARTICLE_BLOCK = 16, SRD_POSITION = 0, SRD_VELOCITY = 3, SRD_CORE_PARTICLE_FIELDS = 6 };

/* A cell has integer sums over its particles, and from them a collision. Modules add to both. */
enum { SRD_MOMENTUM_SUM = 0, SRD_COUNT_SUM = 3, SRD_CORE_SUM_FIELDS = 4 };
enum { SRD_MEAN_VELOCITY = 0, SRD_CORE_COLLISION_FIELDS = 3 };

/* A sum is kept in integers by adding each term to a "magic" float, 1.5 x 2^23 quanta, whose low
 * bits then hold the rounded term. */
typedef struct {
    u32 philox_key[2];
    u32 model, grid_shift;
    u32 particles, cells;
    u32 box[3];
    u32 row_bits, layer_bits; /* of a binary box: log2 of the cells in a row and in a layer */
    u32 place_bits;           /* a coordinate is an integer with this many bits after the point */
    u32 flow_step[3];         /* the mean flow's displacement in one step, wrapped into the box */
    u32 crowd_limit;          /* particles that a cell's sums can hold */
    u32 tiles[3];             /* buckets of the locality sort */
    float mean_free_path;
    float flight;        /* coordinate units flown in a step at unit velocity */
    float laps[3];       /* box lengths flown in a step at unit velocity */
    float period[3];     /* the box in coordinate units */
    float per_cell_size; /* cells in a coordinate unit */
    float heat_capacity; /* c_v */
    float speed_limit_squared;
    float momentum_magic, momentum_quantum, square_magic, square_quantum;
} srd_core;

/* For a module that needs none of its own: a struct cannot be empty. */
typedef u32 srd_no_constants;

SRD_INLINE size_t srd_field_offset(u32 field) {
    return (size_t)field * SRD_PARTICLE_BLOCK;
}

#endif
