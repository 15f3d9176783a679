/* What the measurements of Green-Kubo coefficients share. */
#pragma once
#include "measure/observable.h"

extern const srd_curve_file srd_correlations_file;

static inline u32 srd_flux_components(const srd_point *point, srd_coefficient flux) {
    return point->dimensions * (flux == SRD_VISCOSITY ? point->dimensions - 1 : 1);
}

/* The device's pair of axes for a component of the stress. */
static inline u32 srd_stress_pair(const srd_point *point, u32 component) {
    return point->dimensions == 2 ? 1 + 3 * component : component;
}

/* The factor that turns products of a flux, in reduced units and summed over its components, into
 * its coefficient. */
static inline double srd_flux_prefactor(const srd_point *point, srd_coefficient flux) {
    const double heat_capacity = flux == SRD_VISCOSITY ? 1.0 : srd_heat_capacity(point);
    return point->kT * point->tau /
           (heat_capacity * point->particles * srd_flux_components(point, flux));
}

/* Whether it measures the bulk or the longitudinal viscosity. */
static inline bool srd_measures_normal_stress(const srd_point *point) {
    return SRD_MEASURES(point, normal_stress, 0) || SRD_MEASURES(point, normal_stress, 1);
}

/* The kinetic and collisional part of the stress along one of the user's axes, over kT, and with
 * the sign of I2. */
static inline void srd_normal_stress_of(const srd_record_layout *layout, const srd_own_sums *sums,
                                        u32 axis, double *parts) {
    const srd_core *core = &layout->constants.core;
    const u32 channel = srd_device_axis(layout->point, axis);
    parts[0] = -srd_channel_value(sums, SRD_IN_FLIGHT, channel);
    parts[1] = -srd_channel_value(sums, SRD_IN_COLLISION, channel) * core->per_cell_size /
               core->mean_free_path;
}

/* The window that a run will likely need to reach its target. */
double srd_likely_window(const srd_point *point, srd_coefficient coefficient,
                         srd_estimator estimator);

/* The steps for that, by the plain sum of a flux that has so many independent components. */
double srd_plain_steps(const srd_point *point, srd_coefficient coefficient, double components);

/* Estimates the steps for a residual sum, to which each step and lag adds this relative noise. */
double srd_residual_steps(const srd_point *point, srd_coefficient coefficient, double noise);

/* Completes the correlation of a flux that goes through correlator.h. It has so many independent
 * components, and `rare` is the kurtosis of a particle's term over the particles that have one. */
void srd_describe_flux(const srd_ensemble *ensemble, double components, double rare,
                       srd_correlation *correlation);

srd_outcome *srd_coefficient_estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                                      srdcl_error *error);
bool srd_coefficient_check_run(const srd_measurement *self, const srd_ensemble *ensemble,
                               srd_self_check *found, srd_verdict *verdict, srdcl_error *error);
void srd_coefficient_write(const srd_report *report, const srd_outcome *outcome);

/* The rest of such a measurement, in a file that has the first two functions. */
#define SRD_GREEN_KUBO_MEASUREMENT                                                                 \
    .steps_for_target = steps_for_target, .correlation = correlation_of,                           \
    .estimate = srd_coefficient_estimate, .check_run = srd_coefficient_check_run,                  \
    .needs_equilibrium = true, .write = srd_coefficient_write, .curves = &srd_correlations_file

/* Warns of a box that is too thin, as an srd_advice function does. */
double srd_thin_box_advice(const srd_measurement *self, const srd_point *point, char *warning);
