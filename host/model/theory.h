/* What theory says of a fluid: its closed formulas, and the time scales that follow from them. */
#pragma once
#include "model/calibrations.h"
#include "model/module.h"

/* ---- theory.c ---- */

/* The transport coefficients that follow from a point's formulas. They assume molecular chaos. */

/* The sum of a correlation that loses this fraction in each step; infinite if it loses nothing. */
double srd_kinetic_sum(const srd_point *point, double loss);

/* NaN where a coefficient has no meaning, as for heat when the temperature is held. */
double srd_theory_kinetic(const srd_point *point, srd_coefficient coefficient);
double srd_theory(const srd_point *point, srd_coefficient coefficient);

/* f: the mean of (n - 1) / n over the cell of a given particle. */
double srd_colliding_fraction(const srd_point *point);

/* The mean of a term over the cells, whose counts n are Poisson(M). */
typedef double srd_cell_term(const srd_point *point, double n);
double srd_poisson_mean(const srd_point *point, srd_cell_term *term);

/* Rough time scales and sizes of a point, from theory. They size buffers, pick defaults and bound
 * biases; none is ever added to a measured value. Times count steps. */

/* The decay time of a correlation with this loss, or of a coefficient's kinetic one; infinite if it
 * never decays. */
double srd_decay_steps(double loss);
double srd_memory_steps(const srd_point *point, srd_coefficient coefficient);

/* The decay time of the slowest part of a correlation, in steps. */
double srd_slow_memory_steps(const srd_point *point, srd_coefficient coefficient);

/* The decay time of the longest waves that carry part of a coefficient. */
double srd_slowest_mode_steps(const srd_point *point, srd_coefficient coefficient);

/* The fraction of a coefficient that hydrodynamic modes add beyond the given lag, in this box. */
double srd_tail_fraction(const srd_point *point, srd_coefficient coefficient, double lag);

/* Whether a residual sum is closed with what mode coupling says of the flow's tail. */
bool srd_closes_flow_tail(const srd_point *point, srd_coefficient coefficient);

/* A bound on the fraction that a residual sum has yet to gain beyond the given lag. */
double srd_residual_tail_fraction(const srd_point *point, srd_coefficient coefficient, double lag);

/* The variance of one particle's part of a viscosity's kinetic stress, over kT^2. */
double srd_kinetic_stress_variance(const srd_point *point, srd_coefficient viscosity);

/* The fraction by which a plain sum is low, because the box's momentum and energy are fixed. */
double srd_fixed_totals_fraction(const srd_point *point, srd_coefficient coefficient);

/* The fraction by which the coefficient may differ from that of an infinite box. */
double srd_box_fraction(const srd_point *point, srd_coefficient coefficient, bool is_plain);

/* The fraction by which a slender or flat box raises it above that of an infinite one. */
double srd_thin_box_fraction(const srd_point *point, srd_coefficient coefficient);

/* The fraction by which the formula's viscosity may exceed the true one. */
double srd_viscosity_excess(const srd_point *point);

/* The fraction by which a box with a side of only a cell or two changes the viscosity of a flow. */
double srd_narrow_box_fraction(const srd_point *point);

/* The time in which pressure evens out a density wave against the viscosity. */
double srd_compression_steps(const srd_point *point);

/* The time in which an uneven density spreads out over the box. */
double srd_spreading_steps(const srd_point *point);

/* The time in which particles find new neighbours, and the fraction by which a collision's effect
 * scatters between replicas that have run for so many steps, as each keeps its own for
 * that long. */
double srd_mixing_steps(const srd_point *point);
double srd_unmixed_fraction(const srd_point *point, double steps);

/* The decay time of the slowest flow across the box. */
double srd_flow_steps(const srd_point *point);

/* The distance in cells over which particles carry stress. */
double srd_stress_flight(const srd_point *point);

/* The part of that distance that is not averaged out in a step, over the flow's half wavelength. */
double srd_knudsen_number(const srd_point *point);
double srd_mach_number(const srd_point *point, double speed);

/* The formulas for the bulk and longitudinal viscosities, and for sound. */

/* Sets the formulas of a rule that draws each cell's relative energy afresh, so that heat does not
 * diffuse. */
void srd_renew_energy(srd_point *point);

/* Completes the formulas, once the modules have given theirs. */
void srd_add_compression(srd_point *point);

double srd_sound_speed(const srd_point *point);

/* A wave decays at the rate k^2 (longitudinal viscosity + this x thermal diffusivity) / 2. */
static inline double srd_heat_in_sound(const srd_point *point) {
    return point->traits.holds_temperature ? 0.0 : 2.0 / point->dimensions;
}

/* Rough sizes of the flow past solids. An `area` is a permeability over the porosity. */

/* The gap of the slit that has this area, and the least gap in which the fluid is a continuum. */
double srd_pore_width(double area);
double srd_least_pore_width(const srd_point *point);

/* The most that the point's own pores can be, since their area is known only roughly. */
double srd_widest_pore_width(const srd_point *point);

/* The fraction by which a flow of this area grows if all surfaces recede by a cell. */
double srd_slip_sensitivity(const srd_point *point, double area);

double srd_reynolds_number(double flow, double area, double viscosity);

/* The fluid's mean velocity, and the relative variance of its measurement in one step. */
double srd_likely_darcy_velocity(const srd_point *point);
double srd_darcy_velocity_variance(const srd_point *point, double flow);

/* The fraction of the pores' area that a flow is sure to reach, for advice that must not
 * cry wolf. */
double srd_least_area_fraction(const srd_point *point);

/* A force of two digits that stays within the limits, and is not lost in rounding. */
double srd_gentle_force(const srd_point *point);

/* ---- sampling.c ---- */

enum { SRD_LONGEST_SPACING = 1 << 18 }; /* of time origins */

srd_sampling srd_sampling_of(const srd_point *point);

/* What that would be, if the lags had to reach at least so far. */
srd_sampling srd_sampling_reaching(const srd_point *point, double least_reach);

/* ---- shear.c ---- */

/* The size of the change in the viscosity at a shear rate, as a fraction of it, with the
 * temperature held. */
double srd_nonlinear_fraction(const srd_point *point, double rate);

/* The fraction of the viscosity that is in waves which shear tears up, as they outlast 1 / rate. */
double srd_torn_fraction(const srd_point *point, double rate);

/* A rate at which the nonlinear fraction is about 0.1 %. */
double srd_solvents_gentle_rate(const srd_point *point);

/* That rate, or one at which any solutes have a Weissenberg number of a half, if that is less. */
double srd_gentle_shear_rate(const srd_point *point);

/* As srd_advice, for a periodic flow along x that varies along the last axis. */
double srd_long_box_advice(const srd_point *point, char *warning);
