/* The residual estimator: it sums only what the formulas for the fluxes leave out. */
#pragma once
#include "measure/correlator.h"
#include "measure/observable.h"

/* ---- residuals.c ---- */

/* For a run of steps: a of each step's collision, and the two parts of b. One is from the step's
 * own flight. The other is what its collision leaves for the next step's b. */
typedef struct {
    srd_flux_sample a[SRD_SAMPLE_RUN], b[SRD_SAMPLE_RUN], left[SRD_SAMPLE_RUN];
} srd_residual_samples;

/* How an observable's channels give those. */
typedef struct {
    void (*read)(const srd_record_layout *, srd_own_sums, size_t count, srd_residual_samples *);
    u32 components[2];         /* as for srd_correlate() */
    u32 first_static, statics; /* the channels of any static terms */
} srd_residual_source;

srd_record_slice srd_residual_words(const srd_sampling *sampling, u32 statics);
void srd_residual_add_steps(const srd_residual_source *source, const srd_own_record *record,
                            u64 first, size_t count, srd_own_sums sums);

/* Whether the static terms are summed over the run's cells, for want of an exact formula. */
static inline bool srd_sums_statics(const srd_point *point) {
    return point->formulas.has_rough_losses;
}

/* A kinetic flux, or a part of one, that a collision takes the same fraction of. */
typedef struct {
    double variance;      /* for one particle */
    srd_coefficient rate; /* whose loss it has */
    u32 statics;          /* the first of its static terms in a block, if those are summed */
} srd_flux_mode;

/* Starts a curve at the kinetic or the collisional part of the static terms. */
void srd_add_kinetic_statics(srd_curve *curve, const srd_ensemble *ensemble, srd_flux_mode mode);
void srd_add_collisional_statics(srd_curve *curve, const srd_ensemble *ensemble,
                                 srd_coefficient coefficient, u32 statics);

static inline bool srd_part_includes(srd_part part, srd_part piece) {
    return part == SRD_TOTAL || part == piece;
}

/* The thermostat rescales a cell's velocities, so the terms before and after it are both summed. */
static inline bool srd_is_rescaled(const srd_point *point) {
    return (point->features & SRD_THERMOSTAT) != 0;
}

/* Whether the `estimator` key leaves the way open for it. */
bool srd_allows_residual(const srd_point *point);

/* Whether, beyond that, the point is in an equilibrium for which its identity holds. */
bool srd_wants_residual(const srd_point *point);

/* A flux that loses less in a collision has no finite static terms to start from. */
#define SRD_LEAST_LOSS 1e-12

/* The kernels' constants, with the control variates that are best for the given viscosity. */
srd_residuals srd_residual_constants(const srd_point *point, const srd_core *core,
                                     srd_coefficient viscosity);

/* The limits of one particle's terms. */
typedef struct {
    double loss, transfer;
} srd_stress_bounds;

srd_stress_bounds srd_stress_bounds_of(const srd_point *point, const srd_bounds *bounds,
                                       const srd_core *core, const srd_residuals *own);

/* The best multiple of v_b delta_k to take from a collisional shear stress. */
double srd_shift_weight(const srd_point *point);

/* Whether the point's value of a coefficient comes from it. */
bool srd_has_residual(const srd_point *point, srd_coefficient coefficient);

/* Fills a curve as `fill` of srd_correlation does. It starts from the static terms, and adds
 * the sum of what they leave out. */
void srd_residual_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient coefficient,
                       srd_part part);

/* Roughly, the noise that one step and one lag of one component add to that sum, over theory. */
double srd_residual_noise(const srd_point *point, srd_coefficient coefficient);

/* ---- normal_residuals.c ---- */

/* These work as their like in residuals.h do. */
bool srd_has_normal_residual(const srd_point *point, srd_coefficient coefficient);
void srd_normal_residual_fill(srd_curve *curve, const srd_ensemble *ensemble,
                              srd_coefficient coefficient, srd_part part);
