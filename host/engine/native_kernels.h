/* The kernels compiled as C, once for each instruction set. */
#pragma once
#include "base/system.h"
#include "engine/backend.h"
#include "kernels/step/solutes.h"

typedef struct {
    /* Runs one work-group of a CPU-shaped kernel. */
    void (*run)(const srd_dispatch *work, u32 group, void *const *buffers);
    /* Draws the starting velocities of whole blocks, and their positions too if asked. */
    void (*draw)(const srd_job *job, const srd_point *point, srd_features features, bool positions,
                 u32 first, u32 count, u32 *blocks);
    /* Adds particles to the totals, and returns whether all were sound. */
    bool (*add_totals)(const srd_core *, const srd_units *, srd_features features,
                       const u32 *blocks, u32 count, srd_particle_totals *);
    /* For the job's first step: its grid shift, and the solutes' part before and after the
     * device's. */
    void (*shift)(const srd_job *job, srd_features features, i32 *shift);
    void (*deposit_solutes)(const srd_job *job, srd_features features, srd_solutes *);
    void (*kick_solutes)(const srd_job *job, srd_features features, srd_solutes *);
    /* These do the same for one body, and give the body that a solute is. */
    srd_body (*solute_body)(const srd_job *job, srd_features features, const srd_solutes *,
                            u32 index);
    void (*body_terms)(const srd_job *job, srd_features features, const srd_body *, float *sums);
    void (*body_kick)(const srd_job *job, srd_features features, const u32 *row, const srd_body *,
                      double *kick);
} srd_native_kernels;

extern const srd_native_kernels srd_kernels_baseline, srd_kernels_avx2, srd_kernels_avx512;

/* The widest set that this processor runs. */
static inline const srd_native_kernels *srd_native_best(void) {
    return SRD_FOR_BEST_SET(srd_kernels);
}
