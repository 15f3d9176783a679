/* Time-averaged profiles across the box, and the viscosity and slip that a driven one implies. */
#pragma once
#include "measure/observable.h"

/* Whether the flow has a known profile across the box that can be fitted. Shear imposes its own. A
 * suspension has one only if the fluid is driven, and its objects are not. */
static inline bool srd_has_known_profile(const srd_point *point) {
    const bool is_stirred = point->traits.force != 0.0 || point->traits.wall_velocity != 0.0;
    return !srd_is_plain_fluid(point) && !(point->features & (SRD_SHEAR | SRD_SOLIDS)) &&
           (!srd_is_suspension(point) ||
            (is_stirred && srd_net_force(point->mixture).at[0] == 0.0));
}

/* The mean state of a bin, in the user's units and axes. */
typedef struct {
    double count, velocity[3], kT;
} srd_bin_mean;

srd_bin_mean srd_bin_mean_of(const srd_point *point, srd_units units, u32 layer,
                             const double *sums);

/* In the order of the columns of profile.csv. */
typedef struct {
    double density, kT, velocity[3];
    double velocity_error, fitted; /* along x */
} srd_layer;

typedef struct {
    srd_outcome outcome; /* of the viscosity */
    srd_layer *layers;   /* one for each cell of the last axis */
    srd_estimate kT, viscosity, slip_length;
    const char *viscosity_reason, *slip_reason; /* why there is none */
    bool can_fit;
    u32 skipped;                  /* layers at each plate that the fit leaves out */
    double peak_flow, flow_error; /* of the fit; the error is relative */
    double through_flow;          /* along the last axis */
} srd_profile;

/* It fills `layers`, and leaves the outcome and the systematic errors to srd_profile_judge(). */
bool srd_profile_fit(const srd_ensemble *ensemble, srd_layer *layers, srd_profile *result,
                     srdcl_error *error);
void srd_profile_judge(const srd_ensemble *ensemble, srd_profile *profile);

/* The fraction by which the viscosity of a sine flow lies below the bulk fluid's. */
double srd_short_wave_fraction(const srd_point *point);

extern const srd_curve_file srd_profile_file;

/* Writes the rows of that file. `densities` has those of so many groups, for each layer. */
void srd_write_layers(const srd_report *report, const srd_layer *layers, u32 groups,
                      const srd_estimate *densities);
