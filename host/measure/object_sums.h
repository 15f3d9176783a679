/* Means over a suspension's objects, and their diffusion coefficients. */
#pragma once
#include "measure/observable.h"
#include "model/object_theory.h"
#include "solutes/layout.h"

/* ---- Means ---- */

/* One group's part of a run. */
typedef struct {
    srd_ensemble ensemble;
    const srd_point *point;
    const srd_group *group;
    size_t first; /* of its sums in a block */
    srd_object_guess guess;
    srd_object_times times;
} srd_group_run;

/* It takes any observable's ensemble, and starts from the guesses of theory. */
srd_group_run srd_group_run_of(const srd_ensemble *ensemble, const srd_group *group);

/* The mean for each sample of a weighted sum of so many sums, from `first` on. The sum `samples`
 * counts the samples, which stay alike for `memory` steps. It is NaN if there are none. */
srd_estimate srd_group_mean(const srd_group_run *run, u32 first, const double *weights, u32 count,
                            u32 samples, double memory);

/* The movers in a cell of one layer. */
srd_estimate srd_layer_density(const srd_group_run *run, u32 layer);

/* The mean squares of the distances of a chain's beads from its centre, along the device's axes. */
srd_vector srd_chain_spread(const srd_group_run *run);

/* The fraction by which chains that meet their own images may change a suspension's viscosity. */
double srd_wound_viscosity_fraction(const srd_ensemble *ensemble);

static inline double srd_followed_objects(const srd_group *group) {
    return (double)srd_min(group->count, SRD_MOST_FOLLOWED);
}

/* The box's momentum is fixed, so an object's velocity has only this fraction of its variance. */
double srd_free_fraction(const srd_point *point, double mass);

/* ---- Diffusion ---- */

/* An object's diffusion coefficients, from the slope of its mean square displacement or angle. */

typedef struct {
    double squares[SRD_OBJECT_LEVELS];     /* the mean square over each level's lag */
    srd_estimate slope[SRD_OBJECT_LEVELS]; /* the coefficient, from there to twice the lag */
    u32 window;                            /* the level that is taken */
    srd_estimate axes[3]; /* of an angle: the coefficient about each principal axis */
} srd_spreading;

static inline bool srd_has_axes(const srd_point *point, const srd_group *group) {
    return srd_is_rod(group) || srd_follows_axes(point, group);
}

static inline double srd_level_lag(u32 level) {
    return ldexp(SRD_OBJECT_INTERVAL, (int)level);
}

/* Gives an outcome for the judge, adds to its evidence, and updates the run's guesses. */
srd_outcome srd_diffusion_of(srd_group_run *run, bool of_angle, srd_spreading *spreading,
                             srd_evidence *evidence);

/* The window, and the measured steps of all replicas, that should give such a relative error. */
double srd_diffusion_lag(const srd_point *point, const srd_group *group, bool of_angle,
                         double target);
double srd_diffusion_steps(const srd_point *point, const srd_group *group, bool of_angle,
                           double target);
