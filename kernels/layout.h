/* The data that host and device share. Only 32-bit fields, so every compiler lays them out alike.
 *
 * On the device, lengths are in cells, time in steps, and velocities in units of sqrt(kT) relative
 * to the mean flow. A 2D fluid lives in the x-z plane, so walls are always normal to z. */
#ifndef SRD_LAYOUT_H
#define SRD_LAYOUT_H

#ifdef __OPENCL_C_VERSION__
typedef uint u32;
typedef int i32;
typedef ulong u64;
typedef long i64;
#else
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
typedef uint32_t u32;
typedef int32_t i32;
typedef uint64_t u64;
typedef int64_t i64;
#endif

#ifdef SRD_NO_INLINING
#define SRD_INLINE static inline
#else
#define SRD_INLINE static inline __attribute__((always_inline, unused))
#endif

/* A constant force kicks in multiples of this, which floats below 8 add without rounding. */
#define SRD_KICK_STEP 0x1p-21f

enum { SRD_MODEL_A, SRD_MODEL_B, SRD_MODEL_2D };
enum { SRD_FORCE_NONE, SRD_FORCE_CONSTANT, SRD_FORCE_SINE };

/* Kernels are specialised on these, so a run pays only for what it uses. */
enum {
    SRD_FLUXES = 1,
    SRD_CELL_FORM = 2,
    SRD_THERMOSTAT = 4,
    SRD_FORCE = 8,
    SRD_WALLS = 16,
    SRD_TRACERS = 32,       /* each particle keeps its velocity at the last time origin */
    SRD_FOURTH_MOMENT = 64, /* S4 */
    SRD_SAMPLING = 128,     /* time averages in spatial bins */
    SRD_LABELS = 256,       /* each particle keeps its number through sorts */
    SRD_BINARY_BOX = 512    /* every side is a power of two and periodic, so masks can wrap it */
};

/* Sums over particles, made once a step. Pairs (b, k) run xy, xz, yz, yx, zx, zy. */
enum {
    SRD_STRESS_COLLISIONAL = 0,
    SRD_HEAT_COLLISIONAL = 6,
    SRD_STRESS_KINETIC = 9, /* this and the next three are summed while streaming */
    SRD_HEAT_KINETIC = 15,
    SRD_VELOCITY_OVERLAP = 18,
    SRD_FOURTH_POWERS = 19,
    SRD_CHANNELS = 20,
    SRD_PARTICLES_SEEN = 20, /* lets the host notice a launch that was cut short */
    SRD_ROW = 21
};

enum { SRD_FAULT_SPEED = 1, SRD_FAULT_CROWDING = 2 };

/* Particles are stored in blocks of 16, field by field: position, velocity, then optional ones. */
enum { SRD_BLOCK = 16, SRD_POSITION = 0, SRD_VELOCITY = 3, SRD_ORIGIN = 6 };

enum {
    SRD_RULE_WORDS = 8,   /* a cell's collision: mean velocity, axis, thermostat factor, spare */
    SRD_BIN_VALUES = 5,   /* a bin's count, momentum and squared speed */
    SRD_TALLY_TERMS = 256 /* terms that a 32-bit tally can take before it must be emptied */
};

enum {
    SRD_SLAB_MASK_SPACING = 16, /* a cache line between the masks of two cores */
    SRD_TILE_BITS_X = 4,        /* the locality sort's buckets are 16 x 8 x 8 cells */
    SRD_TILE_BITS_YZ = 3,
    SRD_SCAN_RUN = 8,    /* cells that one work-item scans */
    SRD_MAX_GROUP = 256, /* work-items in a group */
    SRD_SUM_COLUMNS = 16 /* partial sums of each channel in a work-group */
};

/* A sum is kept in integers by adding each term to a "magic" float, 1.5 x 2^23 quanta, whose low
 * bits then hold the rounded term. */
typedef struct {
    u32 key[2];
    u32 model, grid_shift, force_kind;
    u32 particles, cells;
    u32 box[3];
    u32 row_bits,
        layer_bits;   /* of a binary box: the logarithms of its cells in a row and a layer */
    u32 place_bits;   /* a coordinate is an integer with this many bits after the point */
    u32 flow_step[3]; /* the mean flow's displacement in one step, wrapped into the box */
    u32 crowd_limit;  /* particles that a cell's sums can hold */
    u32 tiles[3];     /* buckets of the locality sort */
    u32 sample_every, bin_stride[3];
    u32 origin_spacing_min, origin_spacing_max;
    u32 bounce_limit;
    u32 kick_fraction; /* of a constant force: what half_kick leaves out, in 2^-32 of SRD_KICK_STEP
                        */
    float mean_free_path;
    float flight;                /* coordinate units flown in a step at unit velocity */
    float laps[3];               /* box lengths flown in a step at unit velocity */
    float period[3];             /* the box in coordinate units */
    float per_cell_size;         /* cells in a coordinate unit */
    float turn;                  /* sqrt(1 + cos alpha) */
    float axis_high, axis_low;   /* sqrt(1 - cos alpha), as a sum of two floats */
    float axis_dither;           /* four ulps of axis_high, or 0 where that is exact */
    float heat_capacity;         /* c_v */
    float half_kick, wave_turns; /* half a step's acceleration; sine periods per coordinate unit */
    float wall_speed, density;
    float speed_limit_squared;
    float momentum_magic, momentum_quantum, square_magic, square_quantum;
    float magic[SRD_CHANNELS];
} srd_fluid;

/* One replica's share of a launch. */
typedef struct {
    srd_fluid fluid;
    u32 slot, replica;
    u32 step_low, step_high;       /* the first step that this launch completes */
    u32 measure_low, measure_high; /* the first step after the warm-up */
    u32 starts_settled, ends_settled;
} srd_job;

/* The sizes of a launch. Strides count 32-bit words. */
typedef struct {
    u32 features;
    u32 particle_stride, cell_stride, scratch_stride, bin_count;
    u32 copies; /* private sets of cell sums and bins in each slot */
    u32 parts;  /* work-groups that share one replica in this kernel */
    u32 steps;
    u32 pass, last_pass;
    u32 decides, sweeps; /* which stages of those passes the CPU kernel runs */
} srd_launch;

SRD_INLINE u32 srd_particle_fields(u32 features) {
    return 6U + ((features & SRD_TRACERS) ? 3U : 0U) + ((features & SRD_LABELS) ? 1U : 0U);
}

/* A cell's sums: momentum and count, then the squared speed for the thermostat. */
SRD_INLINE u32 srd_sum_words(u32 features) {
    return (features & SRD_THERMOSTAT) ? 8U : 4U;
}

/* Words of local memory that a cell takes when one work-group holds a whole replica. */
SRD_INLINE u32 srd_local_cell_words(u32 features) {
    return (features & SRD_THERMOSTAT) ? 12U : 10U;
}

/* Where a particle's first field is. */
SRD_INLINE size_t srd_particle_offset(u32 index, u32 features) {
    return (size_t)(index / SRD_BLOCK) * SRD_BLOCK * srd_particle_fields(features) +
           index % SRD_BLOCK;
}

SRD_INLINE size_t srd_field_offset(u32 field) {
    return (size_t)field * SRD_BLOCK;
}

/* Steps between the time origins of the velocity autocorrelation: a power of two that grows with
 * the run, so that short runs have many origins and long ones reach long lags. */
SRD_INLINE u32 srd_origin_spacing(u64 measured, u32 least, u32 most) {
    u32 spacing = least;
    while (spacing < most && (u64)spacing * 32U <= measured)
        spacing *= 2U;
    return spacing;
}

#endif
