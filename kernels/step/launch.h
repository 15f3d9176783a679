/* What the host tells the kernels about a launch. */
#ifndef SRD_KERNELS_STEP_LAUNCH_H
#define SRD_KERNELS_STEP_LAUNCH_H
#include "kernels/step/sizes.h"

enum { SRD_FAULT_SPEED = 1, SRD_FAULT_CROWDING = 2 };
enum { SRD_TALLY_TERMS = 512 }; /* that a 32-bit tally can take before it must be emptied */
enum { SRD_BIN_SLOT_WORDS = 1 + 2 * SRD_BIN_VALUES }; /* of a bin in local memory */

enum {
    SRD_SLAB_MASK_SPACING = 16, /* a cache line between the masks of two cores */
    SRD_TILE_BITS_X = 4,        /* the locality sort's buckets are 16 x 8 x 8 cells */
    SRD_TILE_BITS_YZ = 3,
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
    u32 has_solutes; /* in a launch of one replica, for one step */
} srd_job;

/* The sizes of a launch. Strides count 32-bit words. */
typedef struct {
    u32 features;
    u32 particle_stride, cell_stride, scratch_stride, solid_stride, bin_count;
    u32 copies;                       /* private sets of cell sums and bins in each slot */
    u32 portions;                     /* of a replica in this kernel, one for each work-group */
    u32 portion_particles, bin_slots; /* of a GPU-shaped work-group; the second is a power of two */
    u32 steps;
    u32 pass, last_pass;
    u32 decides, sweeps; /* which stages of those passes the CPU kernel runs */
} srd_launch;

#endif
