/* What the host tells the kernels about a launch. */
#ifndef SRD_KERNELS_STEP_LAUNCH_H
#define SRD_KERNELS_STEP_LAUNCH_H
#include "kernels/step/sizes.h"

enum {
    SRD_FAULT_SPEED = 1,
    SRD_FAULT_CROWDING = 2,
    /* The rest are a suspension's. */
    SRD_FAULT_BOND = 4,
    SRD_FAULT_FORCE = 8,
    SRD_FAULT_WALL = 16,
    SRD_FAULT_DRIFT = 32
};

/* A term takes 22 bits and a sign, so a 32-bit tally must be emptied after this many. */
enum { SRD_TALLY_TERMS = 512 };

/* In local memory, a bin has a word that names it, and two words for each of its values. */
enum { SRD_BIN_SLOT_WORDS = 1 + 2 * SRD_BIN_VALUES };

enum {
    SRD_SLAB_MASK_SPACING = 16, /* a cache line between the masks of two cores */
    SRD_TILE_BITS_X = 4,        /* the locality sort's buckets are 16 x 8 x 8 cells */
    SRD_TILE_BITS_YZ = 3,
    SRD_GPU_TILES = 4,  /* a GPU cuts each bucket into so many tiles, of 16 x 4 x 4 cells */
    SRD_CPU_TILES = 8,  /* and a CPU into tiles of 8 x 4 x 4, for its first-level cache */
    SRD_SCAN_RUN = 8,   /* cells that one work-item scans */
    SRD_MAX_GROUP = 256 /* work-items in a group */
};

/* One replica's part of a launch. */
typedef struct {
    srd_constants constants;
    u32 slot, replica;
    u32 step_low, step_high;       /* the first step that this launch completes */
    u32 measure_low, measure_high; /* the first step after the warm-up */
    u32 starts_settled, ends_settled;
    u32 keeps_draws; /* no sort comes between its first collision and the flight before that */
    u32 solute_rows; /* the cells that have solutes in its last collision; see solutes.h */
} srd_job;

/* The sizes of a launch. A stride counts the 32-bit words from one slot to the next. */
typedef struct {
    srd_features features;
    u32 particle_stride, cell_stride, scratch_stride, bin_count;
    u32 module_strides[SRD_MODULE_BUFFER_COUNT];
    u32 copies;         /* the private sets of cell sums and bins in each slot */
    u32 portions;       /* the work-groups that share one replica in this kernel */
    u32 band_groups;    /* the GPU-shaped work-groups that take turns in one band; see group.h */
    u32 band_particles; /* the particles of a band */
    u32 bin_slots;      /* the bins that such a group sums in local memory: a power of two */
    u32 bank_words;     /* with SRD_BANKED, the length of each bank */
    u32 steps;
    u32 pass;                 /* for a kernel that works on only one */
    u32 first_part, end_part; /* for one that works on many, the parts that it runs */
    u32 round, end_round;     /* the rounds of the stages that it runs after each sweep */
    /* Drivers differ on whether an argument's size counts the padding at its end, so it
     * has none. */
    u32 unused[2 - SRD_MODULE_BUFFER_COUNT % 2];
} srd_launch;

/* A pass has two parts: its cells decide, and then its particles are swept. Pass 0 has only the
 * second. These number the parts of a launch in the order in which they run. */
SRD_INLINE u32 srd_decide_part(u32 pass) {
    return 2U * pass;
}

SRD_INLINE u32 srd_sweep_part(u32 pass) {
    return 2U * pass + 1U;
}

SRD_INLINE bool srd_runs_part(const srd_launch *launch, u32 part) {
    return part >= launch->first_part && part < launch->end_part;
}

/* A driver may let one buffer have only a quarter of the device's memory. So each of the four large
 * arrays can go on in further buffers, called banks. */
enum { SRD_BANKS = 4 };
#define SRD_LATER_BANKS(BUFFER, name)                                                              \
    BUFFER(name##_1, u32) BUFFER(name##_2, u32) BUFFER(name##_3, u32)

/* The buffers that belong to no module, with the type of their elements. A kernel's arguments are
 * these, then the modules' buffers, and then the srd_launch. */
/* clang-format off */
#define SRD_CORE_BUFFERS(BUFFER) \
    BUFFER(jobs, srd_job)   /* one for each replica of the launch */ \
    BUFFER(particles, u32)  /* in blocks; see core/fields.h */ \
    BUFFER(spare, u32)      /* the particles in their new order during a sort, or their draws */ \
    BUFFER(sums, u32)       /* the cells' tables of sums */ \
    BUFFER(collisions, u32) /* the cells' tables of collisions */ \
    BUFFER(scratch, u32)    /* each pipeline has its own use for it */ \
    BUFFER(series, i64)     /* a row of channels for each pass */ \
    BUFFER(bins, i64)       /* the sums of profiles and fields */ \
    BUFFER(faults, u32)     /* the SRD_FAULT bits of each replica */ \
    BUFFER(solutes, u32)    /* see solutes.h */ \
    SRD_LATER_BANKS(BUFFER, particles) \
    SRD_LATER_BANKS(BUFFER, spare) \
    SRD_LATER_BANKS(BUFFER, sums) \
    SRD_LATER_BANKS(BUFFER, collisions)
/* clang-format on */

#endif
