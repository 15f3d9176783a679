/* What is measured of a suspension's objects. */
#pragma once
#include "measure/observable.h"
#include "model/object_theory.h"
#include "solutes/solutes.h"

/* ---- object_sums.c ---- */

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

/* ---- object_estimates.c ---- */

typedef enum {
    SRD_GYRATION,
    SRD_DIFFUSION,
    SRD_UNBOUNDED_DIFFUSION,
    SRD_MOBILITY,
    SRD_HYDRODYNAMIC_RADIUS,
    SRD_ROTATIONAL_DIFFUSION,
    SRD_ANGULAR_VELOCITY,
    SRD_ROTATIONAL_MOBILITY,
    SRD_ROTATIONAL_RADIUS,
    SRD_DENSITY, /* the highest, with the layers' typical error */
    SRD_ALIGNMENT_ANGLE,
    SRD_GROUP_VELOCITY, /* the largest component of the mean velocity */
    SRD_OBJECT_TEMPERATURE,
    SRD_ROTATIONAL_TEMPERATURE,
    SRD_OBJECT_QUANTITIES
} srd_object_quantity;

/* Whether it is worked out from another, with the solvent's viscosity. */
static inline bool srd_is_derived(srd_object_quantity q) {
    return q == SRD_UNBOUNDED_DIFFUSION || q == SRD_HYDRODYNAMIC_RADIUS ||
           q == SRD_ROTATIONAL_RADIUS;
}

/* Whether it may be near 0, or lost in the noise of a gentle drive. No run waits for such a value.
 */
static inline bool srd_is_by_the_way(srd_object_quantity q) {
    return q == SRD_ALIGNMENT_ANGLE || q == SRD_GROUP_VELOCITY;
}

/* Whether the point's drive and box let a quantity be measured of a group. */
bool srd_group_has(const srd_point *point, const srd_group *group, srd_object_quantity quantity);

/* The steps for which an object's response to a drive stays alike. */
double srd_response_steps(const srd_point *point, const srd_group *group, srd_object_times times);

typedef struct {
    srd_outcome of[SRD_OBJECT_QUANTITIES];
    srd_evidence evidence[SRD_OBJECT_QUANTITIES];
    srd_spreading spreading[2]; /* of the centre, and of the angle */
    srd_estimate tensor[6];     /* of gyration, in the device's axes: xx, yy, zz, xy, xz, yz */
    srd_estimate velocity[3];   /* in the same axes */
    srd_estimate *layers;
    double slowest;   /* relaxation time, in steps */
    double viscosity; /* the dynamic one that the correction for the box used */
} srd_group_result;

/* Fills in all but the derived quantities, and gives the guess that they have sharpened. */
srd_object_guess srd_measure_group(srd_group_run run, srd_group_result *r);

/* The relative error to which the point needs its solvent's viscosity, or 0 if it needs none. */
double srd_objects_solvent_target(const srd_point *point);

/* Why a group's diffusion or mobility cannot be carried over to an infinite box, or NULL. */
const char *srd_why_no_infinite_box(const srd_point *point);

/* ---- object_radii.c ---- */

/* Works out those of a group's quantities that need the solvent's viscosity, from the others.
 * `guesses` has an entry for every group. */
void srd_add_radii(const srd_point *point, const srd_object_guess *guesses, u32 number,
                   srd_group_result *r);
